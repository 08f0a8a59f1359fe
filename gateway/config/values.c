#include "config/keys.h"

#include "table/spelling.h"
#include "table/table.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#define DIGITS "0123456789"
#define SHOWN_OCTETS 80
#define TAG_LIMIT 16383 /* the highest that two octets of a BER tag hold */

bool value_fault(struct loader *loader, const struct value *value, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    int shown = (int)strnlen(value->text, SHOWN_OCTETS);
    while (shown > 0 && (value->text[shown] & 0xC0) == 0x80)
        shown--;
    const char *quote = value->form == FORM_STRING || value->form == FORM_CELL ? "\"" : "";
    loader_fault(loader, value->at, "%s%s%s%.*s%s%s: %s", value->key->name, shown || *quote ? " " : "", quote, shown,
                 value->text, value->text[shown] ? "..." : "", quote, text);
    return false;
}

static void store(void *field, size_t size, uint64_t number)
{
    if (size == sizeof(uint8_t))
        *(uint8_t *)field = (uint8_t)number;
    else if (size == sizeof(uint16_t))
        *(uint16_t *)field = (uint16_t)number;
    else if (size == sizeof(uint32_t))
        *(uint32_t *)field = (uint32_t)number;
    else
        *(uint64_t *)field = number;
}

static bool looks_octal(const struct value *value)
{
    return value->form == FORM_NUMBER && value->text[0] == '0' && value->text[1] &&
           !value->text[strspn(value->text, DIGITS "L")];
}

static bool reject_octal(struct loader *loader, const struct value *value)
{
    return value_fault(loader, value, "a leading zero could mean octal; write the number without it");
}

static bool parse_integer(const struct value *value, uint64_t *number)
{
    const char *text = value->text + (value->text[0] == '+');
    if ((value->form != FORM_NUMBER && value->form != FORM_CELL) || !isdigit((uint8_t)text[0]))
        return false;
    char *end;
    errno = 0;
    *number = strtoull(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
    /* libconfig's mark of a long, and a spreadsheet's decimals. Three of those could be thousands. */
    static const char *const endings[][2] = {{"", ""}, {"L", ".0"}, {"LL", ".00"}, {"", ",0"}, {"", ",00"}};
    for (size_t i = 0; i < DJ_COUNT(endings); i++)
        if (strcmp(end, endings[i][value->form == FORM_CELL]) == 0)
            return errno == 0;
    return false;
}

bool value_integer(struct loader *loader, const struct value *value, uint64_t min, uint64_t max, uint64_t *number)
{
    if (looks_octal(value))
        return reject_octal(loader, value);
    bool parsed = parse_integer(value, number);
    if (parsed && *number >= min && *number <= max)
        return true;
    return value_fault(loader, value, "%s; write a whole number from %" PRIu64 " to %" PRIu64 "%s",
                       parsed ? "it is out of range" : "it is not a whole number in range", min, max,
                       value->form == FORM_STRING            ? ", without quotes"
                       : value->form == FORM_CELL && !parsed ? ", in plain digits"
                                                             : "");
}

bool value_read_integer(struct loader *loader, const struct value *value, void *field)
{
    uint64_t number = 0;
    if (!value_integer(loader, value, value->key->min, value->key->max, &number))
        return false;
    store(field, value->key->size, number);
    return true;
}

bool value_read_truth(struct loader *loader, const struct value *value, void *field)
{
    if (value->form != FORM_TRUTH)
        return value_fault(loader, value, "it is not a truth value; write true or false, without quotes");
    *(bool *)field = config_setting_get_bool(value->setting);
    return true;
}

bool value_read_choice(struct loader *loader, const struct value *value, void *field)
{
    const struct key *key = value->key;
    struct spelling spelling = {.word = value->text};
    struct advice all = {""};
    for (size_t i = 0; key->choices[i]; i++) {
        if (strcmp(value->text, key->choices[i]) == 0) {
            store(field, key->size, key->min + i);
            return true;
        }
        spelling_offer(&spelling, key->choices[i]);
        advice_list(&all, "write one of ", key->choices[i]);
    }
    return value_fault(loader, value, "there is no such choice; %s", advice_of(spelling.nearest, all.text).text);
}

bool value_is_text(struct loader *loader, const struct value *value)
{
    return value->form == FORM_STRING || value->form == FORM_CELL ||
           value_fault(loader, value, "a string is wanted; write one in double quotes");
}

bool value_read_text(struct loader *loader, const struct value *value, void *field)
{
    if (!value_is_text(loader, value))
        return false;
    size_t length = strlen(value->text);
    if (length < value->key->min)
        return value_fault(loader, value, "it is empty; give it a value");
    if (length >= value->key->size)
        return value_fault(loader, value, "it is too long; shorten it to %zu octets", value->key->size - 1);
    for (size_t i = 0; i < length; i++)
        if ((uint8_t)value->text[i] < ' ' || value->text[i] == 0x7F)
            return value_fault(loader, value, "it holds a control character; remove it");
    /* A reload compares settings as octets, so nothing of a default may stay behind. */
    memcpy(memset(field, 0, value->key->size), value->text, length);
    return true;
}

/* libconfig's \x escapes can make any octet. */
static bool is_utf8(const char *text)
{
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        uint8_t lead = *at++;
        if (lead < 0x80)
            continue;
        uint8_t least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
        uint8_t most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
        if (lead < 0xC2 || lead > 0xF4 || *at < least || *at > most)
            return false;
        for (int left = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1; left > 0; left--)
            if ((*at++ & 0xC0) != 0x80)
                return false;
    }
    return true;
}

