#include "monitor/control_socket.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define MODE 0660

static bool address_of(struct sockaddr_un *address, const char *path)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address->sun_path)
        return false;
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

static void close_quietly(int descriptor)
{
    int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    errno = cause;
}

int control_socket_connect(const char *path)
{
    struct sockaddr_un address;
    int file = -1;
    if (!address_of(&address, path)) {
        file = open(path, O_PATH | O_CLOEXEC);
        if (file < 0)
            return -1;
        snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d", file);
    }
    int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (connection >= 0 && connect(connection, (struct sockaddr *)&address, sizeof address) != 0) {
        close_quietly(connection);
        connection = -1;
    }
    close_quietly(file);
    return connection;
}

/* Binds to a short name in the same folder, and then gives the file its real one. */
static bool bind_long(int listening, const char *path)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/.dejima-%d", folder, getpid());
    bool bound = bind(listening, (struct sockaddr *)&address, sizeof address) == 0;
    if (bound) {
        bound = link(address.sun_path, path) == 0;
        int cause = errno;
        unlink(address.sun_path);
        errno = cause;
    }
    close_quietly(folder);
    return bound;
}

static bool bind_to(int listening, const char *path)
{
    struct sockaddr_un address;
    if (!address_of(&address, path))
        return bind_long(listening, path);
    return bind(listening, (struct sockaddr *)&address, sizeof address) == 0;
}

/* Returns NULL, or why the path cannot be had. */
static const char *clear_path(const char *path)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return NULL;
    if (!S_ISSOCK(status.st_mode))
        return "something that is not a socket is there";
    int connection = control_socket_connect(path);
    close_quietly(connection);
    if (connection >= 0 || errno == EAGAIN)
        return "a running gateway is using it";
    if (errno != ECONNREFUSED || unlink(path) != 0)
        return strerror(errno);
    return NULL;
}

static int create(struct control_socket *file)
{
    /* Linux gives the file the socket's own mode less the umask, so it is never wider than MODE. The
     * chmod() then gives the group back what the umask took. */
    int listening = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct stat status;
    if (listening < 0 || fchmod(listening, MODE) != 0 || !bind_to(listening, file->path) ||
        chmod(file->path, MODE) != 0 || listen(listening, SOMAXCONN) != 0 || lstat(file->path, &status) != 0) {
        close_quietly(listening);
        return -1;
    }
    file->device = status.st_dev;
    file->inode = status.st_ino;
    return listening;
}

int control_socket_listen(struct control_socket *file, const char *path, FILE *faults)
{
    *file = (struct control_socket){0};
    snprintf(file->path, sizeof file->path, "%s", path);
    const char *obstacle = clear_path(path);
    int listening = obstacle ? -1 : create(file);
    if (listening < 0)
        fprintf(faults, "%s: cannot create the control socket: %s; mend that, or change control.socket\n", path,
                obstacle ? obstacle : strerror(errno));
    return listening;
}

void control_socket_remove(const struct control_socket *file)
{
    struct stat status;
    if (lstat(file->path, &status) == 0 && status.st_dev == file->device && status.st_ino == file->inode)
        unlink(file->path);
}
