#include "billing/writer/hand_over.h"

#include "billing/format/moment.h"
#include "system/clock.h"
#include "system/log.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define STATE_SUFFIX ".state"
#define STAMP_LENGTH 16 /* 20260401T093000Z */

/* The newest manifest of an instance in ready/. */
struct search {
    const char *instance;
    uint64_t file_number;
    char path[STORE_PATH_LIMIT];
};

static bool consider(void *context, const char *name)
{
    struct search *search = context;
    size_t length = strlen(search->instance);
    if (strncmp(name, search->instance, length) != 0 || name[length] != '-' || !name_has_suffix(name, MANIFEST_SUFFIX))
        return true;
    const char *number = name + length + 1;
    size_t digits = strspn(number, "0123456789");
    uint64_t file_number = strtoull(number, NULL, 10);
    if (digits <= 18 && strlen(number + digits) == 1 + STAMP_LENGTH + strlen(MANIFEST_SUFFIX) &&
        file_number > search->file_number) {
        search->file_number = file_number;
        snprintf(search->path, sizeof search->path, STORE_READY "/%s", name);
    }
    return true;
}

static void ledger_advance(struct ledger *ledger, const struct manifest *manifest)
{
    ledger->last = *manifest;
    ledger->file_number = manifest->file_number;
    if (manifest->last_sequence > ledger->sequence)
        ledger->sequence = manifest->last_sequence;
}

/* Guards against a state file that was deleted, or put back from a backup. */
static bool catch_up_with_ready(struct store *store, struct ledger *ledger, const char *instance)
{
    struct search search = {.instance = instance, .file_number = ledger->file_number};
    if (!store_list(store, STORE_READY, consider, &search))
        return false;
    if (!search.path[0])
        return true;
    struct manifest manifest;
    const char *fault = manifest_load(store->fd, search.path, &manifest);
    if (fault)
        return store_fail_because(store, "take the last sequence number from", search.path, fault);
    log_say(TOPIC_BILLING, SEVERITY_NOTICE, "%s" STATE_SUFFIX " is missing or out of date; numbering goes on from %s",
            instance, search.path);
    ledger_advance(ledger, &manifest);
    return true;
}

static bool read_state(struct store *store, struct ledger *ledger, const char *instance)
{
    char path[STORE_PATH_LIMIT];
    snprintf(path, sizeof path, "%s" STATE_SUFFIX, instance);
    json_t *json;
    const char *fault = manifest_load_json(store->fd, path, &json);
    if (fault && errno == ENOENT)
        return true;
    struct manifest manifest;
    if (!fault)
        fault = manifest_from_json(json, &manifest);
    json_int_t highest = json_integer_value(json_object_get(json, "highest_sequence"));
    json_decref(json);
    if (fault) {
        char cause[200];
        snprintf(cause, sizeof cause, "%s; replace it with a copy of the instance's last manifest", fault);
        return store_fail_because(store, "read", path, cause);
    }
    ledger->sequence = highest > 0 ? (uint64_t)highest : 0;
    ledger_advance(ledger, &manifest);
    return true;
}

bool ledger_load(struct store *store, struct ledger *ledger, const char *instance)
{
    if (strcmp(ledger->instance, instance) == 0)
        return true;
    *ledger = (struct ledger){0};
    if (!read_state(store, ledger, instance) || !catch_up_with_ready(store, ledger, instance))
        return false;
    snprintf(ledger->instance, sizeof ledger->instance, "%s", instance);
    return true;
}

/* Takes `json`, which may be NULL. */
static bool publish_json(struct store *store, json_t *json, const char *folder, const char *path)
{
    char text[2048];
    size_t length = json ? json_dumpb(json, text, sizeof text, JSON_INDENT(2)) : 0;
    json_decref(json);
    if (length == 0 || length >= sizeof text)
        return store_fail_because(store, "write", path, "out of memory");
    text[length++] = '\n';
    struct draft draft;
    bool done = draft_begin(store, &draft, "manifest.tmp") && draft_append(store, &draft, text, length) &&
                draft_publish(store, &draft, folder, path);
    draft_end(store, &draft);
    return done;
}

static bool publish_state(struct store *store, const struct ledger *ledger)
{
    char path[STORE_PATH_LIMIT];
    snprintf(path, sizeof path, "%s" STATE_SUFFIX, ledger->instance);
    json_t *json = manifest_to_json(&ledger->last);
    if (json_object_set_new(json, "highest_sequence", json_integer((json_int_t)ledger->sequence)) != 0) {
        json_decref(json);
        json = NULL;
    }
    return publish_json(store, json, ".", path);
}

