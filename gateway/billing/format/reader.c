#include "billing/format/reader.h"

struct reading {
    FILE *in;
    const struct billing_reader *reader;
    struct manifest *found;
    struct sha256_ctx hash;
    uint64_t number;
    size_t columns;
    struct billing_line line;
};

static ssize_t read_more(void *context, char *buffer, size_t size)
{
    struct reading *reading = context;
    size_t got = fread(buffer, 1, size, reading->in);
    sha256_update(&reading->hash, got, (const uint8_t *)buffer);
    reading->found->octets += got;
    if (reading->reader->advanced)
        reading->reader->advanced(reading->reader->context, got);
    return ferror(reading->in) ? -1 : (ssize_t)got;
}

static const char *take_record(struct reading *reading, const char *text, size_t length)
{
    struct manifest *found = reading->found;
    const char *fault = billing_line_parse(text, length, reading->columns, &reading->line);
    if (fault)
        return fault;
    const char *instance = reading->line.fields[COLUMN_INSTANCE];
    if (found->records == 0) {
        snprintf(found->instance, sizeof found->instance, "%s", instance);
        found->first_sequence = reading->line.sequence;
    } else if (strcmp(instance, found->instance) != 0) {
        return "`instance` is not that of the first record";
    }
    found->records++;
    found->last_sequence = reading->line.sequence;
    return NULL;
}

static bool take_line(void *context, const char *text, size_t length)
{
    struct reading *reading = context;
    const struct billing_reader *reader = reading->reader;
    const char *fault;
    if (++reading->number == 1) {
        reading->columns = billing_header_parse(text, length);
        if (reading->columns)
            return true;
        fault = "this is not the header of a billing file, or an editor or a transfer has changed it";
    } else if (reading->columns && (reader->line || !reading->found->records)) {
        fault = take_record(reading, text, length);
    } else {
        return true;
    }
    return !reader->line || reader->line(reader->context, reading->number, fault ? NULL : &reading->line, fault);
}

bool billing_file_read(FILE *in, const struct billing_reader *reader, struct manifest *found)
{
    struct reading reading = {.in = in, .reader = reader, .found = found};
    *found = (struct manifest){0};
    sha256_init(&reading.hash);
    bool done = lines_split(read_more, take_line, &reading);
    found->sha256 = checksum_of(&reading.hash);
    return done;
}

const char *billing_file_disagreement(const struct manifest *manifest, const struct manifest *found)
{
    if (strcmp(manifest->instance, found->instance) != 0)
        return "instance";
    if (manifest->first_sequence != found->first_sequence)
        return "first_sequence";
    if (manifest->last_sequence != found->last_sequence)
        return "last_sequence";
    if (manifest->records != found->records)
        return "records";
    return manifest->octets != found->octets ? "octets" : NULL;
}
