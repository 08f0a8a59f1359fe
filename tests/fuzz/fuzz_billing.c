/* A billing file, or the manifest of one. */
#include "fuzz.h"

#include "billing/format/moment.h"
#include "billing/format/reader.h"

static bool line_check(void *context, uint64_t number, const struct billing_line *line, const char *fault)
{
    (void)context;
    REQUIRE(number > 0 && (line || fault));
    if (fault)
        return true;
    for (size_t i = 0; i < BILLING_COLUMNS; i++)
        REQUIRE(strlen(line->fields[i]) < BILLING_LINE_LIMIT);
    REQUIRE(line->sequence > 0 && strcmp(moment_text(line->started_ms).text, line->fields[COLUMN_STARTED]) == 0);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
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
