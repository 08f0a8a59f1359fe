/* The gateway's end of the control socket. It all runs on the monitor's thread. */
#pragma once

#include "monitor/server.h"
#include "monitor/service.h"

#include <jansson.h>

#define TRACE_LIMIT 3  /* at once; the relay has one observer more, for its host */
#define RELOAD_LIMIT 8 /* requests that wait for their result */

/* Sends a whole answer and finishes the client. */
void control_answer(struct client *client, bool ok, const char *text);

/* The answer to a request that could not get to the relay thread. */
#define CONTROL_UNABLE "the gateway is stopping, or is out of memory\n"

void rotation_start(struct service_tools *tools, struct client *client);

/* Each of these keeps what its command has under way. They are freed after the server, on the relay thread. */
struct reloads *reloads_new(struct service_tools *tools);
void reloads_start(struct reloads *reloads, struct client *client);
/* Answers those whose result has come. */
void reloads_deliver(struct reloads *reloads);
void reloads_free(struct reloads *reloads);

struct traces *traces_new(struct service_tools *tools);
void traces_start(struct traces *traces, struct client *client, json_t *arguments);
void traces_free(struct traces *traces);
