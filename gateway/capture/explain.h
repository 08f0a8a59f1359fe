/* Parameters and their changes as text for a person. Secrets, what a user dialled or wrote, and the
 * contents of unknown parameters are never shown. */
#pragma once

#include <dejima/observer.h>
#include <stdio.h>

#define EXPLAIN_CHANGE_LIMIT 256
#define EXPLAIN_VALUE_OCTETS 260 /* that are kept of each value: the longest DigitsType */

struct explain_text {
    char text[96];
};

/* What is needed to read a message's values. Zeros are the defaults, and hide the most. */
struct explain_context {
    enum dj_point_code_format format; /* the JJ side's */
    enum dj_digit_order digit_order[DJ_SIDES];
    uint16_t traits; /* the component's, from the catalogue */
};

/* The context for the changes that came before a sighting. */
struct explain_context explain_context_of(const struct dj_plan *plan, const struct dj_sighting *sighting);

/* The catalogue's name, or else "Parameter300" and "Operation64". */
struct explain_text explain_parameter_name(uint32_t tag);
struct explain_text explain_operation_name(uint8_t specifier);

/* A parameter's contents as they are on `side`, such as "10-2-100 SSN 8" or "+819012345678". */
struct explain_text explain_value(const struct explain_context *context, enum dj_side side, uint32_t tag,
                                  struct dj_span contents);

/* An SCCP address, such as "10-2-20 SSN 6" or "title 2125550100 type 3". */
struct explain_text explain_address(const struct explain_context *context, enum dj_side side, struct dj_span octets);

/* One row of a table of changes. `before` is "(none)" if it was added, and `after` "(removed)". */
struct explain_row {
    struct explain_text name, before, after;
    const char *why;
};

struct explain_row explain_change(const struct explain_context *context, const struct dj_change *change);

/* Prints rows as `name  before -> after  why`, in columns. */
void explain_rows_print(FILE *out, int indent, const struct explain_row *rows, size_t count);

/* Copies of one message's changes, kept until its sighting gives their context. Zeros are an empty list,
 * and setting `count` to 0 empties it. */
struct explain_changes {
    size_t count; /* of all that were given; only the first EXPLAIN_CHANGE_LIMIT are kept */
    struct dj_change changes[EXPLAIN_CHANGE_LIMIT];
    uint8_t values[EXPLAIN_CHANGE_LIMIT][2][EXPLAIN_VALUE_OCTETS];
};

void explain_changes_add(struct explain_changes *list, const struct dj_change *change);
