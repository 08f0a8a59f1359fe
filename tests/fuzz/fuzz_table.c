/* A table as an operator might save it, in any encoding. */
#include "fuzz.h"

#include "table/table.h"

static const struct table_column columns[] = {{"market_id", true}, {"area", true}, {"carrier", false}};

static bool row_check(void *context, const struct table_row *row)
{
    (void)context;
    REQUIRE(row->line > 0);
    for (size_t i = 0; i < DJ_COUNT(columns); i++) {
        const char *cell = row->cells[i];
        size_t length = strlen(cell);
        REQUIRE(length == 0 || (cell[0] != ' ' && cell[length - 1] != ' '));
        if (!table_code_damage(cell, 5))
            REQUIRE(length == 5 && strspn(cell, "0123456789") == 5);
        else if (table_is_date(cell))
            table_fault(fuzz_sink(), row->path, row->line, "%s is a date", cell);
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    table_read(fuzz_file(data, size), columns, DJ_COUNT(columns), row_check, NULL, fuzz_sink());
    return 0;
}
