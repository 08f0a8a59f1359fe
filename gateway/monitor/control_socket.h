/* The control socket's file, whose path may be longer than a socket address holds. */
#pragma once

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

struct control_socket {
    char path[PATH_MAX];
    dev_t device;
    ino_t inode;
};

/* Returns a listening socket that only the owner and the group can ever reach. It replaces one that a
 * killed gateway left, and nothing else. -1, with the cause written to `faults`. */
int control_socket_listen(struct control_socket *file, const char *path, FILE *faults);

/* Removes the file, unless it has become another's. */
void control_socket_remove(const struct control_socket *file);

/* A connected socket that does not block, or -1 with errno set. */
int control_socket_connect(const char *path);
