/* What the libFuzzer targets share. Each runs in a folder of its own, which holds dejima.conf. */
#pragma once

#include <dejima/cursor.h>
#include <stdio.h>
#include <stdlib.h>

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

/* The path of a file that holds the input. */
static inline const char *fuzz_file(const uint8_t *data, size_t size)
{
    FILE *file = fopen("input", "wb");
    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    return "input";
}
