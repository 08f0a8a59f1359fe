/* The text of one cell. */
#pragma once

#include <stddef.h>

/* Makes UTF-8 text what a clean file would hold, in place, and ends it with NUL: full-width letters and
 * digits become ASCII, and surrounding space and the guards in '0092 and ="0092" go. Returns its length. */
size_t cell_clean(char *text, size_t length);