bool value_read_name(struct loader *loader, const struct value *value, void *field)
{
    if (!value_is_text(loader, value))
        return false;
    const char *name = value->text;
    if (!name[0])
        return value_fault(loader, value, "it is empty; give it a name");
    if (strchr("=+-@# '", name[0]) || name[strlen(name) - 1] == ' ')
        return value_fault(loader, value,
                           "a spreadsheet would misread it in a billing record; start it with a letter or a digit, "
                           "and end it without a space");
    if (!is_utf8(name))
        return value_fault(loader, value, "it is not UTF-8; write the characters themselves, not escapes");
    return value_read_text(loader, value, field);
}

bool value_read_digits(struct loader *loader, const struct value *value, void *field)
{
    size_t length = strlen(value->text);
    if (value->form == FORM_NUMBER)
        return value_fault(loader, value,
                           "a number cannot keep leading zeros; write the digits in quotes, as \"%.40s\"", value->text);
    if (!value_is_text(loader, value))
        return false;
    if (value->text[strspn(value->text, DIGITS)])
        return value_fault(loader, value, "%s",
                           value->form == FORM_CELL
                               ? table_code_damage(value->text, 0)
                               : "it holds something other than the digits 0 to 9; write digits only");
    if (length < value->key->min)
        return value_fault(loader, value, "it is empty; write its digits");
    if (length >= value->key->size)
        return value_fault(loader, value, "it is too long; write at most %zu digits", value->key->size - 1);
    memcpy(field, value->text, length + 1);
    return true;
}

bool value_read_path(struct loader *loader, const struct value *value, void *field)
{
    if (!value_read_text(loader, value, field))
        return false;
    if (!value->text[0])
        return value_fault(loader, value, "it is empty; write a path, or remove the key");
    const char *path = loader_path(loader, value->at, value->text);
    char directory[PATH_MAX] = "";
    if (path[0] != '/' && !getcwd(directory, sizeof directory))
        return value_fault(loader, value, "the working directory is unknown: %s; write a full path", strerror(errno));
    while (strncmp(path, "./", 2) == 0)
        path += 1 + strspn(path + 1, "/");
    memset(field, 0, value->key->size);
    const char *joint = directory[0] && directory[1] ? "/" : "";
    if ((size_t)snprintf(field, value->key->size, "%s%s%s", directory, joint, path) >= value->key->size)
        return value_fault(loader, value, "the full path is too long; shorten it to %zu octets", value->key->size - 1);
    return true;
}

static bool read_code_of(struct loader *loader, const struct value *value, enum dj_side side, uint32_t *point_code)
{
    if (value->form == FORM_CELL && table_is_date(value->text))
        return value_fault(loader, value,
                           "a spreadsheet has turned the point code into a date; format the column as text and type "
                           "it again");
    if (looks_octal(value))
        return reject_octal(loader, value);
    if (value->form != FORM_NUMBER && !value_is_text(loader, value))
        return false;
    char text[32];
    size_t length = strlen(value->text);
    while (value->form == FORM_NUMBER && length > 0 && value->text[length - 1] == 'L')
        length--;
    if (length >= sizeof text)
        return value_fault(loader, value, "it is too long for a point code; write three numbers parted by dashes");
    *(char *)mempcpy(text, value->text, length) = '\0';
    const char *wrong = dj_point_code_parse(side, loader->plan->sides[side].format, text, point_code);
    if (wrong)
        return value_fault(loader, value, "%s", wrong);
    if (value->form == FORM_CELL)
        value_note_point_code(loader, value, *point_code);
    return true;
}

bool value_read_point_code(struct loader *loader, const struct value *value, void *field)
{
    return read_code_of(loader, value, loader->side, field);
}

bool value_read_alias(struct loader *loader, const struct value *value, void *field)
{
    return read_code_of(loader, value, dj_side_other(loader->side), field);
}

struct catalogue {
    const char *kind;
    unsigned highest;
    int (*by_name)(const char *name);
    const char *(*name_of)(unsigned number);
};

static bool read_catalogued(struct loader *loader, const struct value *value, const struct catalogue *catalogue,
                            int *field)
{
    if (isdigit((uint8_t)value->text[0]) || value->form == FORM_NUMBER) {
        struct value bare = *value;
        bare.form = FORM_NUMBER;
        uint64_t number = 0;
        if (!value_integer(loader, &bare, 0, catalogue->highest, &number))
            return false;
        *field = (int)number;
        return true;
    }
    if (!value_is_text(loader, value))
        return false;
    int number = catalogue->by_name(value->text);
    if (number >= 0) {
        *field = number;
        return true;
    }
    struct spelling spelling = {.word = value->text};
    for (unsigned i = 0; i <= catalogue->highest; i++)
        if (catalogue->name_of(i))
            spelling_offer(&spelling, catalogue->name_of(i));
    return value_fault(loader, value, "there is no such %s; %s", catalogue->kind,
                       advice_of(spelling.nearest, "write its name as JJ-70.11 does, or its number").text);
}

static const char *operation_name(unsigned number)
{
    return dj_operation((uint8_t)number)->name;
}

static const char *parameter_name(unsigned number)
{
    return dj_parameter(number)->name;
}

bool value_read_operation(struct loader *loader, const struct value *value, void *field)
{
    static const struct catalogue operations = {"operation", DJ_OPERATIONS - 1, dj_operation_by_name, operation_name};
    return read_catalogued(loader, value, &operations, field);
}

bool value_read_parameter(struct loader *loader, const struct value *value, void *field)
{
    static const struct catalogue parameters = {"parameter", TAG_LIMIT, dj_parameter_by_name, parameter_name};
    return read_catalogued(loader, value, &parameters, field);
}
