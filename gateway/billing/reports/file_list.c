#include "billing/reports/file_list.h"

#include "billing/format/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* The table `found` names each file and manifest once, however many ways lead to it. */
static const char schema[] = "CREATE TABLE found (device, inode, is_manifest, path, octets,"
                             " UNIQUE (device, inode, is_manifest))";

struct search {
    struct report *report;
    sqlite3_stmt *add;
};

/* The same path with another suffix. */
static bool sibling_path(char sibling[static PATH_MAX], const char *path, const char *from, const char *to)
{
    return name_has_suffix(path, from) &&
           snprintf(sibling, PATH_MAX, "%.*s%s", (int)(strlen(path) - strlen(from)), path, to) < PATH_MAX;
}

static void note_path(struct search *search, const char *path, const struct stat *status)
{
    if (!S_ISREG(status->st_mode)) {
        report_problem(search->report, PROBLEM_UNREADABLE, path, 0, "it is not a regular file");
        return;
    }
    report_bind(search->add, "iiiti", (int64_t)status->st_dev, (int64_t)status->st_ino,
                (int64_t)name_has_suffix(path, MANIFEST_SUFFIX), path, (int64_t)status->st_size);
    report_run(search->report, search->add);
}

/* Naming either of a pair names both. */
static void note_pair(struct search *search, const char *path, const struct stat *status)
{
    note_path(search, path, status);
    char sibling[PATH_MAX];
    struct stat other;
    if ((sibling_path(sibling, path, MANIFEST_SUFFIX, BILLING_FILE_SUFFIX) ||
         sibling_path(sibling, path, BILLING_FILE_SUFFIX, MANIFEST_SUFFIX)) &&
        stat(sibling, &other) == 0 && S_ISREG(other.st_mode))
        note_path(search, sibling, &other);
}

/* A gateway's open/, whose files are not finished. */
static bool is_open_folder(const FTSENT *entry)
{
    char ready[PATH_MAX];
    return entry->fts_level > FTS_ROOTLEVEL && strcmp(entry->fts_name, "open") == 0 &&
           sibling_path(ready, entry->fts_path, "open", "ready") && access(ready, F_OK) == 0;
}

static void note_entry(struct search *search, FTS *walk, FTSENT *entry)
{
    bool named = entry->fts_level == FTS_ROOTLEVEL;
    const char *path = entry->fts_path;
    int info = entry->fts_info;
    if (info == FTS_D || info == FTS_DC || info == FTS_DP) {
        if (info == FTS_D && is_open_folder(entry))
            fts_set(walk, entry, FTS_SKIP);
    } else if (info == FTS_DNR || info == FTS_ERR || info == FTS_NS) {
        report_problem(search->report, PROBLEM_UNREADABLE, path, 0, "%s", strerror(entry->fts_errno));
    } else if (named || name_has_suffix(path, BILLING_FILE_SUFFIX) || name_has_suffix(path, MANIFEST_SUFFIX)) {
        note_pair(search, path, entry->fts_statp);
    }
}

static bool walk_paths(struct report *report)
{
    report_execute(report, schema);
    struct search search = {report, report_prepare(report, "INSERT OR IGNORE INTO found VALUES (?, ?, ?, ?, ?)")};
    for (size_t i = 0; i < report->options->path_count && !report->broken; i++) {
        char *roots[] = {report->options->paths[i], NULL};
        FTS *walk = fts_open(roots, FTS_LOGICAL | FTS_NOCHDIR, NULL);
        if (!walk)
            return report_fail(report, "cannot read '%s': %s", roots[0], strerror(errno));
        for (FTSENT *entry; (entry = fts_read(walk));)
            note_entry(&search, walk, entry);
        fts_close(walk);
    }
    return !report->broken;
}

