#include "config/keys.h"

#include "table/table.h"

#include <errno.h>
#include <unistd.h>

#define COLUMN_LIMIT 16
/* Spreadsheets count days from 1900, and take a year of two digits to lie between 1930 and 2049. */
#define FIRST_DAY_NUMBER 10959
#define LAST_DAY_NUMBER 54789

struct table_notes {
    struct loader *loader;
    const struct key *key;
    const char *path;
    void *field;
    bool has_rows;
    struct {
        bool has_fields;        /* some point code is written with dashes or dots */
        bool has_other_numbers; /* some is a number that no date gives */
        struct place first_day; /* the first that may be a date */
        uint32_t day;
    } columns[COLUMN_LIMIT];
};

static void report_day(struct loader *loader, struct place at, const char *column, uint32_t day)
{
    loader_fault(loader, at,
                 "%s \"%u\": among point codes with dashes, this is the day number that a spreadsheet gives a date; "
                 "format the column as text and type the code again, with dashes",
                 column, day);
}

void value_note_point_code(struct loader *loader, const struct value *cell, uint32_t point_code)
{
    __typeof__(&cell->notes->columns[0]) column = &cell->notes->columns[cell->key - cell->notes->key->members];
    if (strpbrk(cell->text, "-.")) {
        if (!column->has_fields && column->first_day.line)
            report_day(loader, column->first_day, cell->key->name, column->day);
        column->has_fields = true;
    } else if (strpbrk(cell->text, "xX") || point_code < FIRST_DAY_NUMBER || point_code > LAST_DAY_NUMBER) {
        column->has_other_numbers = true;
    } else if (column->has_fields) {
        report_day(loader, cell->at, cell->key->name, point_code);
    } else if (!column->first_day.line) {
        column->first_day = cell->at;
        column->day = point_code;
    }
}

static void warn_of_days(const struct table_notes *notes)
{
    for (size_t i = 0; i < COLUMN_LIMIT; i++)
        if (notes->columns[i].first_day.line && !notes->columns[i].has_fields && !notes->columns[i].has_other_numbers)
            loader_warn(notes->loader, notes->columns[i].first_day,
                        "every %s is read as a decimal point code, but could be the day number that a spreadsheet "
                        "gives a date; write them with dashes, in a column of text",
                        notes->key->members[i].name);
}

static bool read_row(void *context, const struct table_row *row)
{
    struct table_notes *notes = context;
    struct value value = {notes->key, {notes->path, row->line}, FORM_GROUP, "", .cells = row->cells, .notes = notes};
    notes->has_rows = true;
    notes->key->read_entry(notes->loader, &value, notes->field);
    return true; /* the loader counts these faults */
}

static bool read_table(struct loader *loader, const struct value *value, void *field)
{
    if (!value->text[0])
        return value_fault(loader, value, "no table is named; name a CSV file");
    struct table_notes notes = {loader, value->key, loader_path(loader, value->at, value->text), .field = field};
    if (access(notes.path, R_OK) != 0) {
        loader->lost_rows = true;
        return value_fault(loader, value, "%s cannot be read: %s; a path is relative to the file that holds it",
                           notes.path, strerror(errno));
    }
    struct table_column columns[COLUMN_LIMIT];
    size_t count = 0;
    for (const struct key *key = value->key->members; key->name; key++)
        columns[count++] = (struct table_column){key->name, key->required};
    size_t faults_before = loader->fault_count;
    if (!table_read(notes.path, columns, count, read_row, &notes, loader->faults)) {
        loader->fault_count++;
        loader->report_count++;
        loader->lost_rows = true;
    } else if (!notes.has_rows) {
        loader_warn(loader, value->at, "%s has a header and no rows; look whether it was saved whole", notes.path);
    }
    warn_of_days(&notes);
    return loader->fault_count == faults_before;
}

bool value_read_rows(struct loader *loader, const struct value *value, void *field)
{
    if (value->form == FORM_STRING)
        return read_table(loader, value, field);
    if (value->form != FORM_LIST)
        return value_fault(loader, value, "a list or a table is wanted; write ( { ... }, { ... } ) or \"file.csv\"");
    bool good = true;
    const config_setting_t *setting;
    for (unsigned i = 0; (setting = config_setting_get_elem(value->setting, i)); i++) {
        struct value entry = value_of(loader, setting, value->key);
        good &= (entry.form == FORM_STRING ? read_table : value->key->read_entry)(loader, &entry, field);
    }
    return good;
}
