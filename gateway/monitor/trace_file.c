#include "monitor/trace_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MODE 0600

static int refuse(int descriptor, const char **cause, const char *why)
{
    *cause = why ? why : strerror(errno);
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

/* An old file is not reused: whoever could read it may have it open still, or have a link to it. */
static int open_path(const char *path, const char **cause)
{
    struct stat status;
    bool exists = lstat(path, &status) == 0;
    if (exists && !S_ISREG(status.st_mode)) {
        int descriptor = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        if (descriptor < 0 || fstat(descriptor, &status) != 0)
            return refuse(descriptor, cause, NULL);
        if (S_ISREG(status.st_mode) || S_ISBLK(status.st_mode))
            return refuse(descriptor, cause, "it is a symbolic link or a disk; name a file, or - for stdout");
        return descriptor;
    }
    if (exists && unlink(path) != 0)
        return refuse(-1, cause, NULL);
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, MODE);
    return descriptor < 0 ? refuse(-1, cause, NULL) : descriptor;
}

int trace_file_open(const char *path, const char **cause)
{
    int descriptor;
    if (strcmp(path, "-") != 0)
        descriptor = open_path(path, cause);
    else if ((descriptor = dup(STDOUT_FILENO)) < 0)
        refuse(-1, cause, NULL);
    if (descriptor < 0)
        return -1;
    if (isatty(descriptor))
        return refuse(descriptor, cause, "it is a terminal; name a file, or pipe it into tshark -r -");
    struct stat status;
    if (fstat(descriptor, &status) != 0 || (S_ISREG(status.st_mode) && fchmod(descriptor, MODE) != 0))
        return refuse(descriptor, cause, NULL);
    return descriptor;
}