static bool list_add(struct report *report, struct file_list *list, const char *path, struct listed_file file)
{
    if (list->count == list->capacity) {
        size_t capacity = list->capacity * 2 + 64;
        struct listed_file *files = reallocarray(list->files, capacity, sizeof *files);
        if (!files)
            return report_fail(report, "out of memory");
        list->files = files;
        list->capacity = capacity;
    }
    file.path = strdup(path);
    if (!file.path)
        return report_fail(report, "out of memory");
    list->files[list->count++] = file;
    return true;
}

void file_list_free(struct file_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->files[i].path);
    free(list->files);
    *list = (struct file_list){0};
}

static int by_checksum(const void *first, const void *second)
{
    const struct listed_file *a = first, *b = second;
    return strcmp(a->manifest.sha256.hex, b->manifest.sha256.hex);
}

static int by_sequence(const void *first, const void *second)
{
    const struct listed_file *a = first, *b = second;
    int order = strcmp(a->manifest.instance, b->manifest.instance);
    if (order)
        return order;
    if (a->manifest.first_sequence != b->manifest.first_sequence)
        return a->manifest.first_sequence < b->manifest.first_sequence ? -1 : 1;
    if (a->has_manifest != b->has_manifest)
        return a->has_manifest ? -1 : 1;
    order = by_checksum(a, b);
    return order ? order : strcmp(a->path, b->path);
}

static void list_sort(struct file_list *list, int (*compare)(const void *, const void *))
{
    if (list->count)
        qsort(list->files, list->count, sizeof *list->files, compare);
}

static const struct listed_file *with_checksum(const struct file_list *list, const struct listed_file *file)
{
    return list->count ? bsearch(file, list->files, list->count, sizeof *file, by_checksum) : NULL;
}

static void load_manifests(struct report *report, struct file_list *manifests)
{
    sqlite3_stmt *query = report_prepare(report, "SELECT path FROM found WHERE is_manifest ORDER BY path");
    while (report_step(report, query)) {
        const char *path = report_text(query, 0);
        struct listed_file entry = {0};
        const char *fault = manifest_load(AT_FDCWD, path, &entry.manifest);
        if (fault)
            report_problem(report, PROBLEM_MANIFEST, path, 0, "%s", fault);
        else
            list_add(report, manifests, path, entry);
    }
    list_sort(manifests, by_checksum);
}

static bool identify(struct report *report, const struct file_list *manifests, const char *path,
                     struct listed_file *file)
{
    char sibling[PATH_MAX];
    file->has_manifest = sibling_path(sibling, path, BILLING_FILE_SUFFIX, MANIFEST_SUFFIX) &&
                         !manifest_load(AT_FDCWD, sibling, &file->manifest);
    if (file->has_manifest)
        return true;
    FILE *in = fopen(path, "re");
    bool read = in && billing_file_read(in, &(struct billing_reader){0}, &file->manifest);
    if (!read)
        report_problem(report, PROBLEM_UNREADABLE, path, 0, "%s", strerror(errno));
    if (in)
        fclose(in);
    const struct listed_file *match = with_checksum(manifests, file);
    if (match) {
        file->manifest = match->manifest;
        file->has_manifest = true;
    }
    return read;
}

bool file_list_find(struct report *report, struct file_list *list)
{
    struct file_list manifests = {0};
    walk_paths(report);
    load_manifests(report, &manifests);
    sqlite3_stmt *query = report_prepare(report, "SELECT path, octets FROM found WHERE NOT is_manifest ORDER BY path");
    while (report_step(report, query)) {
        struct listed_file file = {.octets = (uint64_t)sqlite3_column_int64(query, 1)};
        if (identify(report, &manifests, report_text(query, 0), &file))
            list_add(report, list, report_text(query, 0), file);
    }
    list_sort(list, by_checksum);
    for (size_t i = 0; i < manifests.count; i++)
        if (!with_checksum(list, &manifests.files[i]))
            report_problem(report, PROBLEM_MISSING, manifests.files[i].path, 0, "its file, %s, is not there",
                           manifests.files[i].manifest.file);
    file_list_free(&manifests);
    list_sort(list, by_sequence);
    return !report->broken;
}
