/* A command's end of the control socket. Each function that fails has said why on stderr. */
#pragma once

#include <event2/buffer.h>
#include <jansson.h>
#include <stdbool.h>

struct control_client {
    const char *command;
    const char *config, *socket; /* the socket's path is read from the configuration unless it is given */
    unsigned timeout_seconds;    /* for each wait */
    int descriptor;
    struct evbuffer *input;
};

/* The options that every such command has: for getopt_long(), and for --help. */
#define CONTROL_SHORT_OPTIONS ":c:s:h"
// clang-format off
#define CONTROL_LONG_OPTIONS \
    {"config", required_argument, NULL, 'c'}, {"socket", required_argument, NULL, 's'}, \
    {"timeout", required_argument, NULL, 'T'}, {"help", no_argument, NULL, 'h'}
// clang-format on
#define CONTROL_OPTIONS_HELP                                                                                           \
    "  -c, --config FILE      the gateway's configuration (" DEFAULT_CONFIG ")\n"                                      \
    "  -s, --socket PATH      its control socket, instead of the one that FILE names\n"                                \
    "      --timeout SECONDS  how long to wait for the gateway (60)\n"                                                 \
    "  -h, --help             show this text\n"

struct control_client control_client_of(const char *command);

/* Handles what getopt_long() returned for a common option, or for a wrong one. False is wrong usage. */
bool control_client_option(struct control_client *client, int option, char **argv);

/* Reads an option's whole number, from 1 to `limit`. False is wrong usage. */
bool control_client_number(const struct control_client *client, const char *option, const char *text, uint64_t limit,
                           uint64_t *number);

/* Connects, sends the request, which it takes, and reads the answer. Returns its text, for the caller to
 * free, or NULL if none came. */
char *control_client_ask(struct control_client *client, json_t *request, bool *ok);

/* Adds what has come to `input`, without waiting. False if the connection has ended; that is not reported. */
bool control_client_read(struct control_client *client);

void control_client_close(struct control_client *client);
