#include "monitor/control.h"

#include "monitor/control_protocol.h"
#include "monitor/control_socket.h"

#include <errno.h>
#include <stdlib.h>

struct control {
    struct service_tools *tools;
    struct control_socket file;
    struct server *server;
    struct reloads *reloads;
    struct traces *traces;
};

void control_answer(struct client *client, bool ok, const char *text)
{
    evbuffer_add_printf(client_output(client), "%s %zu\n%s", ok ? CONTROL_OK : CONTROL_FAILED, strlen(text), text);
    client_finish(client);
}

static void answer_status(struct service_tools *tools, struct client *client, bool as_json)
{
    struct evbuffer *text = service_render(tools, as_json ? render_json : render_summary);
    if (!text) {
        control_answer(client, false, CONTROL_UNABLE);
        return;
    }
    evbuffer_add_printf(client_output(client), CONTROL_OK " %zu\n", evbuffer_get_length(text));
    evbuffer_add_buffer(client_output(client), text);
    evbuffer_free(text);
    client_finish(client);
}

static void serve(void *context, struct client *client, const char *line)
{
    struct control *control = context;
    json_t *request = line ? json_loads(line, 0, NULL) : NULL;
    const char *command = json_string_value(json_object_get(request, "command"));
    if (!command)
        control_answer(client, false, "a request is one short line of JSON with a \"command\"\n");
    else if (strcmp(command, "status") == 0)
        answer_status(control->tools, client, json_is_true(json_object_get(request, "json")));
    else if (strcmp(command, "reload") == 0)
        reloads_start(control->reloads, client);
    else if (strcmp(command, "rotate") == 0)
        rotation_start(control->tools, client);
    else if (strcmp(command, "trace") == 0)
        traces_start(control->traces, client, request);
    else
        control_answer(client, false, "the running gateway has no such command; it may be of another version\n");
    json_decref(request);
}

struct control *control_open(const char *path, struct service_tools *tools, FILE *faults)
{
    static const struct protocol lines = {.serve = serve};
    struct control_socket file;
    int listening = control_socket_listen(&file, path, faults);
    if (listening < 0)
        return NULL;
    struct control *control = calloc(1, sizeof *control);
    struct server *server = server_new(tools->base, listening, &lines, control);
    if (control) {
        *control = (struct control){tools, file, server, reloads_new(tools), traces_new(tools)};
        if (server && control->reloads && control->traces)
            return control;
    }
    fprintf(faults, "%s: cannot serve the control socket: %s\n", path, strerror(errno));
    if (!control)
        server_free(server);
    control_close(control);
    return NULL;
}

void control_close(struct control *control)
{
    if (!control)
        return;
    control_socket_remove(&control->file);
    if (control->reloads)
        reloads_deliver(control->reloads);
    server_free(control->server);
    reloads_free(control->reloads);
    traces_free(control->traces);
    free(control);
}
