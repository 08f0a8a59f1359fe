#include "billing/writer/open_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define RESCUE_LIMIT ((uint64_t)256 << 20)

static struct open_file *open_file_new(struct store *store, const char *instance, uint64_t serial)
{
    struct open_file *file = calloc(1, sizeof *file);
    if (!file) {
        store_fail(store, "open a file in", STORE_OPEN);
        return NULL;
    }
    file->fd = -1;
    file->serial = serial;
    snprintf(file->manifest.instance, sizeof file->manifest.instance, "%s", instance);
    snprintf(file->path, sizeof file->path, STORE_OPEN "/%s-%010" PRIu64 BILLING_FILE_SUFFIX, instance, serial);
    sha256_init(&file->hash);
    return file;
}

void open_file_free(struct open_file *file)
{
    if (!file)
        return;
    if (file->fd >= 0)
        close(file->fd);
    free(file->rescued);
    free(file);
}

static const char *present_path(const struct open_file *file)
{
    return file->spare_path[0] ? file->spare_path : file->path;
}

void open_file_discard(struct store *store, struct open_file *file)
{
    if (file && file->fd >= 0)
        unlinkat(store->fd, present_path(file), 0);
    open_file_free(file);
}

static bool write_header(struct store *store, struct open_file *file)
{
    if (store_write_at(file->fd, BILLING_HEADER, BILLING_HEADER_OCTETS, 0) != BILLING_HEADER_OCTETS)
        return store_fail(store, "write", file->spare_path);
    file->octets = BILLING_HEADER_OCTETS;
    return open_file_sync(store, file) && store_sync_folder(store, ".");
}

struct open_file *open_file_create(struct store *store, const char *instance, uint64_t serial)
{
    struct open_file *file = open_file_new(store, instance, serial);
    if (!file)
        return NULL;
    snprintf(file->spare_path, sizeof file->spare_path, "%s-%010" PRIu64 SPARE_SUFFIX, instance, serial);
    file->fd = store_create(store, file->spare_path);
    if (file->fd >= 0 && write_header(store, file))
        return file;
    open_file_discard(store, file);
    return NULL;
}

bool open_file_place(struct store *store, struct open_file *file)
{
    if (!file->spare_path[0])
        return true;
    if (store_is_removed(file->fd))
        file->distrusted = true;
    else if (!store_make_folder(store, STORE_OPEN) || !store_rename(store, file->spare_path, file->path))
        return false;
    file->spare_path[0] = '\0';
    if (file->distrusted || store_sync_folder(store, STORE_OPEN))
        return true;
    file->distrusted = true;
    return false;
}

bool open_file_check_present(struct store *store, struct open_file *file)
{
    if (file->moved || file->distrusted || !store_is_removed(file->fd))
        return true;
    file->distrusted = true;
    return store_fail_because(store, "keep records in", present_path(file), "it has been removed");
}

/* Reads a name of the form INSTANCE-DIGITS and a suffix. */
static bool parse_name(const char *name, const char *suffix, char instance[static DJ_NAME_LIMIT + 1], uint64_t *serial)
{
    const char *dash = strrchr(name, '-');
    if (!dash || dash == name || dash - name > DJ_NAME_LIMIT)
        return false;
    size_t digits = strspn(dash + 1, "0123456789");
    if (digits == 0 || digits > 18 || strcmp(dash + 1 + digits, suffix) != 0)
        return false;
    snprintf(instance, DJ_NAME_LIMIT + 1, "%.*s", (int)(dash - name), name);
    *serial = strtoull(dash + 1, NULL, 10);
    return true;
}

struct open_file *open_file_adopt(struct store *store, const char *name, bool spare)
{
    char instance[DJ_NAME_LIMIT + 1];
    uint64_t serial;
    if (!parse_name(name, spare ? SPARE_SUFFIX : BILLING_FILE_SUFFIX, instance, &serial)) {
        errno = EINVAL;
        return NULL;
    }
    struct open_file *file = open_file_new(store, instance, serial);
    if (!file)
        return NULL;
    if (spare)
        snprintf(file->spare_path, sizeof file->spare_path, "%s", name);
    else
        snprintf(file->path, sizeof file->path, STORE_OPEN "/%s", name);
    snprintf(file->manifest.reason, sizeof file->manifest.reason, "recovered");
    /* Even a whole file is written anew: the last run may have died after a failed sync, which ours would not see. */
    file->sealed = file->distrusted = true;
    struct stat status;
    file->fd = openat(store->fd, present_path(file), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file->fd < 0 || fstat(file->fd, &status) != 0) {
        store_fail(store, "read", present_path(file));
        open_file_free(file);
        return NULL;
    }
    file->octets = (uint64_t)status.st_size;
    return file;
}

ssize_t open_file_read(const struct open_file *file, char *buffer, size_t size, uint64_t offset)
{
    uint64_t left = file->octets - offset;
    if (offset < file->synced) {
        left = file->synced - offset;
    } else if (offset - file->synced < file->rescued_octets) {
        left = file->rescued_octets - (offset - file->synced);
        size = size < left ? size : left;
        memcpy(buffer, file->rescued + (offset - file->synced), size);
        return (ssize_t)size;
    }
    return pread(file->fd, buffer, size < left ? size : left, (off_t)offset);
}

/* Linux marks the pages of a failed sync clean, so a second sync succeeds without writing them, and they
 * may be evicted at any time. This copies them while they are still there. */
static void rescue(struct open_file *file)
{
    uint64_t unsynced = file->octets - file->synced;
    size_t size = unsynced < RESCUE_LIMIT ? unsynced : RESCUE_LIMIT;
    file->rescued = malloc(size + 1);
    ssize_t got = file->rescued ? pread(file->fd, file->rescued, size, (off_t)file->synced) : 0;
    file->rescued_octets = got > 0 ? (size_t)got : 0;
    file->distrusted = true;
}

bool open_file_sync(struct store *store, struct open_file *file)
{
    if (file->distrusted)
        return true;
    bool cut = file->sealed && file->overrun;
    uint64_t octets = file->octets;
    if (octets == file->synced && !cut)
        return true;
    if ((cut && ftruncate(file->fd, (off_t)octets) != 0) || fdatasync(file->fd) != 0) {
        store_fail(store, "sync", file->path);
        rescue(file);
        return false;
    }
    if (cut)
        file->overrun = false;
    file->synced = octets;
    return true;
}

bool open_file_hash(struct store *store, struct open_file *file)
{
    char buffer[64 * 1024];
    while (file->hashed < file->synced) {
        ssize_t got = open_file_read(file, buffer, sizeof buffer, file->hashed);
        if (got <= 0) {
            file->distrusted = true;
            return store_fail_because(store, "read", file->path, got ? strerror(errno) : "something has cut it short");
        }
        sha256_update(&file->hash, (size_t)got, (const uint8_t *)buffer);
        file->hashed += (uint64_t)got;
    }
    return true;
}
