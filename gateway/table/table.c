#include "table/table.h"

#include "table/spelling.h"
#include "table/splitter.h"
#include "table/text_file.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define HEAD_OCTETS ((size_t)64 * 1024) /* the header must lie within these */
#define ABSENT SIZE_MAX
#define SEPARATORS ",;\t"

/* How well a row would do as the header. */
struct candidate {
    char separator;
    unsigned long line;
    size_t named;  /* columns asked for that it names */
    bool complete; /* the required ones are among them */
};

struct table {
    const char *path;
    const struct table_column *columns;
    size_t column_count;
    table_row_handler *handler;
    void *context;
    FILE *faults;
    size_t fault_count;
    bool refused; /* the handler found a fault */
    struct candidate header;
    size_t width;
    size_t positions[TABLE_COLUMN_LIMIT]; /* of each column asked for */
    struct splitter splitter;
};

#define FAULT(table, line, ...) ((table)->fault_count++, table_fault((table)->faults, (table)->path, line, __VA_ARGS__))

static size_t position_of(const struct split_row *row, const char *name, size_t from)
{
    for (size_t i = from; i < row->count && i < TABLE_COLUMN_LIMIT; i++)
        if (spelling_same(row->cells[i] + (i == 0 && row->cells[0][0] == '#'), name))
            return i;
    return ABSENT;
}

static bool weigh_as_header(void *context, const struct split_row *row)
{
    struct table *table = context;
    struct candidate candidate = {(char)csv_get_delim(&table->splitter.parser), row->line, 0, true};
    for (size_t i = 0; i < table->column_count; i++) {
        bool named = position_of(row, table->columns[i].name, 0) != ABSENT;
        candidate.named += named;
        candidate.complete &= named || !table->columns[i].required;
    }
    if (candidate.named == 0)
        return true;
    if (candidate.complete != table->header.complete ? candidate.complete : candidate.named > table->header.named)
        table->header = candidate;
    return !candidate.complete;
}

/* The header is the first row that names every required column, and it shows the separator. Failing
 * that, the row that names the most is the one to complain of. */
static bool find_header(struct table *table, const char *head, size_t length)
{
    for (const char *separator = SEPARATORS; *separator; separator++) {
        if (splitter_init(&table->splitter, *separator, weigh_as_header, table) &&
            splitter_feed(&table->splitter, head, length))
            splitter_finish(&table->splitter);
        splitter_free(&table->splitter);
    }
    if (table->header.line)
        return true;
    char names[512] = "";
    for (size_t i = 0, used = 0; i < table->column_count && used < sizeof names; i++)
        if (table->columns[i].required)
            used +=
                (size_t)snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", table->columns[i].name);
    FAULT(table, 1, "%s; start it with a row that names the columns, parted by commas, semicolons or tabs: %s",
          length ? "the table has no header" : "the file is empty", names);
    return false;
}

static const char *misspelling_of(const struct table *table, const struct split_row *row, const char *name)
{
    struct spelling spelling = {.word = name};
    for (size_t cell = 0; cell < row->count; cell++) {
        bool taken = false;
        for (size_t i = 0; i < table->column_count; i++)
            taken |= table->positions[i] == cell;
        if (!taken)
            spelling_offer(&spelling, row->cells[cell]);
    }
    return spelling.nearest;
}

static void report_absent(struct table *table, const struct split_row *row, const struct table_column *column)
{
    const char *near = misspelling_of(table, row, column->name);
    if (column->required && near)
        FAULT(table, row->line, "the header has no column '%s'; did you mean it by '%.80s'?", column->name, near);
    else if (column->required)
        FAULT(table, row->line, "the header has no column '%s'; add it", column->name);
    else if (near && !spelling_same(near, "note") && !spelling_same(near, "notes"))
        table_fault(table->faults, table->path, row->line, "warning: the column '%.80s' is ignored; did you mean '%s'?",
                    near, column->name);
}

static bool take_header(struct table *table, const struct split_row *row)
{
    if (row->count > TABLE_COLUMN_LIMIT) {
        FAULT(table, row->line, "the table has more than %d columns; remove some", TABLE_COLUMN_LIMIT);
        return false;
    }
    table->width = row->count;
    table->splitter.row_separators = row->count - 1;
    for (size_t i = 0; i < table->column_count; i++)
        table->positions[i] = position_of(row, table->columns[i].name, 0);
    for (size_t i = 0; i < table->column_count; i++) {
        if (table->positions[i] == ABSENT)
            report_absent(table, row, &table->columns[i]);
        else if (position_of(row, table->columns[i].name, table->positions[i] + 1) != ABSENT)
            FAULT(table, row->line, "the header has the column '%s' twice; rename one", table->columns[i].name);
    }
    return table->fault_count == 0;
}

