/* Finishes the open billing file, and answers once it is in ready/, so that a script can collect it. */
#include "monitor/control.h"

#include "system/clock.h"

#include <inttypes.h>
#include <stdlib.h>

#define POLL_MS 10

struct rotation {
    struct service_tools *tools;
    struct client *client;
    struct event *poll;
    struct billing_status before, now;
    uint64_t files_wanted; /* ours, and those that were on their way before it */
};

static bool step_look(void *context)
{
    struct rotation *rotation = context;
    billing_status(rotation->tools->vitals->sources.billing, &rotation->now);
    return true;
}

static bool step_rotate(void *context)
{
    struct rotation *rotation = context;
    struct billing *billing = rotation->tools->vitals->sources.billing;
    billing_status(billing, &rotation->before);
    billing_rotate(billing);
    step_look(rotation);
    rotation->files_wanted = rotation->now.files + rotation->now.queued_files;
    return true;
}

static void finish(struct rotation *rotation, bool ok, const char *text)
{
    control_answer(rotation->client, ok, text);
    if (rotation->poll)
        event_free(rotation->poll);
    free(rotation);
}

static void on_client_left(void *rotation)
{
    finish(rotation, false, "the gateway is stopping, and finishes the file as it does\n");
}

static void advance(struct rotation *rotation, bridge_step *step)
{
    char text[128];
    struct timeval interval = clock_interval_ms(POLL_MS);
    if (!rotation->poll || !bridge_call(rotation->tools->bridge, step, rotation)) {
        finish(rotation, false, CONTROL_UNABLE);
    } else if (rotation->now.failed) {
        finish(rotation, false, "billing files cannot be written; the gateway's log has the cause\n");
    } else if (rotation->now.queued_files > 0 && rotation->now.files < rotation->files_wanted) {
        evtimer_add(rotation->poll, &interval);
    } else if (rotation->before.open_records == 0 && rotation->before.queued_files == 0) {
        finish(rotation, true, "There are no records to hand over.\n");
    } else {
        snprintf(text, sizeof text, "Records up to %" PRIu64 " are in ready/.\n", rotation->before.last_sequence);
        finish(rotation, true, text);
    }
}

static void on_poll(evutil_socket_t descriptor, short what, void *rotation)
{
    (void)descriptor, (void)what;
    advance(rotation, step_look);
}

void rotation_start(struct service_tools *tools, struct client *client)
{
    struct rotation *rotation = calloc(1, sizeof *rotation);
    if (!rotation) {
        control_answer(client, false, CONTROL_UNABLE);
        return;
    }
    rotation->tools = tools;
    rotation->client = client;
    rotation->poll = evtimer_new(tools->base, on_poll, rotation);
    client_hold(client, on_client_left, rotation);
    advance(rotation, step_rotate);
}
