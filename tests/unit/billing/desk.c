#include "desk.h"

#include "billing/format/reader.h"
#include "system/clock.h"

#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <stdlib.h>
#include <unistd.h>

#define PATIENCE_US 120000000

struct desk desk;
static uint64_t deadline_us;

int desk_set_up(void **state)
{
    (void)state;
    desk = (struct desk){.instance = "gw"};
    desk.settings = (struct billing_settings){.rotate_seconds = 900,
                                              .rotate_records = 1000000,
                                              .rotate_octets = 1 << 28,
                                              .sync_ms = 1000,
                                              .backlog_octets = 1 << 20};
    snprintf(desk.folder, sizeof desk.folder, "%s/dejima-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    assert_non_null(mkdtemp(desk.folder));
    snprintf(desk.settings.directory, sizeof desk.settings.directory, "%s/spool/billing", desk.folder);
    deadline_us = clock_monotonic_us() + PATIENCE_US;
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int desk_tear_down(void **state)
{
    (void)state;
    disk_hold_syncs(false);
    desk_close();
    disk_reset();
    return nftw(desk.folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void on_committed(void *context)
{
    (void)context;
    assert_true(desk.waiting);
    desk.waiting = false;
}

static void on_health(void *context, const char *cause)
{
    (void)context;
    assert_int_not_equal(desk.failed, cause != NULL);
    desk.failed = cause != NULL;
    desk.alarms += desk.failed;
    if (cause)
        snprintf(desk.cause, sizeof desk.cause, "%s", cause);
}

bool desk_try_open(void)
{
    static const struct billing_handlers handlers = {NULL, on_committed, on_health};
    FILE *faults = fmemopen(desk.cause, sizeof desk.cause, "w");
    desk.failed = desk.waiting = false;
    if (!desk.base)
        desk.base = event_base_new();
    desk.billing = billing_open(desk.base, &desk.settings, desk.instance, &handlers, faults);
    fclose(faults);
    return desk.billing != NULL;
}

void desk_open(void)
{
    if (!desk_try_open())
        fail_msg("%s", desk.cause);
}

bool desk_close(void)
{
    bool whole = billing_close(desk.billing);
    if (desk.base)
        event_base_free(desk.base);
    desk.billing = NULL;
    desk.base = NULL;
    return whole;
}

struct billing_status desk_status(void)
{
    struct billing_status status;
    billing_status(desk.billing, &status);
    return status;
}

void desk_add(int count, enum dj_outcome outcome)
{
    for (int i = 0; i < count; i++) {
        int64_t now = clock_now().utc_ms;
        billing_add(desk.billing, &(struct dj_record){.started_ms = now, .ended_ms = now, .outcome = outcome});
    }
}

void desk_write(int count)
{
    desk_add(count, DJ_OUTCOME_RESULT);
    desk.waiting = !billing_commit(desk.billing);
    DESK_UNTIL(!desk.waiting);
}

void desk_turn(void)
{
    assert_true(clock_monotonic_us() < deadline_us);
    event_base_loop(desk.base, EVLOOP_NONBLOCK);
    usleep(200);
}

const char *desk_path(const char *name)
{
    static char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", desk.settings.directory, name);
    return path;
}

static glob_t list(const char *pattern)
{
    glob_t found = {0};
    glob(desk_path(pattern), 0, NULL, &found);
    return found;
}

size_t desk_count(const char *pattern)
{
    glob_t found = list(pattern);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

char *desk_find(const char *pattern)
{
    glob_t found = list(pattern);
    assert_true(found.gl_pathc > 0);
    char *path = strdup(found.gl_pathv[0]);
    globfree(&found);
    return path;
}

void desk_collect(void)
{
    mkdir(desk_path("collected"), 0700);
    glob_t found = list("ready/*");
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        char name[PATH_MAX];
        snprintf(name, sizeof name, "collected%s", strrchr(path, '/'));
        /* A manifest may come again, but never a file. */
        assert_true(name_has_suffix(path, MANIFEST_SUFFIX) ||
                    (name_has_suffix(path, ".csv") && access(desk_path(name), F_OK) != 0));
        assert_int_equal(rename(path, desk_path(name)), 0);
    }
    globfree(&found);
}

static bool check_line(void *context, uint64_t number, const struct billing_line *line, const char *fault)
{
    (void)number;
    uint64_t *records = context;
    assert_null(fault);
    assert_int_equal(line->sequence, ++*records);
    return true;
}

static void check_file(const char *manifest_path, struct manifest *manifest, uint64_t *records)
{
    assert_null(manifest_load(AT_FDCWD, manifest_path, manifest));
    char name[PATH_MAX];
    snprintf(name, sizeof name, "collected/%s", manifest->file);
    FILE *in = fopen(desk_path(name), "r");
    assert_non_null(in);
    struct manifest found;
    assert_true(billing_file_read(in, &(struct billing_reader){records, check_line, NULL}, &found));
    fclose(in);
    assert_string_equal(found.sha256.hex, manifest->sha256.hex);
    assert_null(billing_file_disagreement(manifest, &found));
    assert_true(found.records > 0);
}

uint64_t desk_check(void)
{
    desk_collect();
    char pattern[100];
    snprintf(pattern, sizeof pattern, "collected/%s-*" MANIFEST_SUFFIX, desk.instance);
    glob_t found = list(pattern);
    desk.file_count = found.gl_pathc;
    assert_in_range(desk.file_count, 0, DESK_FILE_LIMIT);
    uint64_t records = 0;
    for (size_t i = 0; i < desk.file_count; i++) {
        check_file(found.gl_pathv[i], &desk.files[i], &records);
        assert_int_equal(desk.files[i].file_number, i + 1);
    }
    globfree(&found);
    assert_int_equal(desk_count("collected/*.csv"), desk_count("collected/*" MANIFEST_SUFFIX));
    assert_int_equal(disk_unsafe_renames(), 0);
    return records;
}
