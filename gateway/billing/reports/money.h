/* Money as a whole number of millionths. Nothing is ever rounded. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MONEY_DECIMALS 6

struct price {
    int64_t millionths;
    int decimals; /* that it needs */
    char mark;    /* the decimal mark that it was written with, or 0 */
};

struct money_text {
    char text[32];
};

/* Returns NULL, or a static sentence that says what is wrong. */
const char *money_parse(const char *text, struct price *price);

/* `decimals` must be enough for the amount, which is not negative. */
struct money_text money_text(int64_t millionths, int decimals);
