#include "allocator.h"

#include <stdbool.h>
#include <stdint.h>

/* Volatile, since a compiler takes it that malloc() changes nothing of ours. */
static volatile size_t calls;
static volatile size_t failing_call = SIZE_MAX;

size_t allocator_calls(void)
{
    return calls;
}

void allocator_fail_after(size_t successes)
{
    failing_call = successes == SIZE_MAX ? SIZE_MAX : calls + successes;
}

static bool granted(void)
{
    return calls++ != failing_call;
}

#define COUNTED(name, parameters, arguments)                                                                           \
    void *real_##name parameters __asm__("__real_" #name);                                                             \
    void *counted_##name parameters __asm__("__wrap_" #name);                                                          \
    __attribute__((used)) void *counted_##name parameters                                                              \
    {                                                                                                                  \
        return granted() ? real_##name arguments : NULL;                                                               \
    }

COUNTED(malloc, (size_t size), (size))
COUNTED(calloc, (size_t count, size_t size), (count, size))
COUNTED(realloc, (void *block, size_t size), (block, size))
COUNTED(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
COUNTED(strdup, (const char *text), (text))
