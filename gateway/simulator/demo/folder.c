#include "simulator/demo/demo.h"

#include "simulator/built_in.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define FOLDER_NAME "dejima-demo"
#define NUMBERED_FOLDERS 99
#define PORT_MARK "@PORT@"
#define SOCKET_MARK "@SOCKET@"

static bool fail(const char *action, const char *path)
{
    fprintf(stderr, "dejima demo: cannot %s %s: %s\n", action, path, strerror(errno));
    return false;
}

static bool is_empty_folder(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    size_t entries = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        entries += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    closedir(folder);
    return entries == 0;
}

static bool make_wanted(struct demo_folder *folder, const char *wanted)
{
    snprintf(folder->path, sizeof folder->path, "%s", wanted);
    if (mkdir(wanted, 0777) == 0)
        return true;
    if (errno != EEXIST)
        return fail("make", wanted);
    if (is_empty_folder(wanted))
        return true;
    fprintf(stderr, "dejima demo: %s is there already, and is not an empty folder; name a new one\n", wanted);
    return false;
}

/* An earlier demo's folder may hold the user's edits, so each run gets its own. */
static bool make_anywhere(struct demo_folder *folder)
{
    snprintf(folder->path, sizeof folder->path, FOLDER_NAME);
    for (unsigned number = 2; number <= NUMBERED_FOLDERS + 1; number++) {
        if (mkdir(folder->path, 0777) == 0)
            return true;
        if (errno != EEXIST)
            break;
        snprintf(folder->path, sizeof folder->path, FOLDER_NAME "-%u", number);
    }
    const char *temporary = getenv("TMPDIR");
    temporary = temporary && temporary[0] ? temporary : P_tmpdir;
    snprintf(folder->path, sizeof folder->path, "%s/" FOLDER_NAME "-XXXXXX", temporary);
    return mkdtemp(folder->path) || fail("make a folder here or in", temporary);
}

/* A socket that is bound and does not listen keeps others off its port, yet lets the gateway take it. */
static bool reserve_port(int *reservation, uint16_t *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    *reservation = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (*reservation < 0 || bind(*reservation, (struct sockaddr *)&address, length) != 0 ||
        setsockopt(*reservation, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        getsockname(*reservation, (struct sockaddr *)&address, &length) != 0)
        return fail("find a free port on", "127.0.0.1");
    *port = ntohs(address.sin_port);
    return true;
}

/* A socket's path is short, and some file systems hold no sockets. */
static bool can_hold_socket(const struct demo_folder *folder)
{
    char whole[PATH_MAX];
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!realpath(folder->path, whole) ||
        snprintf(address.sun_path, sizeof address.sun_path, "%s/control.sock", whole) >= (int)sizeof address.sun_path)
        return false;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool bound = probe >= 0 && bind(probe, (struct sockaddr *)&address, sizeof address) == 0;
    if (probe >= 0)
        close(probe);
    return bound && unlink(address.sun_path) == 0;
}

static bool write_file(const struct demo_folder *folder, const struct built_in_file *file, const uint16_t *ports)
{
    struct demo_path path = demo_folder_file(folder, file->name);
    FILE *out = fopen(path.text, "wxe");
    if (!out)
        return fail("write", path.text);
    size_t port = 0;
    for (const char *at = file->text; *at;) {
        if (strncmp(at, PORT_MARK, strlen(PORT_MARK)) == 0 && port < DEMO_PORTS) {
            fprintf(out, "%u", ports[port++]);
            at += strlen(PORT_MARK);
        } else if (strncmp(at, SOCKET_MARK, strlen(SOCKET_MARK)) == 0) {
            fputs(can_hold_socket(folder) ? "" : "# This folder cannot hold a socket; name a path in another.\n# ",
                  out);
            at += strlen(SOCKET_MARK);
        } else {
            fputc(*at++, out);
        }
    }
    bool written = !ferror(out);
    return (fclose(out) == 0 && written) || fail("write", path.text);
}

bool demo_folder_make(struct demo_folder *folder, const char *wanted)
{
    uint16_t ports[DEMO_PORTS];
    bool good = true;
    for (size_t i = 0; i < DEMO_PORTS; i++) {
        folder->reservations[i] = -1;
        good = good && reserve_port(&folder->reservations[i], &ports[i]);
    }
    good = good && (wanted ? make_wanted(folder, wanted) : make_anywhere(folder));
    for (const struct built_in_file *file = built_in_demo; good && file->name; file++)
        good = write_file(folder, file, ports);
    return good;
}

void demo_folder_release(struct demo_folder *folder)
{
    for (size_t i = 0; i < DEMO_PORTS; i++)
        if (folder->reservations[i] >= 0)
            close(folder->reservations[i]);
}

struct demo_path demo_folder_file(const struct demo_folder *folder, const char *name)
{
    struct demo_path path;
    snprintf(path.text, sizeof path.text, "%s/%s", folder->path, name);
    return path;
}
