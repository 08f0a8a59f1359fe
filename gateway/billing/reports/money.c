#include "billing/reports/money.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define WHOLE_DIGITS 12
#define MILLION 1000000

/* Spreadsheets save small prices as 1E-05. Returns what follows the exponent, if there is one. */
static const char *take_exponent(const char *text, long *exponent)
{
    *exponent = 0;
    if (text[0] != 'E' && text[0] != 'e')
        return text;
    const char *digits = text + 1 + (text[1] == '+' || text[1] == '-');
    size_t count = strspn(digits, DIGITS);
    if (count < 1 || count > 3)
        return text;
    *exponent = strtol(text + 1, NULL, 10);
    return digits + count;
}

/* Adds digits of which the first is worth 10^`power`. False if one is out of range. */
static bool add_digits(struct price *price, const char *digits, size_t count, long power)
{
    for (size_t i = 0; i < count; i++, power--) {
        int64_t worth = digits[i] - '0';
        if (worth == 0)
            continue;
        if (power >= WHOLE_DIGITS || power < -MONEY_DECIMALS)
            return false;
        for (long place = -MONEY_DECIMALS; place < power; place++)
            worth *= 10;
        price->millionths += worth;
        price->decimals = power < 0 ? (int)-power : 0;
    }
    return true;
}

const char *money_parse(const char *text, struct price *price)
{
    size_t whole = strspn(text, DIGITS);
    *price = (struct price){0};
    if (text[whole] == '.' || text[whole] == ',')
        price->mark = text[whole];
    const char *fraction = text + whole + (price->mark != 0);
    size_t places = strspn(fraction, DIGITS);
    long exponent;
    if (*take_exponent(fraction + places, &exponent) || whole + places == 0)
        return "it is not a price; write a plain number such as 0.25, with no sign, symbol or grouping, and 0 for "
               "what is free";
    if (price->mark == ',' && places == 3 && whole >= 1 && whole <= 3 && text[0] != '0')
        return "it could be in thousands or in thousandths; write it without grouping, and with a point for decimals";
    if (!add_digits(price, text, whole, exponent + (long)whole - 1) ||
        !add_digits(price, fraction, places, exponent - 1))
        return "it has too many digits; a price has at most 12 before the point and 6 after it";
    return NULL;
}

struct money_text money_text(int64_t millionths, int decimals)
{
    struct money_text result;
    int length =
        snprintf(result.text, sizeof result.text, "%" PRId64 ".%06" PRId64, millionths / MILLION, millionths % MILLION);
    result.text[length - (MONEY_DECIMALS - decimals) - (decimals == 0)] = '\0';
    return result;
}
