#include "suite.h"

#include <stdlib.h>

static void *blocks[8192];
static size_t block_count;

static uint8_t *scratch(size_t size)
{
    assert_in_range(block_count, 0, DJ_COUNT(blocks) - 1);
    uint8_t *block = calloc(size ? size : 1, 1);
    if (!block)
        abort();
    blocks[block_count++] = block;
    return size ? block : block + 1;
}

int scratch_release(void **state)
{
    (void)state;
    while (block_count > 0)
        free(blocks[--block_count]);
    return 0;
}

struct dj_span first_octets(struct dj_span octets, size_t length)
{
    return dj_span_of(memcpy(scratch(length), octets.data, length), length);
}

struct dj_span hex(const char *text)
{
    uint8_t octets[256];
    struct dj_writer writer = dj_writer_of(octets, sizeof octets);
    for (text += strspn(text, " "); *text; text += 2 + strspn(text + 2, " "))
        dj_write_u8(&writer, (uint8_t)strtoul((char[]){text[0], text[1], '\0'}, NULL, 16));
    assert_false(writer.failed);
    return first_octets(dj_writer_span(&writer), dj_writer_length(&writer));
}

struct dj_writer room(size_t size)
{
    return dj_writer_of(scratch(size), size);
}

uint32_t random_below(uint32_t bound)
{
    static uint64_t seed = 7011;
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(seed >> 32) % bound;
}

struct dj_span random_octets(size_t length)
{
    uint8_t *octets = scratch(length);
    for (size_t i = 0; i < length; i++)
        octets[i] = (uint8_t)random_below(256);
    return dj_span_of(octets, length);
}

int main(void)
{
    return ber_tests() + tcap_tests() + sccp_tests() + mtp_tests() + ansi41_tests() + explain_tests() != 0;
}
