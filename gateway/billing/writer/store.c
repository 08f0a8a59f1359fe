#include "billing/writer/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Records name subscribers, so only the owner and the collector's group may read them. Taking files out of
 * ready/ needs the right to write there. */
#define FILE_MODE 0640
#define FOLDER_MODE 0750
#define READY_MODE 0770

bool store_fail_because(struct store *store, const char *action, const char *path, const char *cause)
{
    int error = errno;
    bool whole = strcmp(path, ".") == 0;
    snprintf(store->fault, sizeof store->fault, "cannot %.40s %.256s%s%.200s: %.200s", action, store->path,
             whole ? "" : "/", whole ? "" : path, cause);
    errno = error;
    return false;
}

bool store_fail(struct store *store, const char *action, const char *path)
{
    return store_fail_because(store, action, path, strerror(errno));
}

/* A folder that cannot be made is found by whoever opens it next. */
static int make_path(char *path)
{
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, FOLDER_MODE);
        *slash = '/';
    }
    return mkdir(path, FOLDER_MODE);
}

bool store_open(struct store *store, const char *path)
{
    store->fd = -1;
    snprintf(store->path, sizeof store->path, "%s", path[0] ? path : ".");
    bool made = make_path(store->path) == 0;
    if (!made && errno != EEXIST)
        return store_fail(store, "create", ".");
    store->fd = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->fd < 0)
        return store_fail(store, "open", ".");
    /* The lock is on the directory itself, since a lock file could be deleted under its holder. */
    if (flock(store->fd, LOCK_EX | LOCK_NB) != 0)
        return store_fail_because(store, "lock", ".",
                                  errno == EWOULDBLOCK
                                      ? "another gateway is using it; give each instance its own billing.directory"
                                      : strerror(errno));
    if (faccessat(store->fd, ".", W_OK, AT_EACCESS) != 0)
        return store_fail(store, "write in", ".");
    return !made || store_sync_folder(store, "..");
}

void store_close(struct store *store)
{
    if (store->fd >= 0)
        close(store->fd);
    store->fd = -1;
}

bool store_is_removed(int fd)
{
    struct stat status;
    return fstat(fd, &status) == 0 && status.st_nlink == 0;
}

bool store_restore(struct store *store)
{
    if (!store_is_removed(store->fd))
        return true;
    /* The old descriptor stays until the new one is locked, so nothing is written in another gateway's directory. */
    struct store fresh;
    if (!store_open(&fresh, store->path)) {
        memcpy(store->fault, fresh.fault, sizeof store->fault);
        store_close(&fresh);
        return false;
    }
    store_close(store);
    store->fd = fresh.fd;
    return true;
}

bool store_make_folder(struct store *store, const char *folder)
{
    if (mkdirat(store->fd, folder, strcmp(folder, STORE_READY) == 0 ? READY_MODE : FOLDER_MODE) != 0)
        return errno == EEXIST || store_fail(store, "create", folder);
    if (store_sync_folder(store, "."))
        return true;
    /* Left there, it would pass for durable at the next try. */
    unlinkat(store->fd, folder, AT_REMOVEDIR);
    return false;
}

bool store_sync_folder(struct store *store, const char *folder)
{
    int fd = openat(store->fd, folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = (fd >= 0 && fsync(fd) == 0) || store_fail(store, "sync", folder);
    if (fd >= 0)
        close(fd);
    return synced;
}

bool store_rename(struct store *store, const char *from, const char *to)
{
    return renameat(store->fd, from, store->fd, to) == 0 || store_fail(store, "move a file to", to);
}

bool store_list(struct store *store, const char *folder, bool (*visit)(void *context, const char *name), void *context)
{
    int fd = openat(store->fd, folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT || store_fail(store, "list", folder);
    DIR *directory = fdopendir(fd);
    if (!directory) {
        close(fd);
        return store_fail(store, "list", folder);
    }
    bool listed = true;
    while (listed) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (!entry) {
            listed = errno == 0 || store_fail(store, "list", folder);
            break;
        }
        listed = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 || visit(context, entry->d_name);
    }
    closedir(directory);
    return listed;
}

int store_create(struct store *store, const char *path)
{
    int fd = openat(store->fd, path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (fd < 0)
        store_fail(store, "create", path);
    return fd;
}

size_t store_write_at(int fd, const char *data, size_t length, uint64_t offset)
{
    size_t done = 0;
    while (done < length) {
        ssize_t written = pwrite(fd, data + done, length - done, (off_t)(offset + done));
        if (written < 0 && errno == EINTR)
            continue;
        if (written == 0)
            errno = ENOSPC;
        if (written <= 0)
            break;
        done += (size_t)written;
    }
    return done;
}

bool draft_begin(struct store *store, struct draft *draft, const char *name)
{
    /* Always a new inode: what an earlier try left may have failed its sync. */
    unlinkat(store->fd, name, 0);
    *draft = (struct draft){.name = name, .fd = store_create(store, name)};
    return draft->fd >= 0;
}

bool draft_append(struct store *store, struct draft *draft, const char *data, size_t length)
{
    if (store_write_at(draft->fd, data, length, draft->octets) != length)
        return store_fail(store, "write", draft->name);
    draft->octets += length;
    return true;
}

bool draft_publish(struct store *store, struct draft *draft, const char *folder, const char *path)
{
    if (fdatasync(draft->fd) != 0)
        return store_fail(store, "sync", draft->name);
    return store_make_folder(store, folder) && store_rename(store, draft->name, path) &&
           store_sync_folder(store, folder);
}

void draft_end(struct store *store, struct draft *draft)
{
    if (!draft->name)
        return;
    if (draft->fd >= 0)
        close(draft->fd);
    unlinkat(store->fd, draft->name, 0);
    draft->name = NULL;
}
