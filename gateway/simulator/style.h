/* How standard output looks: colours on a terminal, and line-drawing characters where they are safe. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define STYLE_COLUMNS 100

struct style {
    const char *bold, *dim, *good, *bad, *accent, *plain; /* escape sequences, or empty */
    /* Each of these is one column wide. */
    const char *lifeline, *gateway, *crossing, *line, *dotted, *rule;
    const char *from_left, *from_right, *to_left, *to_right, *lost;
    const char *becomes;
};

/* Follows NO_COLOR, TERM and the locale's variables. */
const struct style *style_get(void);

/* The columns that UTF-8 text takes. */
size_t style_width(const char *text);

/* Prints text in a field of `width` columns, cutting it to fit. */
void style_print_left(const char *text, size_t width);
void style_print_centred(const char *text, size_t width);

/* Prints text from column `indent`, where the cursor is, folded at spaces, and ends the line. */
void style_print_folded(const char *text, size_t indent);

/* Prints a title and a rule to the end of the line. */
__attribute__((format(printf, 1, 2))) void style_print_heading(const char *format, ...);
