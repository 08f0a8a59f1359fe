#include "billing/reports/cells.h"

#include "billing/reports/progress.h"
#include "table/table.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#define DIGITS "0123456789"
#define MIN_DIGITS 10

static void set_text(struct cell *cell, const char *text)
{
    snprintf(cell->text, sizeof cell->text, "%s", text);
}

static void remove_characters(char *text, const char *unwanted)
{
    char *out = text;
    for (; *text; text++)
        if (!strchr(unwanted, *text))
            *out++ = *text;
    *out = '\0';
}

/* A number of 0 to `most` that fills the text up to `end`, or -1. */
static long small_number(const char *text, char end, long most)
{
    size_t digits = strspn(text, DIGITS);
    long value = digits > 0 && digits < 9 && text[digits] == end ? strtol(text, NULL, 10) : -1;
    return value <= most ? value : -1;
}

static const char *normalise_operation(struct cell *cell)
{
    remove_characters(cell->text, " _-");
    long specifier = small_number(cell->text, '\0', UINT8_MAX);
    if (specifier < 0)
        specifier = dj_operation_by_name(cell->text);
    if (specifier < 0)
        return "it is not an operation; write its name, such as RegistrationNotification, or its number";
    const char *name = dj_operation((uint8_t)specifier)->name;
    if (name)
        set_text(cell, name);
    else
        snprintf(cell->text, sizeof cell->text, "%ld", specifier);
    return NULL;
}

static const char *normalise_outcome(struct cell *cell)
{
    for (enum dj_outcome outcome = 0; outcome < DJ_OUTCOMES; outcome++) {
        if (strcasecmp(cell->text, dj_outcome_name(outcome)) == 0) {
            set_text(cell, dj_outcome_name(outcome));
            return NULL;
        }
    }
    return "it is not an outcome; write result, error, reject, abort, timeout, refused, undelivered, replaced, "
           "interrupted or sent";
}

static const char *normalise_forwarding(struct cell *cell)
{
    static const char *const services[] = {"CFU", "CFB", "CFNRy", "CFNRc"};
    for (size_t i = 0; i < DJ_COUNT(services); i++) {
        if (strcasecmp(cell->text, services[i]) == 0) {
            set_text(cell, services[i]);
            return NULL;
        }
    }
    return "it is not a forwarding service; write CFU, CFB, CFNRy or CFNRc";
}

static const char *normalise_hex(struct cell *cell, size_t digits)
{
    remove_characters(cell->text, " :");
    if (strncasecmp(cell->text, "0x", 2) == 0)
        memmove(cell->text, cell->text + 2, strlen(cell->text + 2) + 1);
    for (char *at = cell->text; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return strspn(cell->text, DIGITS "abcdef") == digits && !cell->text[digits]
               ? NULL
               : "it is not in hex of full length (8 digits for an ESN, 14 for a BillingID); save the column as text";
}

static const char *normalise_mscid(struct cell *cell)
{
    long market = small_number(cell->text, '-', UINT16_MAX);
    long number = market < 0 ? -1 : small_number(strchr(cell->text, '-') + 1, '\0', UINT8_MAX);
    if (number < 0)
        return "it is not an MSCID; write market-switch in decimal, and save the column as text";
    snprintf(cell->text, sizeof cell->text, "%ld-%ld", market, number);
    return NULL;
}

static const char *normalise_category(struct cell *cell)
{
    /* A program that holds empty cells as NaN writes the others as 7.0. */
    char *point = strchr(cell->text, '.');
    if (point && !point[1 + strspn(point + 1, "0")])
        *point = '\0';
    long category = small_number(cell->text, '\0', UINT8_MAX);
    snprintf(cell->text, sizeof cell->text, "%ld", category);
    return category < 0 ? "it is not a category; write a number from 0 to 255" : NULL;
}

static const char *normalise_destination(struct cell *cell)
{
    remove_characters(cell->text, " -()");
    const char *digits = cell->text + (cell->text[0] == '+');
    size_t count = strspn(digits, DIGITS);
    if (count == 0 || count > DJ_DESTINATION_DIGITS || digits[count] || (digits == cell->text && digits[0] == '0'))
        return "it is not an E.164 number; write it in full with its country code, and save the column as text";
    memmove(cell->text + 1, digits, count + 1);
    cell->text[0] = '+';
    return NULL;
}

const char *cell_normalise(const struct report_options *options, enum billing_column column, const char *text,
                           struct cell *cell)
{
    set_text(cell, text);
    if (strlen(text) >= sizeof cell->text)
        return "it is too long; a cell has at most 63 octets";
    if (!text[0])
        return NULL;
    switch (column) {
    case COLUMN_OPERATION:
        return normalise_operation(cell);
    case COLUMN_OUTCOME:
        return normalise_outcome(cell);
    case COLUMN_FORWARDING:
        return normalise_forwarding(cell);
    case COLUMN_ESN:
        return normalise_hex(cell, 8);
    case COLUMN_BILLING_ID:
        return normalise_hex(cell, 14);
    case COLUMN_SERVING_MSCID:
        return normalise_mscid(cell);
    case COLUMN_CATEGORY3:
        return normalise_category(cell);
    case COLUMN_DESTINATION:
        return normalise_destination(cell);
    case COLUMN_MIN:
        remove_characters(cell->text, " -()");
        return table_code_damage(cell->text, MIN_DIGITS);
    case COLUMN_CHARGING_AREA:
        return table_code_damage(cell->text, options->area_digits);
    case COLUMN_CARRIER_CODE:
        return table_code_damage(cell->text, options->carrier_digits);
    default:
        return NULL;
    }
}

bool cell_fault(const char *path, unsigned long line, const char *column, const char *text, const char *fault)
{
    progress_erase();
    table_fault(stderr, path, line, "%s '%.80s': %s", column, text, fault);
    return false;
}
