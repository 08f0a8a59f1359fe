#include "billing/format/line.h"

#include "billing/format/moment.h"

#include <stdlib.h>

#define BUFFER_OCTETS ((size_t)128 * 1024)
#define SEQUENCE_DIGITS 18

static bool ends_line(const char *text, size_t length)
{
    return length >= 2 && text[length - 2] == '\r' && text[length - 1] == '\n';
}

size_t billing_header_parse(const char *text, size_t length)
{
    size_t known = sizeof DJ_RECORD_COLUMNS - 1;
    if (length < known + 2 || !ends_line(text, length) || memcmp(text, DJ_RECORD_COLUMNS, known) != 0 ||
        (length > known + 2 && text[known] != ','))
        return 0;
    size_t columns = BILLING_COLUMNS;
    for (size_t i = known; i < length; i++)
        columns += text[i] == ',';
    return columns;
}

/* Removes the quotes of the field at `at` in place. Returns what follows it, or NULL if it never closes. */
static char *unquote(char *at)
{
    char *out = at;
    for (at++; *at != '"' || at[1] == '"'; at++) {
        if ((unsigned char)*at < ' ')
            return NULL;
        at += *at == '"';
        *out++ = *at;
    }
    *out = '\0';
    return at + 1;
}

static char *skip_plain(char *at)
{
    while (*at != ',' && *at != '"' && (unsigned char)*at >= ' ')
        at++;
    return at;
}

static const char *split_fields(struct billing_line *line, const char *end, size_t columns)
{
    size_t count = 0;
    for (char *at = line->text;; at++) {
        char *field = at;
        at = *at == '"' ? unquote(at) : skip_plain(at);
        if (!at || (at != end && *at != ','))
            return "the line has a control character or a stray quote";
        *at = '\0';
        if (count < BILLING_COLUMNS)
            line->fields[count] = field + (*field == '\'');
        count++;
        if (at == end)
            break;
    }
    return count == columns && count >= BILLING_COLUMNS ? NULL : "the line does not have as many fields as the header";
}

static bool sequence_parse(const char *text, uint64_t *sequence)
{
    size_t count = 0;
    for (*sequence = 0; count < SEQUENCE_DIGITS && text[count] >= '0' && text[count] <= '9'; count++)
        *sequence = *sequence * 10 + (uint64_t)(text[count] - '0');
    return !text[count] && count > 0 && text[0] != '0';
}

const char *billing_line_parse(const char *text, size_t length, size_t columns, struct billing_line *line)
{
    if (length > BILLING_LINE_LIMIT)
        return "the line is too long to be a record";
    if (!ends_line(text, length))
        return "the line does not end in CRLF";
    length -= 2;
    memcpy(line->text, text, length);
    line->text[length] = '\0';
    const char *fault = split_fields(line, line->text + length, columns);
    if (fault)
        return fault;
    if (!sequence_parse(line->fields[COLUMN_SEQUENCE], &line->sequence))
        return "`sequence` is not a number from 1 up";
    size_t instance = strlen(line->fields[COLUMN_INSTANCE]);
    if (instance == 0 || instance > DJ_NAME_LIMIT)
        return "`instance` is not a name";
    const char *started = line->fields[COLUMN_STARTED], *ended = line->fields[COLUMN_ENDED];
    if (!moment_parse(started, strlen(started), &line->started_ms) ||
        !moment_parse(ended, strlen(ended), &line->ended_ms))
        return "`started` or `ended` is not a UTC time with milliseconds";
    return NULL;
}

static bool split_through(char *buffer, line_source *source, line_handler *handler, void *context)
{
    for (size_t kept = 0;;) {
        ssize_t got = source(context, buffer + kept, BUFFER_OCTETS - kept);
        if (got <= 0)
            return got == 0 && (kept == 0 || handler(context, buffer, kept));
        char *at = buffer, *end = buffer + kept + got;
        for (char *feed; (feed = memchr(at, '\n', (size_t)(end - at))); at = feed + 1)
            if (!handler(context, at, (size_t)(feed + 1 - at)))
                return false;
        kept = (size_t)(end - at);
        if (kept == BUFFER_OCTETS) {
            if (!handler(context, buffer, kept))
                return false;
            kept = 0;
        }
        memmove(buffer, at, kept);
    }
}

bool lines_split(line_source *source, line_handler *handler, void *context)
{
    char *buffer = malloc(BUFFER_OCTETS);
    bool done = buffer && split_through(buffer, source, handler, context);
    free(buffer);
    return done;
}
