#include "table/splitter.h"

#include "table/cell.h"

#include <stdlib.h>
#include <string.h>

bool splitter_init(struct splitter *splitter, char separator, split_row_handler *handler, void *context)
{
    *splitter = (struct splitter){.handler = handler, .context = context, .line = 1, .row.line = 1};
    csv_init(&splitter->parser, CSV_REPALL_NL);
    csv_set_delim(&splitter->parser, (unsigned char)separator);
    csv_set_blk_size(&splitter->parser, 4096);
    /* Each cell's NUL takes its separator's place, and the last cell may have none. */
    splitter->text = malloc(TABLE_ROW_LIMIT + 1);
    return splitter->text != NULL;
}

void splitter_free(struct splitter *splitter)
{
    csv_free(&splitter->parser);
    free(splitter->text);
}

/* A stray quote makes one cell of the rows up to the next quote, and they would be lost without a word. */
static bool holds_a_row(const struct splitter *splitter, const char *cell)
{
    size_t separators = 0;
    for (const char *at = strchr(cell, '\n'); at && *at; at++) {
        separators = *at == '\n' ? 0 : separators + (*at == (char)splitter->parser.delim_char);
        if (separators > 1 && separators == splitter->row_separators)
            return true;
    }
    return false;
}

static void end_cell(void *octets, size_t length, void *context)
{
    struct splitter *splitter = context;
    char *cell = splitter->text + splitter->used;
    if (length > 0)
        memcpy(cell, octets, length);
    length = cell_clean(cell, length);
    splitter->used += length + 1;
    if (splitter->line != splitter->row.line && holds_a_row(splitter, cell))
        splitter->row.overrun = true;
    if (splitter->column < TABLE_COLUMN_LIMIT)
        splitter->row.cells[splitter->column] = cell;
    splitter->column++;
    if (length > 0)
        splitter->row.count = splitter->column;
}

static void end_row(int terminator, void *context)
{
    (void)terminator;
    struct splitter *splitter = context;
    if (splitter->row.count > 0 && !splitter->handler(splitter->context, &splitter->row))
        splitter->stopped = true;
    splitter->row.line = splitter->line + 1;
    splitter->row.overrun = false;
    splitter->row.count = splitter->column = splitter->used = splitter->fed = 0;
}

bool splitter_feed(struct splitter *splitter, const char *text, size_t length)
{
    while (length > 0 && !splitter->stopped && !splitter->fault) {
        const char *line_end = memchr(text, '\n', length);
        size_t piece = line_end ? (size_t)(line_end - text) + 1 : length;
        splitter->fed += piece;
        if (splitter->fed > TABLE_ROW_LIMIT)
            splitter->fault = "this row is longer than 1 MiB; look for a quote that is not closed";
        else if (csv_parse(&splitter->parser, text, piece, end_cell, end_row, splitter) != piece)
            splitter->fault = csv_strerror(csv_error(&splitter->parser));
        splitter->line += line_end != NULL;
        text += piece;
        length -= piece;
    }
    return !splitter->stopped && !splitter->fault;
}

void splitter_finish(struct splitter *splitter)
{
    /* Only now, since strict parsing would also refuse a quote inside a note. */
    csv_set_opts(&splitter->parser, CSV_STRICT | CSV_STRICT_FINI);
    if (!splitter->stopped && !splitter->fault && csv_fini(&splitter->parser, end_cell, end_row, splitter) != 0)
        splitter->fault = "a quote in this row is never closed; close it, or remove it";
}
