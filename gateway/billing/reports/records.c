#include "billing/reports/records.h"

#include "billing/format/moment.h"
#include "billing/format/reader.h"
#include "billing/reports/file_list.h"
#include "billing/reports/progress.h"

#include <errno.h>
#include <inttypes.h>

#define LINE_PROBLEM_LIMIT 10 /* of each kind that is reported for one file */

static const char schema[] = "CREATE TABLE files (instance, file, first_sequence, last_sequence, records, unrecorded,"
                             " is_copy, problems)";

struct scan {
    struct report *report;
    record_handler *handler;
    void *context;
    sqlite3_stmt *add_file;
    const struct listed_file *file;

    /* The highest sequence number of the instance so far, and the file that had it. */
    char instance[DJ_NAME_LIMIT + 1];
    uint64_t highest;
    const char *highest_path;

    /* Of the file being read. */
    uint64_t records, bad_lines, gaps;
    uint64_t repeats, first_repeat, first_repeat_line;
    const char *repeated_path;
};

static void note_gap(struct scan *scan, uint64_t number, uint64_t sequence)
{
    if (scan->gaps++ < LINE_PROBLEM_LIMIT)
        report_problem(scan->report, PROBLEM_GAP, scan->file->path, number,
                       "records %" PRIu64 " to %" PRIu64 " of %s are missing before this one", scan->highest + 1,
                       sequence - 1, scan->instance);
}

static bool take_line(void *context, uint64_t number, const struct billing_line *line, const char *fault)
{
    struct scan *scan = context;
    if (fault) {
        if (scan->bad_lines++ < LINE_PROBLEM_LIMIT)
            report_problem(scan->report, PROBLEM_FORMAT, scan->file->path, number, "%s", fault);
        return !scan->report->broken;
    }
    if (strcmp(scan->instance, line->fields[COLUMN_INSTANCE]) != 0) {
        snprintf(scan->instance, sizeof scan->instance, "%s", line->fields[COLUMN_INSTANCE]);
        scan->highest = line->sequence - 1;
    }
    if (line->sequence <= scan->highest) {
        if (scan->repeats++ == 0) {
            scan->first_repeat = line->sequence;
            scan->first_repeat_line = number;
            scan->repeated_path = scan->highest_path;
        }
        return true;
    }
    if (line->sequence > scan->highest + 1)
        note_gap(scan, number, line->sequence);
    scan->highest = line->sequence;
    scan->highest_path = scan->file->path;
    scan->records++;
    return !scan->handler || scan->handler(scan->context, line);
}

static void advance(void *context, size_t octets)
{
    (void)context;
    progress_advance(octets);
}

static void check_whole_file(struct scan *scan, const struct manifest *found, bool copy)
{
    const struct listed_file *file = scan->file;
    const struct manifest *manifest = &file->manifest;
    const char *key = copy ? NULL : billing_file_disagreement(manifest, found);
    if (!file->has_manifest)
        report_problem(
            scan->report, PROBLEM_MANIFEST, file->path, 0,
            "it has no sound manifest, so it cannot be checked; a finished file comes with NAME" MANIFEST_SUFFIX);
    else if (strcmp(manifest->sha256.hex, found->sha256.hex) != 0)
        report_problem(scan->report, PROBLEM_CHECKSUM, file->path, 0,
                       "the file has changed since it was finished: it has %" PRIu64 " octets with SHA-256 %s, and its "
                       "manifest says %" PRIu64 " with %s",
                       found->octets, found->sha256.hex, manifest->octets, manifest->sha256.hex);
    else if (key)
        report_problem(scan->report, PROBLEM_MANIFEST, file->path, 0, "its manifest's `%s` does not match it", key);
    if (scan->repeats)
        report_problem(scan->report, PROBLEM_REPEAT, file->path, scan->first_repeat_line,
                       "%" PRIu64 " records of %s, from number %" PRIu64 ", repeat numbers that %s had already reached",
                       scan->repeats, scan->instance, scan->first_repeat, scan->repeated_path);
    if (manifest->unrecorded && !copy)
        report_problem(scan->report, PROBLEM_UNRECORDED, file->path, 0,
                       "%" PRIu64 " transactions that ended from %s to %s have no record, because the disk had failed",
                       manifest->unrecorded, moment_text(manifest->unrecorded_from_ms).text,
                       moment_text(manifest->unrecorded_to_ms).text);
}

/* Of a copy only the checksum is checked. */
static void scan_file(struct scan *scan, const struct listed_file *file, bool copy)
{
    struct report *report = scan->report;
    uint64_t problems = report->faults + report->holes;
    scan->file = file;
    scan->records = scan->bad_lines = scan->gaps = scan->repeats = 0;
    struct billing_reader reader = {scan, copy ? NULL : take_line, advance};
    struct manifest found = {0};
    FILE *in = fopen(file->path, "re");
    if (in && billing_file_read(in, &reader, &found))
        check_whole_file(scan, &found, copy);
    else if (!report->broken)
        report_problem(report, PROBLEM_UNREADABLE, file->path, 0, "%s", strerror(errno));
    if (in)
        fclose(in);
    report_bind(scan->add_file, "ttiiiiii", file->manifest.instance, file->path, (int64_t)found.first_sequence,
                (int64_t)(copy ? file->manifest.last_sequence : found.last_sequence), (int64_t)scan->records,
                (int64_t)(copy ? 0 : file->manifest.unrecorded), (int64_t)copy,
                (int64_t)(report->faults + report->holes - problems));
    report_run(report, scan->add_file);
}

bool records_scan(struct report *report, record_handler *handler, void *context)
{
    struct file_list list = {0};
    struct scan scan = {.report = report, .handler = handler, .context = context};
    report_execute(report, schema);
    scan.add_file = report_prepare(report, "INSERT INTO files VALUES (?, ?, nullif(?, 0), nullif(?, 0), ?, ?, ?, ?)");
    if (file_list_find(report, &list) && list.count == 0)
        report_fail(report, "there is no finished billing file (*" BILLING_FILE_SUFFIX ") in what was given");
    uint64_t octets = 0;
    for (size_t i = 0; i < list.count; i++)
        octets += list.files[i].octets;
    progress_begin(octets, report->options->progress);
    for (size_t i = 0; i < list.count && !report->broken; i++) {
        const struct listed_file *file = &list.files[i];
        scan_file(&scan, file, i > 0 && strcmp(file->manifest.sha256.hex, file[-1].manifest.sha256.hex) == 0);
    }
    file_list_free(&list);
    return !report->broken;
}

bool records_read(struct report *report, record_handler *handler, void *context)
{
    if (!records_scan(report, handler, context))
        return false;
    if (report->faults && !report->options->force)
        return report_fail(report, "some files cannot be trusted; fetch them again, or give --force to go on with "
                                   "what can be read");
    progress_erase();
    if (report->faults || report->holes)
        fprintf(stderr, "dejima billing: warning: the files have problems, so this result may be incomplete%s\n",
                report->faults ? " or wrong" : "");
    return true;
}
