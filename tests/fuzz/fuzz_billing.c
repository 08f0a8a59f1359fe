/* A billing file, the manifest of one, or a price or date from a rate table. */
#include "fuzz.h"

#include "billing/format/moment.h"
#include "billing/format/reader.h"
#include "billing/reports/calendar.h"
#include "billing/reports/money.h"

static bool line_check(void *context, uint64_t number, const struct billing_line *line, const char *fault)
{
    (void)context;
    REQUIRE(number > 0 && (line || fault));
    if (fault)
        return true;
    for (size_t i = 0; i < BILLING_COLUMNS; i++)
        REQUIRE(strlen(line->fields[i]) < BILLING_LINE_LIMIT);
    REQUIRE(line->sequence > 0);
    REQUIRE(strcmp(moment_text(line->started_ms).text, line->fields[COLUMN_STARTED]) == 0);
    return true;
}

static void cell_check(const uint8_t *data, size_t size)
{
    char *cell = strndup((const char *)data, size);
    struct price price, again;
    struct written_time time;
    REQUIRE(cell);
    if (money_parse(cell, &price) == NULL &&
        money_parse(money_text(price.millionths, price.decimals).text, &again) == NULL)
        REQUIRE(again.millionths == price.millionths);
    if (calendar_parse(cell, &time) == NULL && !time.has_offset && time.date >= 19700101)
        REQUIRE(calendar_date(calendar_moment(&time, 0)) == time.date);
    free(cell);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool has_zone;
    REQUIRE(has_zone || (has_zone = calendar_set_zone("UTC")));
    cell_check(data, size);

    struct manifest found, stated, again;
    FILE *file = fmemopen((void *)data, size, "rb");
    REQUIRE(file && billing_file_read(file, &(struct billing_reader){.line = line_check}, &found));
    REQUIRE(fclose(file) == 0 && found.octets == size);

    if (manifest_parse((const char *)data, size, &stated) == NULL) {
        json_t *json = manifest_to_json(&stated);
        REQUIRE(json && manifest_from_json(json, &again) == NULL && !billing_file_disagreement(&stated, &again));
        json_decref(json);
    }
    return 0;
}
