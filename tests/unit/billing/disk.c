#include "disk.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILE_LIMIT 512

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
ssize_t __real_pwrite64(int fd, const void *data, size_t length, off64_t offset);
ssize_t __wrap_pwrite64(int fd, const void *data, size_t length, off64_t offset);
int __real_renameat(int from_folder, const char *from, int to_folder, const char *to);
int __wrap_renameat(int from_folder, const char *from, int to_folder, const char *to);
int __real_ftruncate64(int fd, off64_t length);
int __wrap_ftruncate64(int fd, off64_t length);
ssize_t __wrap_pwrite(int fd, const void *data, size_t length, off_t offset);
int __wrap_ftruncate(int fd, off_t length);
int __real_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_fsync(int fd);
int __wrap_fdatasync(int fd);
/* NOLINTEND(bugprone-reserved-identifier) */

struct file {
    ino_t inode;
    off_t synced, evicted_to;
    int fd; /* kept open, so that its inode is not used again */
    bool dirty, poisoned;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t released = PTHREAD_COND_INITIALIZER;
static struct file files[FILE_LIMIT];
static int file_count, calls, unsafe_renames;
static struct disk_plan plan;
static bool holding, stalled;
static _Atomic int seconds_passed;

static struct file *file_of(ino_t inode)
{
    for (int i = 0; i < file_count; i++)
        if (files[i].inode == inode)
            return &files[i];
    return NULL;
}

static struct stat status_of(int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        abort();
    return status;
}

/* Takes the lock, and says whether this call is to fail. */
static bool enter(enum disk_call call)
{
    pthread_mutex_lock(&lock);
    if (!(plan.calls & call) || ++calls < plan.first)
        return false;
    return plan.count == 0 || calls - plan.first < plan.count;
}

static int leave(bool failing, int result)
{
    if (failing && plan.count == 0)
        _exit(DISK_KILLED);
    pthread_mutex_unlock(&lock);
    if (failing)
        errno = EIO;
    return failing ? -1 : result;
}

/* Some time after a failed sync, the pages that it did not write leave the cache. */
static void evict(void)
{
    for (struct file *file = files; file < files + file_count; file++)
        for (; file->evicted_to > file->synced; file->evicted_to--)
            __real_pwrite64(file->fd, "", 1, file->evicted_to - 1);
}

ssize_t __wrap_pwrite64(int fd, const void *data, size_t length, off64_t offset)
{
    bool failing = enter(DISK_WRITE);
    ino_t inode = status_of(fd).st_ino;
    struct file *file = file_of(inode);
    if (!file) {
        if (file_count == FILE_LIMIT)
            abort();
        file = &files[file_count++];
        *file = (struct file){.fd = dup(fd), .inode = inode};
    }
    file->dirty = true;
    return leave(failing, (int)__real_pwrite64(fd, data, failing ? length / 2 : length, offset));
}

int __wrap_fdatasync(int fd)
{
    bool failing = enter(DISK_SYNC);
    for (stalled = holding; stalled; stalled = holding)
        pthread_cond_wait(&released, &lock);
    evict();
    struct stat status = status_of(fd);
    struct file *file = file_of(status.st_ino);
    if (file) {
        file->dirty = false;
        file->poisoned |= failing;
        *(failing ? &file->evicted_to : &file->synced) = status.st_size;
    }
    return leave(failing, 0);
}

int __wrap_fsync(int fd)
{
    return __wrap_fdatasync(fd);
}

int __wrap_renameat(int from_folder, const char *from, int to_folder, const char *to)
{
    if (enter(DISK_RENAME))
        return leave(true, 0);
    struct stat status;
    const struct file *file = fstatat(from_folder, from, &status, 0) == 0 ? file_of(status.st_ino) : NULL;
    /* A spare is moved into open/ while it is written; every other rename says that a file is whole. */
    unsafe_renames += file && !strstr(from, ".next") && (file->dirty || file->poisoned);
    return leave(false, __real_renameat(from_folder, from, to_folder, to));
}

int __wrap_ftruncate64(int fd, off64_t length)
{
    return enter(DISK_TRUNCATE) ? leave(true, 0) : leave(false, __real_ftruncate64(fd, length));
}

/* Which of the two names is called depends on _FILE_OFFSET_BITS. */
ssize_t __wrap_pwrite(int fd, const void *data, size_t length, off_t offset)
{
    return __wrap_pwrite64(fd, data, length, offset);
}

int __wrap_ftruncate(int fd, off_t length)
{
    return __wrap_ftruncate64(fd, length);
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = __real_clock_gettime(clock, now);
    now->tv_sec += clock == CLOCK_MONOTONIC ? seconds_passed : 0;
    return result;
}

void disk_let_pass(int seconds)
{
    seconds_passed += seconds;
}

void disk_reset(void)
{
    seconds_passed = 0;
    while (file_count)
        close(files[--file_count].fd);
    unsafe_renames = 0;
    disk_plan((struct disk_plan){0});
}

void disk_plan(struct disk_plan next)
{
    enter(0);
    plan = next;
    calls = 0;
    leave(false, 0);
}

bool disk_struck(void)
{
    enter(0);
    return leave(false, plan.calls && calls >= plan.first);
}

void disk_hold_syncs(bool hold)
{
    enter(0);
    holding = hold;
    pthread_cond_broadcast(&released);
    leave(false, 0);
}

bool disk_is_stalled(void)
{
    enter(0);
    return leave(false, stalled);
}

bool disk_is_dirty(void)
{
    enter(0);
    bool dirty = false;
    for (int i = 0; i < file_count; i++)
        dirty |= files[i].dirty && status_of(files[i].fd).st_nlink > 0 && files[i].synced > 0;
    return leave(false, dirty);
}

int disk_unsafe_renames(void)
{
    enter(0);
    return leave(false, unsafe_renames);
}
