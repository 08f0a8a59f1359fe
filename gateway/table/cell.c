#include "table/cell.h"

#include "table/table.h"

#include <ctype.h>
#include <dejima/cursor.h>
#include <strings.h>

#define DIGITS "0123456789"
#define DOS_END_OF_FILE 0x1A
#define KEPT (-1)
#define DROPPED 0

/* The ASCII for a character that an input method or a word processor put in its place. */
static int plain_form(uint32_t character, bool after_digit)
{
    if (character >= 0xFF01 && character <= 0xFF5E)
        return (int)(character - 0xFF01 + '!');
    if (character == 0xA0 || character == 0x3000 || character == 0x202F || (character >= 0x2000 && character <= 0x200A))
        return ' ';
    if (character == 0xFEFF || character == 0x2060 || (character >= 0x200B && character <= 0x200F) ||
        (character >= 0x202A && character <= 0x202E))
        return DROPPED;
    if ((character >= 0x2010 && character <= 0x2015) || character == 0x2212)
        return '-';
    /* The dash key gives the long-vowel mark in Japanese input. */
    if ((character == 0x30FC || character == 0xFF70) && after_digit)
        return '-';
    return KEPT;
}

static size_t fold(char *text, size_t length)
{
    const uint8_t *octets = (const uint8_t *)text;
    size_t kept = 0;
    for (size_t at = 0; at < length;) {
        size_t width = (octets[at] & 0xF0) == 0xE0 ? 3 : (octets[at] & 0xE0) == 0xC0 ? 2 : 1;
        int plain = KEPT;
        if (width > 1 && at + width <= length) {
            uint32_t character = octets[at] & (width == 3 ? 0x0FU : 0x1FU);
            for (size_t i = 1; i < width; i++)
                character = character << 6 | (octets[at + i] & 0x3FU);
            plain = plain_form(character, kept > 0 && isdigit(octets[kept - 1]));
        }
        if (plain == KEPT) {
            text[kept++] = text[at++];
            continue;
        }
        if (plain != DROPPED)
            text[kept++] = (char)plain;
        at += width;
    }
    return kept;
}

static bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r') || c == DOS_END_OF_FILE;
}

size_t cell_clean(char *text, size_t length)
{
    char *start = text, *end = text + fold(text, length);
    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    *end = '\0';
    if (end - start >= 3 && start[0] == '=' && start[1] == '"' && strchr(start + 2, '"') == end - 1) {
        start += 2;
        *--end = '\0';
    } else if (start[0] == '\'' && start[1] && !start[1 + strspn(start + 1, DIGITS "+-.")]) {
        start++;
    }
    if (start != text)
        memmove(text, start, (size_t)(end - start) + 1);
    return (size_t)(end - start);
}

static bool names_a_month(const char *cell)
{
    static const char *const months[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                         "jul", "aug", "sep", "oct", "nov", "dec"};
    for (size_t i = 0; i < DJ_COUNT(months); i++)
        if (strcasestr(cell, months[i]))
            return strncasecmp(cell, "0x", 2) != 0;
    return strstr(cell, "月") != NULL;
}

static bool has_year(const char *field)
{
    return strspn(field, DIGITS) == 4 && (strncmp(field, "19", 2) == 0 || strncmp(field, "20", 2) == 0);
}

bool table_is_date(const char *cell)
{
    if (!strpbrk(cell, DIGITS))
        return false;
    if (strpbrk(cell, "/:") || names_a_month(cell))
        return true;
    const char *second = strpbrk(cell, "-."), *third = second ? strpbrk(second + 1, "-.") : NULL;
    /* H22.2.20 and R4.2.20 count years by Japanese era. */
    return third && (has_year(cell) || has_year(third + 1) || (strchr("SHR", cell[0]) && isdigit((uint8_t)cell[1])));
}

#define AS_TEXT "; format the column as text and type the code again"

const char *table_code_damage(const char *cell, size_t digits)
{
    size_t length = strlen(cell), leading = strspn(cell, DIGITS);
    if (length == 0)
        return "it is empty; fill it in";
    if (leading == length && length < digits)
        return "it is too short, as if a spreadsheet had dropped its leading zeros" AS_TEXT;
    if (leading == length)
        return digits && length > digits ? "it has too many digits; correct it" : NULL;
    const char *rest = cell + strspn(cell, DIGITS ".,");
    if (leading > 0 && (*rest == 'E' || *rest == 'e') && rest[1] && !rest[1 + strspn(rest + 1, DIGITS "+-")])
        return "a spreadsheet has rounded it to scientific notation" AS_TEXT;
    if (cell[0] == '#')
        return "a spreadsheet has put an error mark in its place" AS_TEXT;
    if (table_is_date(cell))
        return "a spreadsheet has turned it into a date" AS_TEXT;
    if (leading > 0 && !cell[strspn(cell, DIGITS "., '")])
        return "it has separators or decimals, as a spreadsheet gives a number" AS_TEXT;
    return "it holds something other than the digits 0 to 9; write digits only";
}
