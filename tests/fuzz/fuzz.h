/* What the libFuzzer targets share. Each runs in a folder of its own, which holds dejima.conf. */
#pragma once

#include <dejima/cursor.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A property that no input may break. */
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))

static inline _Noreturn void fuzz_fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: not so: %s\n", file, line, condition);
    abort();
}

/* A stream for reports that nobody reads. */
static inline FILE *fuzz_sink(void)
{
    static FILE *sink;
    if (!sink)
        sink = fopencookie(NULL, "w", (cookie_io_functions_t){0});
    REQUIRE(sink);
    return sink;
}

/* The path of a file in the target's folder that holds the input. It is kept in memory, for speed. */
static inline const char *fuzz_file(const uint8_t *data, size_t size)
{
    static int file = -1;
    if (file < 0) {
        char path[32];
        file = memfd_create("input", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
        unlink("input");
        REQUIRE(file >= 0 && symlink(path, "input") == 0);
    }
    REQUIRE(pwrite(file, data, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0);
    return "input";
}
