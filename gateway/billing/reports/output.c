#include "billing/reports/output.h"

#include "billing/reports/progress.h"

#include <jansson.h>
#include <stdlib.h>

#define COLUMN_LIMIT 24

static const struct section problems = {"problems", "SELECT * FROM problems"};

/* Near enough for alignment: what takes three or four octets in UTF-8 is East Asian, and two cells wide. */
static int display_width(const char *text)
{
    int width = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        width += *at >= 0xE0 ? 2 : (*at & 0xC0) != 0x80;
    return width;
}

static void put_printable(const char *text)
{
    for (; *text; text++)
        putchar((unsigned char)*text < ' ' || *text == 0x7F ? '?' : *text);
}

struct layout {
    int count;
    int widths[COLUMN_LIMIT];
    bool numeric[COLUMN_LIMIT];
};

static const char *cell_text(sqlite3_stmt *query, int column, bool heading)
{
    return heading ? sqlite3_column_name(query, column) : report_text(query, column);
}

static void layout_widen(struct layout *layout, sqlite3_stmt *query, bool heading)
{
    for (int i = 0; i < layout->count; i++) {
        if (heading)
            layout->numeric[i] =
                !strcmp(cell_text(query, i, true), "amount") || !strcmp(cell_text(query, i, true), "price");
        else if (sqlite3_column_type(query, i) == SQLITE_INTEGER)
            layout->numeric[i] = true;
        int width = display_width(cell_text(query, i, heading));
        if (width > layout->widths[i])
            layout->widths[i] = width;
    }
}

static void print_table_row(const struct layout *layout, sqlite3_stmt *query, bool heading)
{
    int spaces = 0;
    for (int i = 0; i < layout->count; i++) {
        const char *text = cell_text(query, i, heading);
        text = text[0] ? text : "-";
        int padding = layout->widths[i] - display_width(text);
        printf("%*s", spaces + (layout->numeric[i] ? padding : 0), "");
        put_printable(text);
        spaces = 2 + (layout->numeric[i] ? 0 : padding);
    }
    putchar('\n');
}

static void print_table(struct report *report, sqlite3_stmt *query, const char *title)
{
    struct layout layout = {.count = sqlite3_column_count(query)};
    bool empty = true;
    layout_widen(&layout, query, true);
    for (; report_step(report, query); empty = false)
        layout_widen(&layout, query, false);
    if (report->broken || (title && empty))
        return;
    if (title)
        printf("\n%s:\n", title);
    print_table_row(&layout, query, true);
    while (report_step(report, query))
        print_table_row(&layout, query, false);
}

static bool is_e164(const char *text)
{
    return text[0] == '+' && text[1] && !text[1 + strspn(text + 1, "0123456789")];
}

static void print_csv_text(const char *text)
{
    bool quoted = strpbrk(text, ",\"") != NULL;
    if (quoted)
        putchar('"');
    if (dj_text_needs_apostrophe(text) && !is_e164(text))
        putchar('\'');
    for (; *text; text++) {
        if (*text == '"')
            putchar('"');
        putchar((unsigned char)*text < ' ' ? '?' : *text);
    }
    if (quoted)
        putchar('"');
}

static void print_csv(struct report *report, sqlite3_stmt *query)
{
    for (bool heading = true; heading || report_step(report, query); heading = false) {
        for (int i = 0; i < sqlite3_column_count(query); i++) {
            if (i)
                putchar(',');
            print_csv_text(cell_text(query, i, heading));
        }
        fputs("\r\n", stdout);
    }
}

/* A path may hold any octets, and JSON only UTF-8. */
static json_t *json_of_text(const char *text)
{
    json_t *json = json_string(text);
    char *copy = json ? NULL : strdup(text);
    for (char *at = copy; at && *at; at++)
        if ((unsigned char)*at >= 0x80)
            *at = '?';
    if (copy)
        json = json_string(copy);
    free(copy);
    return json;
}

static json_t *json_of_cell(sqlite3_stmt *query, int column)
{
    if (sqlite3_column_type(query, column) == SQLITE_INTEGER)
        return json_integer(sqlite3_column_int64(query, column));
    const char *text = report_text(query, column);
    return text[0] ? json_of_text(text) : json_null();
}

/* Row by row, so that memory does not grow with the result. */
static void print_json(struct report *report, sqlite3_stmt *query, const char *name, bool first)
{
    printf("%s\n  \"%s\": [", first ? "{" : ",", name);
    bool empty = true;
    for (; report_step(report, query); empty = false) {
        json_t *row = json_object();
        for (int i = 0; i < sqlite3_column_count(query); i++)
            if (json_object_set_new(row, sqlite3_column_name(query, i), json_of_cell(query, i)) != 0)
                report_fail(report, "out of memory");
        printf("%s\n    ", empty ? "" : ",");
        json_dumpf(row, stdout, 0);
        json_decref(row);
    }
    fputs(empty ? "]" : "\n  ]", stdout);
}

static void print_section(struct report *report, const struct section *section, bool first)
{
    sqlite3_stmt *query = report_prepare(report, section->sql);
    enum report_format format = report->options->format;
    if (!query || sqlite3_column_count(query) > COLUMN_LIMIT)
        report_fail(report, "the section %s has too many columns", section->name);
    else if (format == FORMAT_JSON)
        print_json(report, query, section->name, first);
    else if (format == FORMAT_CSV && first)
        print_csv(report, query);
    else if (format == FORMAT_TABLE && (first || section != &problems))
        print_table(report, query, first ? NULL : section->name);
}

bool output_sections(struct report *report, const struct section *sections, size_t count)
{
    const char *only = report->options->only;
    bool first = true;
    progress_erase();
    for (size_t i = 0; i <= count; i++) {
        const struct section *section = i < count ? &sections[i] : &problems;
        if (only && strcmp(only, section->name) != 0)
            continue;
        print_section(report, section, first);
        first = false;
    }
    /* Output that was cut short must not parse. */
    if (report->options->format == FORMAT_JSON && !report->broken)
        puts("\n}");
    fflush(stdout);
    return !report->broken;
}
