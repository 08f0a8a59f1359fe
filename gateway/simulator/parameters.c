#include "simulator/parameters.h"

#include <ctype.h>
#include <dejima/ber.h>
#include <stdlib.h>

#define TAG_LIMIT 0x0FFFFFFF
#define NAME_LIMIT 64

/* A constructed parameter that the lines so far have left open. */
struct open_parameter {
    char name[NAME_LIMIT];
    size_t mark;
};

struct encoding {
    struct dj_writer *writer;
    const struct cast *cast;
    const struct step *step;
    struct place place;
    FILE *faults;
    enum dj_digit_order digit_order; /* of the partner that sends or gets these octets */
    struct open_parameter open[PARAMETER_DEPTH_LIMIT];
    size_t depth;
};

#define FAULT(encoding, ...) (place_fault((encoding)->faults, (encoding)->place, __VA_ARGS__), false)

static char *trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t length = strlen(text); length > 0 && isspace((unsigned char)text[length - 1]); length--)
        text[length - 1] = '\0';
    return text;
}

/* Cuts `*text` at the first separator and returns what was before it; `*text` becomes NULL after the last. */
static char *cut(char **text, const char *separator)
{
    char *first = *text, *found = strstr(first, separator);
    *text = found ? found + strlen(separator) : NULL;
    if (found)
        *found = '\0';
    return trim(first);
}

static bool fill_variables(const struct encoding *encoding, const char *text, char line[static PARAMETER_LINE_LIMIT])
{
    struct dj_writer writer = dj_writer_of(line, PARAMETER_LINE_LIMIT);
    while (*text) {
        if (*text != '{') {
            dj_write_u8(&writer, (uint8_t)*text++);
            continue;
        }
        char name[NAME_LIMIT], value[NAME_LIMIT];
        size_t length = strcspn(++text, "}");
        snprintf(name, sizeof name, "%.*s", (int)length, text);
        if (!text[length] || !cast_variable(encoding->cast, name, value, sizeof value))
            return FAULT(encoding, "there is no variable {%s}", name);
        dj_write_span(&writer, dj_span_of(value, strlen(value)));
        text += length + 1;
    }
    dj_write_u8(&writer, 0);
    return !writer.failed || FAULT(encoding, "the line is longer than %d characters", PARAMETER_LINE_LIMIT - 1);
}

/* Takes a leading `[conditions]` off the text, and sets whether all of them hold. */
static bool take_conditions(const struct encoding *encoding, char **text, bool *hold)
{
    *hold = true;
    if (**text != '[')
        return true;
    char *rest = *text + 1, *list = cut(&rest, "]"), *state;
    if (!rest)
        return FAULT(encoding, "a [ has no ]");
    *text = trim(rest);
    for (char *name = strtok_r(list, " \t,", &state); name; name = strtok_r(NULL, " \t,", &state)) {
        bool negated = name[0] == '!';
        int holds = cast_condition(encoding->cast, encoding->step, name + negated);
        if (holds < 0)
            return FAULT(encoding, "there is no condition `%s`", name + negated);
        *hold &= holds != negated;
    }
    return true;
}

/* Two digits an octet, the first in the low nibble, with a filler of 0 (6.5.3.2). */
static bool write_bcd(const struct encoding *encoding, const char *digits, bool backwards)
{
    static const char alphabet[] = "0123456789ABC*#F";
    size_t count = strlen(digits);
    unsigned octet = 0;
    for (size_t i = 0; i < count; i++) {
        const char *found = strchr(alphabet, digits[backwards ? count - 1 - i : i]);
        if (!found)
            return FAULT(encoding, "`%s` may hold only digits, * and #", digits);
        octet |= (unsigned)(found - alphabet) << (i % 2 * 4);
        if (i % 2 == 1 || i + 1 == count) {
            dj_write_u8(encoding->writer, (uint8_t)octet);
            octet = 0;
        }
    }
    return true;
}

/* `TYPE DIGITS` as a DigitsType of the telephony plan; a + makes it international. */
static bool write_number(const struct encoding *encoding, char *text, bool ia5)
{
    char *digits;
    unsigned long type = strtoul(text, &digits, 10);
    if (digits == text || *digits != ' ' || type > UINT8_MAX || strlen(digits) > UINT8_MAX)
        return FAULT(encoding, "write a type of digits and then the digits, such as `number 6 +81355550100`");
    digits = trim(digits);
    bool international = *digits == '+';
    digits += international;
    const uint8_t head[] = {(uint8_t)type, international, ia5 ? 0x22 : 0x21, (uint8_t)strlen(digits)};
    dj_write_span(encoding->writer, dj_span_of(head, sizeof head));
    if (!ia5)
        return write_bcd(encoding, digits, false);
    dj_write_span(encoding->writer, dj_span_of(digits, strlen(digits)));
    return true;
}

