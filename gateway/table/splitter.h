/* Splits UTF-8 text into rows of clean cells with libcsv, and keeps count of the lines. */
#pragma once

#include "table/table.h"

#include <csv.h>

struct split_row {
    unsigned long line; /* where it starts */
    size_t count;       /* cells up to the last that is not empty; those past the limit are not kept */
    bool overrun;       /* a cell spans lines, and holds as many separators on one as `row_separators` */
    const char *cells[TABLE_COLUMN_LIMIT];
};

/* Called for each row that is not empty. Returns whether to go on. */
typedef bool split_row_handler(void *context, const struct split_row *row);

struct splitter {
    split_row_handler *handler;
    void *context;
    size_t row_separators; /* set by the caller once it knows; 0 until then */
    const char *fault;     /* a static sentence about `row.line`, once splitting has failed */
    struct split_row row;
    struct csv_parser parser;
    bool stopped;
    unsigned long line;
    size_t column, used, fed;
    char *text;
};

/* False if memory runs out. Either way it must be freed. */
bool splitter_init(struct splitter *splitter, char separator, split_row_handler *handler, void *context);
void splitter_free(struct splitter *splitter);

/* False once the handler has stopped it, or it has a fault. */
bool splitter_feed(struct splitter *splitter, const char *text, size_t length);
void splitter_finish(struct splitter *splitter);
