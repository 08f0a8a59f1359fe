/* Holds the MIB, the alert rules and the manual to the model. */
#include "monitor/model.h"
#include "suites.h"

#include <ctype.h>
#include <stdlib.h>

struct word {
    char text[128];
};

static char *mib, *manual, *alerts, *troubleshooting;

/* With each run of white space as one space. */
static char *read_document(const char *name)
{
    char path[PATH_MAX], *text = NULL;
    size_t room = 0;
    snprintf(path, sizeof path, "%s/%s", getenv("DEJIMA_SOURCE") ? getenv("DEJIMA_SOURCE") : ".", name);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    assert_true(getdelim(&text, &room, '\0', file) > 0);
    fclose(file);
    char *to = text;
    for (const char *from = text; *from; from++)
        if (!isspace((unsigned char)*from))
            *to++ = *from;
        else if (to > text && to[-1] != ' ')
            *to++ = ' ';
    *to = '\0';
    return text;
}

__attribute__((format(printf, 2, 3))) static void expect_in(const char *document, const char *format, ...)
{
    char wanted[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(wanted, sizeof wanted, format, arguments);
    va_end(arguments);
    if (!strstr(document, wanted))
        fail_msg("the document lacks: %s", wanted);
}

static size_t count_in(const char *document, const char *wanted)
{
    size_t count = 0;
    for (const char *at = document; (at = strstr(at, wanted)); at++)
        count++;
    return count;
}

static struct word camel_case(const char *prefix, const char *name)
{
    struct word word = {{0}};
    char *to = stpcpy(word.text, prefix);
    for (const char *at = name; *at; at++)
        if (*at != '_')
            *to++ = (char)(at == name || at[-1] == '_' ? toupper(*at) : *at);
    return word;
}

/* A key that would repeat its table's name, as in dejimaLinkLink, is called Name or Id. */
static struct word object_name(const struct section *section, const struct field *field)
{
    struct word alone = camel_case("dejima", field->name);
    if (strcmp(alone.text, section->mib) != 0)
        return camel_case(section->mib, field->name);
    return camel_case(section->mib, field_is_text(field) ? "name" : "id");
}

static struct word syntax_of(const struct field *field)
{
    static const char *const plain[] = {
        [FIELD_LABEL] = "DejimaText", [FIELD_DETAIL] = "DejimaText", [FIELD_COUNTER] = "Counter64",
        [FIELD_GAUGE] = "Gauge32",    [FIELD_FLAG] = "TruthValue",   [FIELD_STATE] = "INTEGER {",
    };
    struct word word;
    char *to = stpcpy(word.text, plain[field->kind]);
    for (size_t i = 0; field->states && field->states[i]; i++)
        to += sprintf(to, " %s(%zu)%s", field->states[i], i + 1, field->states[i + 1] ? "," : " }");
    return word;
}

static void expect_object(const struct section *section, size_t column)
{
    const struct field *field = &section->fields[column];
    struct word name = object_name(section, field);
    const char *entry = section_is_table(section) ? "Entry" : "";
    if (!field_is_key(field)) {
        struct word syntax = syntax_of(field);
        expect_in(mib,
                  " %s OBJECT-TYPE SYNTAX %s MAX-ACCESS read-only STATUS current DESCRIPTION \"%s\" ::= { %s%s %zu }",
                  name.text, syntax.text, field->help, section->mib, entry, column + 1);
        return;
    }
    expect_in(mib, " %s OBJECT-TYPE SYNTAX %s", name.text, field_is_text(field) ? "DejimaText" : "Unsigned32");
    expect_in(mib, "not-accessible STATUS current DESCRIPTION \"%s\" ::= { %sEntry %zu }", field->help, section->mib,
              column + 1);
    expect_in(mib, "%s %s%s", column == 0 ? "INDEX {" : ",", name.text, field_is_key(field + 1) ? "," : " } ::=");
}

static void the_mib_has_the_model_and_no_more(void **state)
{
    (void)state;
    size_t objects = 2; /* what notifications carry */
    for (size_t id = 0; id < SECTIONS; id++) {
        const struct section *section = &model_sections[id];
        if (!section->mib)
            continue;
        if (section_is_table(section))
            expect_in(mib, "::= { dejimaObjects %zu } %sEntry OBJECT-TYPE", id + 1, section->mib);
        else
            expect_in(mib, "%s OBJECT IDENTIFIER ::= { dejimaObjects %zu }", section->mib, id + 1);
        for (size_t column = 0; column < section->field_count; column++)
            expect_object(section, column);
        objects += section->field_count + (section_is_table(section) ? 2 : 0);
    }
    assert_int_equal(count_in(mib, " OBJECT-TYPE SYNTAX "), objects);
}

static void each_event_has_its_notification(void **state)
{
    (void)state;
    for (size_t event = 0; event < MONITOR_EVENTS; event++) {
        struct word name = camel_case("dejimaOn", model_events[event]);
        expect_in(manual, "| `%s` | `%s` |", model_events[event], name.text);
        char start[sizeof name.text + 32];
        snprintf(start, sizeof start, " %s NOTIFICATION-TYPE ", name.text);
        const char *definition = strstr(mib, start);
        assert_non_null(definition);
        const char *arc = strstr(definition, "dejimaNotifications ") + strlen("dejimaNotifications ");
        assert_int_equal(strtoul(arc, NULL, 10), event + 1);
    }
    assert_int_equal(count_in(mib, " NOTIFICATION-TYPE OBJECTS "), MONITOR_EVENTS);
}

static void the_manual_has_the_model(void **state)
{
    (void)state;
    for (const struct section *section = model_sections; section < model_sections + SECTIONS; section++) {
        expect_in(manual, "### %s %s", section->name, section->help);
        for (const struct field *field = section->fields; field < section->fields + section->field_count; field++) {
            if (field->metric)
                expect_in(manual, "| `%s` |", field->metric);
            if (field->kind == FIELD_DETAIL)
                expect_in(manual, "| `%s`, label `%s` |", section->info_metric, field->name);
            if (!section->mib || field_is_key(field) || field->kind == FIELD_LABEL)
                continue;
            struct word name = object_name(section, field);
            expect_in(manual, "| `%s` | %s", name.text, field->help);
        }
    }
    expect_in(manual, "`" MODEL_HISTOGRAM "`");
}

static bool is_word(const char *name, const char *text, size_t length)
{
    return name && strlen(name) == length && memcmp(name, text, length) == 0;
}

static bool is_metric(const char *text, size_t length)
{
    bool known = is_word(MODEL_HISTOGRAM, text, length) || is_word(MODEL_HISTOGRAM "_bucket", text, length);
    for (const struct section *section = model_sections; section < model_sections + SECTIONS; section++) {
        known |= is_word(section->info_metric, text, length);
        for (size_t i = 0; i < section->field_count; i++)
            known |= is_word(section->fields[i].metric, text, length);
    }
    return known;
}

static void no_document_names_a_metric_that_is_not_there(void **state)
{
    (void)state;
    const char *documents[] = {manual, alerts, troubleshooting};
    for (size_t i = 0; i < DJ_COUNT(documents); i++)
        for (const char *at = documents[i]; (at = strstr(at, "dejima_")); at++) {
            size_t length = strspn(at, "abcdefghijklmnopqrstuvwxyz_");
            bool is_pattern = at[length - 1] == '_';
            if (!is_pattern && !is_metric(at, length))
                fail_msg("there is no metric %.*s", (int)length, at);
        }
}

static void troubleshooting_covers_every_reason_and_alert(void **state)
{
    (void)state;
    for (enum dj_reason reason = DJ_REASON_NONE + 1; reason < DJ_REASONS; reason++)
        expect_in(troubleshooting, "| `%s` |", dj_reason_name(reason));
    assert_true(count_in(alerts, "- alert: ") > 0);
    for (const char *at = alerts; (at = strstr(at, "- alert: "));) {
        at += strlen("- alert: ");
        expect_in(troubleshooting, "`%.*s`", (int)strcspn(at, " "), at);
    }
}

static int read_documents(void **state)
{
    (void)state;
    mib = read_document("conf/DEJIMA-MIB.txt");
    alerts = read_document("conf/dejima-alerts.yml");
    manual = read_document("docs/monitoring.md");
    troubleshooting = read_document("docs/troubleshooting.md");
    return 0;
}

static int free_documents(void **state)
{
    (void)state;
    free(mib);
    free(alerts);
    free(manual);
    free(troubleshooting);
    return 0;
}

int documents_suite(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_mib_has_the_model_and_no_more),
        cmocka_unit_test(each_event_has_its_notification),
        cmocka_unit_test(the_manual_has_the_model),
        cmocka_unit_test(no_document_names_a_metric_that_is_not_there),
        cmocka_unit_test(troubleshooting_covers_every_reason_and_alert),
    };
    return cmocka_run_group_tests_name("documents", tests, read_documents, free_documents);
}
