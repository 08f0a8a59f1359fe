/* `dejima demo`: the real gateway in a child process, between the two simulated networks. */
#pragma once

#include "capture/explain.h"
#include "config/config.h"

#include <sys/types.h>

#define DEMO_PORTS 3 /* a link on each side, and then the metrics */

struct demo_folder {
    char path[PATH_MAX];
    int reservations[DEMO_PORTS]; /* sockets that keep the ports free for the gateway, or -1 */
};

struct demo_path {
    char text[PATH_MAX + 64];
};

/* Makes a folder that holds nothing of the user's, and writes the configuration into it. With `wanted`
 * NULL it finds a place of its own. False, with the cause on standard error. Release it either way. */
bool demo_folder_make(struct demo_folder *folder, const char *wanted);
void demo_folder_release(struct demo_folder *folder);
struct demo_path demo_folder_file(const struct demo_folder *folder, const char *name);

struct demo_gateway {
    pid_t process; /* 0 once it has ended */
    int status;
    int changes; /* a pipe of struct demo_change */
};

/* A changed field, as the gateway's observer saw it. It is in the pipe before its message is sent. */
struct demo_change {
    struct explain_row row; /* `why` is static text, and so is valid in both processes */
    bool of_envelope;       /* an address or the transaction ID */
};

/* Starts the gateway, which writes its log and a capture of each side into the folder. */
bool demo_gateway_start(struct demo_gateway *gateway, const struct demo_folder *folder, const struct config *config);
bool demo_gateway_runs(struct demo_gateway *gateway);

/* Sends SIGTERM and waits. Returns whether it ended well. */
bool demo_gateway_stop(struct demo_gateway *gateway);

/* Prints one message's changes, under the number that it has in the ladder. */
void demo_print_changes(size_t number, const struct demo_change *changes, size_t count);

/* Prints the records of the finished billing files. False if there are none, or they cannot be read. */
bool demo_print_records(const struct demo_folder *folder);

/* The running gateway's page of metrics, for the caller to free; NULL if it does not answer. */
char *demo_fetch_metrics(const struct config *config);
void demo_print_counters(char *page);

void demo_print_next_steps(const struct demo_folder *folder);
