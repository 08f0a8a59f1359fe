/* What the tests of the codecs share. */
#pragma once

#include <dejima/cursor.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define ROUNDS 2000 /* of each property test */
#define TEST(name) static void name(__attribute__((unused)) void **state)

/* Each of these four gives memory of the exact size, so that a sanitizer sees any step past its end. It lasts
 * until the end of the group, or until scratch_release(). */
struct dj_span hex(const char *text);
struct dj_span first_octets(struct dj_span octets, size_t length);
struct dj_span random_octets(size_t length);
struct dj_writer room(size_t size);
int scratch_release(void **state);

/* The same series in every run. */
uint32_t random_below(uint32_t bound);

#define assert_same(actual, expected)                                                                                  \
    do {                                                                                                               \
        struct dj_span got = (actual), wanted = (expected);                                                            \
        assert_int_equal(got.length, wanted.length);                                                                   \
        assert_memory_equal(got.data, wanted.data, wanted.length);                                                     \
    } while (0)

#define assert_written(writer, text)                                                                                   \
    do {                                                                                                               \
        assert_false((writer).failed);                                                                                 \
        assert_same(dj_writer_span(&(writer)), hex(text));                                                             \
    } while (0)

int ansi41_tests(void);
int ber_tests(void);
int explain_tests(void);
int mtp_tests(void);
int sccp_tests(void);
int tcap_tests(void);
