/* The linker's --wrap sends every allocation of the library through here, with or without a sanitizer. */
#pragma once

#include <stddef.h>

size_t allocator_calls(void);

/* Makes one allocation fail, after so many more have succeeded. SIZE_MAX makes none fail. */
void allocator_fail_after(size_t successes);
