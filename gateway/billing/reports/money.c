#include "billing/reports/money.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"
#define WHOLE_DIGITS 12
#define MILLION 1000000

const char *money_parse(const char *text, struct price *price)
{
    size_t whole = strspn(text, DIGITS);
    *price = (struct price){0};
    if (text[whole] == '.' || text[whole] == ',')
        price->mark = text[whole];
    const char *fraction = text + whole + (price->mark != 0);
    size_t places = strspn(fraction, DIGITS);
    if (fraction[places] || whole + places == 0)
        return "it is not a price; write a plain number such as 0.25, with no sign, symbol, exponent or grouping, and "
               "0 "
               "for what is free";
    if (price->mark == ',' && places == 3 && whole >= 1 && whole <= 3 && text[0] != '0')
        return "it could be in thousands or in thousandths; write it without grouping, and with a point for decimals";
    while (places > 0 && fraction[places - 1] == '0')
        places--;
    if (places > MONEY_DECIMALS || whole > WHOLE_DIGITS)
        return "it has too many digits; a price has at most 12 before the point and 6 after it";
    price->decimals = (int)places;
    for (size_t i = 0; i < whole; i++)
        price->millionths = price->millionths * 10 + text[i] - '0';
    for (size_t i = 0; i < MONEY_DECIMALS; i++)
        price->millionths = price->millionths * 10 + (i < places ? fraction[i] - '0' : 0);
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
