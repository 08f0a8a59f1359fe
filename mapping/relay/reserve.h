/* Address space for a table at its limit. It reads as zeros, and takes memory only where it is written. */
#pragma once

#include <stddef.h>

/* NULL if there is not enough. */
void *dj_reserve(size_t count, size_t size);
void dj_unreserve(void *table);