bool ledger_restore(struct store *store, const struct ledger *ledger)
{
    char path[STORE_PATH_LIMIT];
    snprintf(path, sizeof path, "%s" STATE_SUFFIX, ledger->instance);
    return !ledger->instance[0] || !ledger->file_number || faccessat(store->fd, path, F_OK, 0) == 0 ||
           publish_state(store, ledger);
}

static bool publish_manifest(struct store *store, const struct manifest *manifest)
{
    char path[STORE_PATH_LIMIT];
    int stem = (int)(strlen(manifest->file) - strlen(BILLING_FILE_SUFFIX));
    snprintf(path, sizeof path, STORE_READY "/%.*s" MANIFEST_SUFFIX, stem, manifest->file);
    return publish_json(store, manifest_to_json(manifest), STORE_READY, path);
}

static bool read_first_record(struct store *store, struct open_file *file, struct billing_line *line)
{
    char text[BILLING_LINE_LIMIT];
    ssize_t got = open_file_read(file, text, sizeof text, BILLING_HEADER_OCTETS);
    const char *end = got > 0 ? memchr(text, '\n', (size_t)got) : NULL;
    if (end && !billing_line_parse(text, (size_t)(end + 1 - text), BILLING_COLUMNS, line))
        return true;
    file->distrusted = true;
    store_fail_because(store, "read", file->path, "its first record is damaged");
    return false;
}

/* Completes the manifest. A file that has its number already, from a try that did not end, keeps it. */
static bool describe(struct store *store, struct ledger *ledger, struct open_file *file)
{
    struct manifest *manifest = &file->manifest;
    struct billing_line first;
    if (!open_file_hash(store, file) || !read_first_record(store, file, &first) ||
        !ledger_load(store, ledger, manifest->instance))
        return false;
    manifest->sha256 = checksum_of(&file->hash);
    if (strcmp(manifest->sha256.hex, ledger->last.sha256.hex) == 0) {
        *manifest = ledger->last;
        return true;
    }
    manifest->file_number = ledger->file_number + 1;
    manifest->octets = file->octets;
    manifest->opened_ms = first.ended_ms;
    manifest->closed_ms = clock_now().utc_ms;
    const char *time = first.fields[COLUMN_ENDED];
    snprintf(manifest->file, sizeof manifest->file, "%s-%010" PRIu64 "-%.4s%.2s%.5s%.2s%.2sZ" BILLING_FILE_SUFFIX,
             ledger->instance, manifest->file_number, time, time + 5, time + 8, time + 14, time + 17);
    ledger_advance(ledger, manifest);
    return true;
}

/* The manifest goes first, so a collector that sees a file finds its manifest too. */
static bool move_to_ready(struct store *store, struct ledger *ledger, struct open_file *file)
{
    char path[STORE_PATH_LIMIT];
    if (!describe(store, ledger, file) || !publish_state(store, ledger) || !publish_manifest(store, &file->manifest))
        return false;
    snprintf(path, sizeof path, STORE_READY "/%s", file->manifest.file);
    file->moved = store_rename(store, file->path, path);
    return file->moved;
}

bool hand_over(struct store *store, struct ledger *ledger, struct open_file *file)
{
    if (!file->moved) {
        if (!open_file_place(store, file) || !open_file_sync(store, file) ||
            (file->distrusted && !open_file_repair(store, file)))
            return false;
        if (file->manifest.records == 0)
            return unlinkat(store->fd, file->path, 0) == 0 || errno == ENOENT ||
                   store_fail(store, "remove", file->path);
        if (!move_to_ready(store, ledger, file))
            return false;
    }
    if (!store_make_folder(store, STORE_READY) || !store_sync_folder(store, STORE_READY) ||
        !store_make_folder(store, STORE_OPEN) || !store_sync_folder(store, STORE_OPEN))
        return false;
    const struct manifest *manifest = &file->manifest;
    log_say(TOPIC_BILLING, SEVERITY_INFO, "%s is ready, with records %" PRIu64 " to %" PRIu64 " (%s)", manifest->file,
            manifest->first_sequence, manifest->last_sequence, manifest->reason);
    return true;
}
