/* The billing directory, and the few ways in which it is changed. Paths are relative to it. A function
 * that returns false or -1 has put the cause in `fault`. */
#pragma once

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define STORE_OPEN "open"
#define STORE_READY "ready"
#define STORE_TORN "torn"
#define STORE_PATH_LIMIT 320
#define STORE_FAULT_LIMIT 768

struct store {
    int fd;
    char path[PATH_MAX];
    char fault[STORE_FAULT_LIMIT];
};

/* Makes the directory and its parents as needed, and locks it until store_close(). */
bool store_open(struct store *store, const char *path);
void store_close(struct store *store);

/* Makes and locks the directory again if it has been removed. */
bool store_restore(struct store *store);

/* Whether what a descriptor refers to has no name left. */
bool store_is_removed(int fd);

/* Notes that `action` failed on `path`, by errno, and returns false. */
bool store_fail(struct store *store, const char *action, const char *path);
bool store_fail_because(struct store *store, const char *action, const char *path, const char *cause);

/* Makes a folder unless it is there. */
bool store_make_folder(struct store *store, const char *folder);
bool store_sync_folder(struct store *store, const char *folder);
bool store_rename(struct store *store, const char *from, const char *to);

/* Calls `visit` with each name in a folder, until it returns false. */
bool store_list(struct store *store, const char *folder, bool (*visit)(void *context, const char *name), void *context);

/* Creates a file that is not there yet, and returns its descriptor. */
int store_create(struct store *store, const char *path);

/* Returns how much was written; if that is not all, errno says why. Safe on any thread. */
size_t store_write_at(int fd, const char *data, size_t length, uint64_t offset);

/* A file that takes its real name only once it is whole and on the disk. */
struct draft {
    const char *name;
    int fd;
    uint64_t octets;
};

bool draft_begin(struct store *store, struct draft *draft, const char *name);
bool draft_append(struct store *store, struct draft *draft, const char *data, size_t length);
bool draft_publish(struct store *store, struct draft *draft, const char *folder, const char *path);

/* Closes a draft, and removes it unless it was published. One that is all zeros is left alone. */
void draft_end(struct store *store, struct draft *draft);
