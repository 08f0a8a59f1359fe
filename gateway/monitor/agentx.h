/* The net-snmp library, cut down to what a subagent needs. All of it belongs to one thread. */
#pragma once

#include "monitor/mib_view.h"

#define AGENTX_TEXT_LIMIT 255

struct agentx_host {
    void *context;
    /* What to answer a request from, or NULL. It stays the host's. */
    struct mib_view *(*view)(void *context);
};

/* Registers the MIB under `root`. It connects to the master now if it can, and whenever it comes back. */
bool agentx_open(const char *master, const struct mib_oid *root, const struct agentx_host *host);
void agentx_close(void);
bool agentx_connected(void);

/* Serves the master until one of `descriptors` is readable, or for `wait_ms` at most. */
void agentx_serve(const int *descriptors, size_t count, unsigned wait_ms);

void agentx_notify(enum monitor_event event, const char *instance, const char *subject, const char *detail);
