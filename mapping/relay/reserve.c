#include "relay/reserve.h"

#include <stdint.h>
#include <sys/mman.h>

#define HEADER 64 /* holds the size, and keeps the table on a cache line's boundary */

/* Unlike this, calloc() is free to touch hundreds of megabytes that are never used. */
void *dj_reserve(size_t count, size_t size)
{
    if (count > (SIZE_MAX - HEADER) / size)
        return NULL;
    size_t octets = HEADER + count * size;
    size_t *start = mmap(NULL, octets, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    *start = octets;
    return start + HEADER / sizeof *start;
}

void dj_unreserve(void *table)
{
    if (!table)
        return;
    size_t *start = (size_t *)table - HEADER / sizeof *start;
    munmap(start, *start);
}
