/* Sorts the lines of a distrusted file into whole records and the rest. */
#include "billing/writer/open_file.h"
#include "system/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

struct repair {
    struct store *store;
    struct open_file *file;
    bool dry_run;
    uint64_t offset;
    uint64_t records, first_sequence, last_sequence;
    struct draft kept, torn;
    struct sha256_ctx torn_hash;
    struct billing_line line;
    size_t buffered;
    char buffer[64 * 1024];
};

static ssize_t read_more(void *context, char *buffer, size_t size)
{
    struct repair *repair = context;
    ssize_t got = open_file_read(repair->file, buffer, size, repair->offset);
    if (got < 0)
        store_fail(repair->store, "read", repair->file->path);
    else
        repair->offset += (uint64_t)got;
    return got;
}

static bool flush_kept(struct repair *repair)
{
    size_t length = repair->buffered;
    repair->buffered = 0;
    return (repair->kept.name || draft_begin(repair->store, &repair->kept, "repair.tmp")) &&
           draft_append(repair->store, &repair->kept, repair->buffer, length);
}

static bool keep(struct repair *repair, const char *text, size_t length)
{
    if (repair->buffered + length > sizeof repair->buffer && !flush_kept(repair))
        return false;
    memcpy(repair->buffer + repair->buffered, text, length);
    repair->buffered += length;
    return true;
}

static bool set_aside(struct repair *repair, const char *text, size_t length)
{
    sha256_update(&repair->torn_hash, length, (const uint8_t *)text);
    return (repair->torn.name || draft_begin(repair->store, &repair->torn, "torn.tmp")) &&
           draft_append(repair->store, &repair->torn, text, length);
}

static bool sort_line(void *context, const char *text, size_t length)
{
    struct repair *repair = context;
    /* The header, even a torn one, holds nothing to keep. */
    if (length <= BILLING_HEADER_OCTETS && memcmp(text, BILLING_HEADER, length) == 0)
        return true;
    if (billing_line_parse(text, length, BILLING_COLUMNS, &repair->line) ||
        repair->line.sequence <= repair->last_sequence)
        return repair->dry_run || set_aside(repair, text, length);
    if (repair->records++ == 0)
        repair->first_sequence = repair->line.sequence;
    repair->last_sequence = repair->line.sequence;
    return repair->dry_run || keep(repair, text, length);
}

/* The name comes from the contents, so a repeated repair makes the same file and never replaces another. */
static bool publish_torn(struct repair *repair)
{
    if (!repair->torn.name)
        return true;
    char path[STORE_PATH_LIMIT];
    snprintf(path, sizeof path, STORE_TORN "/%s-after-%" PRIu64 "-%.16s.torn", repair->file->manifest.instance,
             repair->last_sequence, checksum_of(&repair->torn_hash).hex);
    if (!draft_publish(repair->store, &repair->torn, STORE_TORN, path))
        return false;
    log_say(TOPIC_BILLING, SEVERITY_NOTICE, "%" PRIu64 " octets of %s are not whole records, and are set aside in %s",
            repair->torn.octets, repair->file->path, path);
    return true;
}

static void take_copy(struct repair *repair)
{
    struct open_file *file = repair->file;
    if (repair->records < file->manifest.records)
        log_say(TOPIC_BILLING, SEVERITY_ERROR, "the disk lost %" PRIu64 " records of %s",
                file->manifest.records - repair->records, file->path);
    file->manifest.records = repair->records;
    file->manifest.first_sequence = repair->first_sequence;
    file->manifest.last_sequence = repair->last_sequence;
    close(file->fd);
    file->fd = repair->kept.name ? repair->kept.fd : -1;
    repair->kept.fd = -1;
    file->octets = file->synced = repair->kept.octets;
    file->hashed = 0;
    sha256_init(&file->hash);
    free(file->rescued);
    file->rescued = NULL;
    file->rescued_octets = 0;
    file->overrun = false;
    file->distrusted = false;
}

static bool rewrite(struct repair *repair)
{
    if (!keep(repair, BILLING_HEADER, BILLING_HEADER_OCTETS) || !lines_split(read_more, sort_line, repair) ||
        !publish_torn(repair))
        return false;
    if (repair->records &&
        !(flush_kept(repair) && draft_publish(repair->store, &repair->kept, STORE_OPEN, repair->file->path)))
        return false;
    take_copy(repair);
    return true;
}

static void repair_start(struct repair *repair, struct store *store, struct open_file *file)
{
    *repair = (struct repair){.store = store, .file = file};
    sha256_init(&repair->torn_hash);
    /* The one failure that lines_split() can have without a call of ours. */
    store_fail_because(store, "repair", file->path, "out of memory");
}

bool open_file_repair(struct store *store, struct open_file *file)
{
    struct repair repair;
    repair_start(&repair, store, file);
    bool done = rewrite(&repair);
    draft_end(store, &repair.kept);
    draft_end(store, &repair.torn);
    return done;
}

bool open_file_last_sequence(struct store *store, struct open_file *file, uint64_t *sequence)
{
    struct repair repair;
    repair_start(&repair, store, file);
    repair.dry_run = true;
    bool done = lines_split(read_more, sort_line, &repair);
    *sequence = repair.last_sequence;
    return done;
}
