/* The lines of a billing file. Only what the gateway writes is accepted: a file that has been through an
 * editor is no longer evidence. */
#pragma once

#include <dejima/record.h>
#include <sys/types.h>

#define BILLING_HEADER DJ_RECORD_COLUMNS "\r\n"
#define BILLING_HEADER_OCTETS (sizeof BILLING_HEADER - 1)
#define BILLING_LINE_LIMIT 4096 /* leaves room for the columns of later releases */

enum billing_column {
    COLUMN_SEQUENCE,
    COLUMN_INSTANCE,
    COLUMN_STARTED,
    COLUMN_ENDED,
    COLUMN_OPERATION,
    COLUMN_OUTCOME,
    COLUMN_CAUSE,
    COLUMN_FROM_PARTNER,
    COLUMN_FROM_NODE,
    COLUMN_TO_PARTNER,
    COLUMN_TO_NODE,
    COLUMN_MIN,
    COLUMN_ESN,
    COLUMN_BILLING_ID,
    COLUMN_SERVING_MSCID,
    COLUMN_CHARGING_AREA,
    COLUMN_CARRIER_CODE,
    COLUMN_CATEGORY3,
    COLUMN_CHARGING_SOURCE,
    COLUMN_DESTINATION,
    COLUMN_FORWARDING,
    COLUMN_REDIRECTION_REASON,
    COLUMN_REDIRECTION_INDICATOR,
    COLUMN_DOWNGRADED,
    COLUMN_CHARGING_OMITTED,
    BILLING_COLUMNS
};

struct billing_line {
    uint64_t sequence; /* 1 to 10^18 - 1 */
    int64_t started_ms, ended_ms;
    const char *fields[BILLING_COLUMNS]; /* into `text`, without quotes or a guarding apostrophe */
    char text[BILLING_LINE_LIMIT];
};

/* How many columns a header row has, or 0 if it does not start with those of version 1. */
size_t billing_header_parse(const char *text, size_t length);

/* Reads a line, with its CRLF, of a file that has `columns` columns. Returns NULL, or what is wrong. */
const char *billing_line_parse(const char *text, size_t length, size_t columns, struct billing_line *line);

/* Like read(2). */
typedef ssize_t line_source(void *context, char *buffer, size_t size);

/* Gets a line with its line end; the last may have none, and a huge one comes in pieces. False stops. */
typedef bool line_handler(void *context, const char *text, size_t length);

/* False if the source failed or memory ran out, with errno set, or if the handler stopped it. */
bool lines_split(line_source *source, line_handler *handler, void *context);