/* Tables that were joined, or laid out for printing, repeat their header. */
static bool repeats_header(const struct table *table, const char *const *cells)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (table->positions[i] != ABSENT && !spelling_same(cells[i], table->columns[i].name))
            return false;
    return true;
}

static void take_data(struct table *table, const struct split_row *row)
{
    const char *cells[TABLE_COLUMN_LIMIT];
    for (size_t i = 0; i < table->column_count; i++) {
        cells[i] = table->positions[i] < row->count ? row->cells[table->positions[i]] : "";
        if (strchr(cells[i], TEXT_UNREADABLE[0]) && strstr(cells[i], TEXT_UNREADABLE)) {
            FAULT(table, row->line, "%s holds a NUL, or text that is not UTF-8, UTF-16 or Shift-JIS; " TEXT_ADVICE,
                  table->columns[i].name);
            return;
        }
    }
    if (!repeats_header(table, cells) &&
        !table->handler(table->context, &(struct table_row){table->path, row->line, cells}))
        table->refused = true;
}

static bool take_row(void *context, const struct split_row *row)
{
    struct table *table = context;
    if (row->line <= table->header.line)
        return row->line < table->header.line || take_header(table, row);
    /* The space tells a comment from a spreadsheet's #N/A. */
    if (strncmp(row->cells[0], "# ", 2) == 0 || (row->count == 1 && strcmp(row->cells[0], "#") == 0))
        return true;
    if (row->overrun)
        FAULT(table, row->line, "a quote in this row runs on into the next rows; close it, or remove it");
    else if (row->count > table->width)
        FAULT(table, row->line,
              "this row has %zu cells and the header %zu; put a cell that holds the separator in quotes, or name "
              "every column",
              row->count, table->width);
    else
        take_data(table, row);
    if (table->fault_count < TABLE_FAULT_LIMIT)
        return true;
    FAULT(table, row->line, "the rest of the file is not read, after %d faults; mend those first", TABLE_FAULT_LIMIT);
    return false;
}

/* These two return NULL, or why the file could not be read. */
static const char *read_head(struct text_file *file, char **head, size_t *head_length)
{
    const char *cause = NULL;
    for (size_t length = 1; length > 0 && *head_length < HEAD_OCTETS;) {
        const char *text = text_file_read(file, &length, &cause);
        char *longer = text ? realloc(*head, *head_length + length + 1) : NULL;
        if (!longer)
            return cause ? cause : "memory has run out";
        memcpy(longer + *head_length, text, length);
        *head = longer;
        *head_length += length;
    }
    return NULL;
}

static const char *read_rows(struct table *table, struct text_file *file, const char *text, size_t length)
{
    struct splitter *splitter = &table->splitter;
    const char *cause = splitter_init(splitter, table->header.separator, take_row, table) ? NULL : "memory has run out";
    while (!cause && length > 0 && splitter_feed(splitter, text, length))
        text = text_file_read(file, &length, &cause);
    if (!cause)
        splitter_finish(splitter);
    if (splitter->fault)
        FAULT(table, splitter->row.line, "%s", splitter->fault);
    splitter_free(splitter);
    return cause;
}

bool table_read(const char *path, const struct table_column *columns, size_t column_count, table_row_handler *handler,
                void *context, FILE *faults)
{
    struct table table = {.path = path,
                          .columns = columns,
                          .column_count = column_count,
                          .handler = handler,
                          .context = context,
                          .faults = faults};
    const char *cause = "too many columns are asked for";
    struct text_file *file = column_count <= TABLE_COLUMN_LIMIT ? text_file_open(path, &cause) : NULL;
    char *head = NULL;
    size_t length = 0;
    if (file)
        cause = read_head(file, &head, &length);
    if (!cause && find_header(&table, head, length))
        cause = read_rows(&table, file, head, length);
    if (cause)
        FAULT(&table, 0, "cannot be read: %s", cause);
    free(head);
    text_file_close(file);
    return table.fault_count == 0 && !table.refused;
}
