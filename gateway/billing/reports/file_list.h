/* Finds the billing files under the paths of a command line, and gives each its manifest. */
#pragma once

#include "billing/format/manifest.h"
#include "billing/reports/report.h"

struct listed_file {
    char *path;
    uint64_t octets;
    bool has_manifest; /* if not, `manifest` holds only what the file shows */
    struct manifest manifest;
};

struct file_list {
    struct listed_file *files;
    size_t count, capacity;
};

/* The files come in order of instance and first sequence number, with copies next to each other. A file that
 * has no manifest of its name takes any that has its checksum. */
bool file_list_find(struct report *report, struct file_list *list);
void file_list_free(struct file_list *list);