static bool write_hex(const struct encoding *encoding, const char *text)
{
    for (const char *at = text; *at; at += 2) {
        at += strspn(at, " \t");
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            return FAULT(encoding,
                         "`%s` is not a value; write octets in hex, or begin with number, string, bcd, code or text",
                         text);
        const char pair[] = {at[0], at[1], '\0'};
        dj_write_u8(encoding->writer, (uint8_t)strtoul(pair, NULL, 16));
    }
    return true;
}

static bool write_value(const struct encoding *encoding, char *value)
{
    if (strncmp(value, "number ", 7) == 0 || strncmp(value, "string ", 7) == 0)
        return write_number(encoding, value + 7, value[0] == 's');
    if (strncmp(value, "bcd ", 4) == 0)
        return write_bcd(encoding, trim(value + 4), false);
    if (strncmp(value, "code ", 5) == 0) {
        const char *digits = trim(value + 5);
        dj_write_u8(encoding->writer, (uint8_t)strlen(digits));
        return write_bcd(encoding, digits, encoding->digit_order == DJ_LSD_FIRST);
    }
    if (strncmp(value, "text ", 5) == 0) {
        dj_write_span(encoding->writer, dj_span_of(value + 5, strlen(value + 5)));
        return true;
    }
    return strcmp(value, "empty") == 0 || write_hex(encoding, value);
}

/* A name or a tag number. `#2` after it tells a repeated parameter from the one before. */
static bool find_tag(const struct encoding *encoding, const char *text, uint32_t *tag)
{
    char name[NAME_LIMIT], *end;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(text, "#"), text);
    long found = strtol(name, &end, 10);
    if (end == name || *end)
        found = dj_parameter_by_name(name);
    *tag = (uint32_t)found;
    return (found >= 0 && found <= TAG_LIMIT) || FAULT(encoding, "there is no parameter `%s`", name);
}

static void close_down_to(struct encoding *encoding, size_t depth)
{
    while (encoding->depth > depth)
        dj_ber_close(encoding->writer, encoding->open[--encoding->depth].mark);
}

/* Opens the constructed parameters of a path that the line before has not, and finds the last name's tag. */
static bool enter_path(struct encoding *encoding, char *path, uint32_t *tag)
{
    for (size_t depth = 0;; depth++) {
        const char *name = cut(&path, "/");
        if (!find_tag(encoding, name, tag))
            return false;
        if (path && depth < encoding->depth && strcmp(encoding->open[depth].name, name) == 0)
            continue;
        close_down_to(encoding, depth);
        if (!path)
            return true;
        if (depth == PARAMETER_DEPTH_LIMIT)
            return FAULT(encoding, "parameters nest at most %d deep", PARAMETER_DEPTH_LIMIT);
        struct open_parameter *opened = &encoding->open[encoding->depth++];
        snprintf(opened->name, sizeof opened->name, "%s", name);
        dj_ber_write_tag(encoding->writer, *tag, true);
        opened->mark = dj_ber_open(encoding->writer);
    }
}

/* Picks from `SENT -> [conditions] ARRIVES -> ...`: the first arrow that applies, or else what was sent. */
static bool pick_value(const struct encoding *encoding, char *values, enum view view, char **value)
{
    *value = cut(&values, "->");
    for (bool picked = view == AS_SENT; values;) {
        char *arrives = cut(&values, "->");
        bool applies;
        if (!take_conditions(encoding, &arrives, &applies))
            return false;
        if (applies && !picked)
            *value = arrives;
        picked |= applies;
    }
    return **value || FAULT(encoding, "a value is missing; write `empty` for no octets, or `none` for no parameter");
}

static bool write_line(struct encoding *encoding, const char *text, enum view view)
{
    char line[PARAMETER_LINE_LIMIT] = "", *value;
    if (!fill_variables(encoding, text, line))
        return false;
    char *rest = trim(line);
    bool applies;
    if (!take_conditions(encoding, &rest, &applies))
        return false;
    char *path = cut(&rest, "=");
    if (!rest)
        return FAULT(encoding, "`%s` has no value; write `Name = value`", path);
    if (!applies)
        return true;
    uint32_t tag;
    if (!pick_value(encoding, rest, view, &value) || !enter_path(encoding, path, &tag))
        return false;
    if (strcmp(value, "none") == 0)
        return true;
    dj_ber_write_tag(encoding->writer, tag, dj_parameter(tag)->constructed);
    size_t mark = dj_ber_open(encoding->writer);
    bool good = write_value(encoding, value);
    dj_ber_close(encoding->writer, mark);
    return good;
}

bool parameters_write(struct dj_writer *writer, const struct cast *cast, const struct step *step, enum view view,
                      FILE *faults)
{
    struct encoding encoding = {.writer = writer, .cast = cast, .step = step, .faults = faults};
    encoding.digit_order = cast_actor(cast, view == AS_SENT ? step->from : step->to).node->partner->digit_order;
    for (size_t i = 0; i < step->lines->count; i++) {
        encoding.place = step->lines->items[i].place;
        if (!write_line(&encoding, step->lines->items[i].text, view))
            return false;
    }
    close_down_to(&encoding, 0);
    return true;
}
