/* Keeps docs/configuration.md in step with the tables of keys, in both directions.
 *
 * A heading that ends in (`path`) names a group, and each table row under it that starts with a key in
 * backticks is one of its members: | `key` | value | default | meaning |. */
#include "fixture.h"

#include "config/sections.h"

#include <inttypes.h>

#define ENTRY_LIMIT 256

static struct entry {
    char path[256], value[256], fallback[256];
    bool is_heading, used;
} entries[ENTRY_LIMIT];
static size_t entry_count;

static struct entry *new_entry(const char *group, const char *name)
{
    assert_true(entry_count < ENTRY_LIMIT);
    struct entry *entry = &entries[entry_count++];
    snprintf(entry->path, sizeof entry->path, "%.100s%s%.100s", group, group[0] && name[0] ? "." : "", name);
    return entry;
}

static void drop_thousands_separators(char *text)
{
    char *to = text;
    for (; *text; text++)
        if (*text != ',' || strspn(text + 1, "0123456789") != 3)
            *to++ = *text;
    *to = '\0';
}

/* A value may be given as that of an earlier key. */
static void copy_value(struct entry *entry, const char *group, const char *name)
{
    char path[256];
    snprintf(path, sizeof path, "%s.%s", group, name);
    for (const struct entry *earlier = entries; earlier < entry; earlier++)
        if (strcmp(earlier->path, path) == 0)
            memcpy(entry->value, earlier->value, sizeof entry->value);
}

static void read_manual(void)
{
    char line[2048], group[128] = "", name[128];
    const char *source = getenv("DEJIMA_SOURCE");
    snprintf(line, sizeof line, "%s/docs/configuration.md", source ? source : ".");
    FILE *file = fopen(line, "r");
    assert_non_null(file);
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, "##", 2) == 0) {
            group[0] = '\0';
            if (sscanf(line, "%*[^(](`%127[^`]`)", group) == 1)
                new_entry(group, "")->is_heading = true;
        } else if (group[0] && sscanf(line, "| `%127[^`]` |", name) == 1) {
            struct entry *entry = new_entry(group, name);
            assert_int_equal(sscanf(line, "|%*[^|]|%255[^|]|%255[^|]", entry->value, entry->fallback), 2);
            drop_thousands_separators(entry->value);
            const char *like = strstr(entry->value, " as `");
            if (like && sscanf(like, " as `%127[^`]", name) == 1)
                copy_value(entry, group, name);
        }
    }
    fclose(file);
}

static void expect_in_value(const struct entry *entry, const char *text)
{
    if (!strstr(entry->value, text))
        fail_msg("the manual's value for %s lacks '%s'", entry->path, text);
}

static void compare(const struct entry *entry, const struct key *key)
{
    char text[128];
    if (key->required != (strcmp(entry->fallback, " required ") == 0))
        fail_msg("the manual is wrong about whether %s is required", entry->path);
    if (key->max && !key->read_entry) {
        snprintf(text, sizeof text, " %" PRIu64 " to %" PRIu64 " ", key->min, key->max);
        expect_in_value(entry, text);
    } else if (key->max) {
        snprintf(text, sizeof text, "up to %" PRIu64 " ", key->max);
        expect_in_value(entry, text);
    }
    size_t quotes = 0;
    for (size_t i = 0; key->choices && key->choices[i]; i++, quotes += 2) {
        snprintf(text, sizeof text, "\"%s\"", key->choices[i]);
        expect_in_value(entry, text);
    }
    for (const char *at = entry->value; key->choices && *at; at++)
        quotes -= *at == '"';
    if (quotes != 0)
        fail_msg("the manual has a choice for %s that the parser lacks", entry->path);
}

static void walk(const struct key *keys, const char *group)
{
    for (const struct key *key = keys; key->name; key++) {
        /* Both sides have the same keys, which stand once. */
        if (!group[0] && strcmp(key->name, "ansi") == 0) {
            assert_ptr_equal(key->members, key[-1].members);
            continue;
        }
        char path[256];
        snprintf(path, sizeof path, "%.100s%s%.100s", group, group[0] ? "." : "", key->name);
        bool found = false;
        for (struct entry *entry = entries; entry < entries + entry_count; entry++) {
            if (strcmp(entry->path, path) != 0)
                continue;
            found = entry->used = true;
            if (!entry->is_heading)
                compare(entry, key);
        }
        if (!found && !(key->members && !key->read_entry && group[0]))
            fail_msg("the manual lacks %s", path);
        if (key->members)
            walk(key->members, path);
    }
}

static void the_manual_and_the_parser_have_the_same_keys(void **state)
{
    (void)state;
    read_manual();
    walk(section_root_keys, "");
    for (size_t i = 0; i < entry_count; i++)
        if (!entries[i].used)
            fail_msg("the manual has %s, which the parser lacks", entries[i].path);
}

int run_manual_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_manual_and_the_parser_have_the_same_keys)};
    return cmocka_run_group_tests_name("manual", tests, NULL, NULL);
}
