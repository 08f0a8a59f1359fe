#include "monitor/control_client.h"

#include "cli/commands.h"
#include "config/config.h"
#include "monitor/control_protocol.h"
#include "monitor/control_socket.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define TIMEOUT_SECONDS 60
#define TIMEOUT_LIMIT 86400
#define HEAD_LIMIT 32

struct control_client control_client_of(const char *command)
{
    return (struct control_client){
        .command = command, .config = DEFAULT_CONFIG, .timeout_seconds = TIMEOUT_SECONDS, .descriptor = -1};
}

bool control_client_number(const struct control_client *client, const char *option, const char *text, uint64_t limit,
                           uint64_t *number)
{
    *number = strspn(text, "0123456789") == strlen(text) ? strtoull(text, NULL, 10) : 0;
    if (*number >= 1 && *number <= limit)
        return true;
    usage_error(client->command, "%s takes a whole number from 1 to %" PRIu64 ", not '%s'", option, limit, text);
    return false;
}

bool control_client_option(struct control_client *client, int option, char **argv)
{
    uint64_t seconds;
    switch (option) {
    case 'c':
        client->config = optarg;
        return true;
    case 's':
        client->socket = optarg;
        return true;
    case 'T':
        if (!control_client_number(client, "--timeout", optarg, TIMEOUT_LIMIT, &seconds))
            return false;
        client->timeout_seconds = (unsigned)seconds;
        return true;
    case ':':
        usage_error(client->command, "%s needs a value", argv[optind - 1]);
        return false;
    default:
        if (optopt && strncmp(argv[optind - 1], "--", 2) != 0)
            usage_error(client->command, "there is no option -%c", optopt);
        else
            usage_error(client->command, "there is no option %s", argv[optind - 1]);
        return false;
    }
}

static bool connect_to_gateway(struct control_client *client)
{
    char configured[PATH_MAX];
    if (!client->socket && !config_control_socket(client->config, configured, stderr)) {
        fprintf(stderr, "dejima %s: the control socket is not known; mend the file, or give --socket\n",
                client->command);
        return false;
    }
    const char *path = client->socket ? client->socket : configured;
    client->input = evbuffer_new();
    client->descriptor = client->input ? control_socket_connect(path) : -1;
    if (client->descriptor >= 0)
        return true;
    const char *advice = "";
    if (errno == ENOENT || errno == ECONNREFUSED)
        advice = "; is the gateway running?";
    else if (errno == EACCES)
        advice = "; only the gateway's user and group may use it";
    fprintf(stderr, "dejima %s: cannot reach the gateway at %s: %s%s\n", client->command, path, strerror(errno),
            advice);
    return false;
}

/* A failure shows as an answer that does not come. */
static void send_request(const struct control_client *client, const json_t *request)
{
    char *line = json_dumps(request, JSON_COMPACT);
    struct iovec pieces[] = {{line, line ? strlen(line) : 0}, {(char[]){'\n'}, 1}};
    sendmsg(client->descriptor, &(struct msghdr){.msg_iov = pieces, .msg_iovlen = 2}, MSG_NOSIGNAL);
    free(line);
}

bool control_client_read(struct control_client *client)
{
    uint8_t piece[64 * 1024];
    ssize_t length = read(client->descriptor, piece, sizeof piece);
    if (length > 0)
        return evbuffer_add(client->input, piece, (size_t)length) == 0;
    return length < 0 && (errno == EAGAIN || errno == EINTR);
}

static bool await_more(struct control_client *client)
{
    struct pollfd wait = {.fd = client->descriptor, .events = POLLIN};
    if (poll(&wait, 1, (int)client->timeout_seconds * 1000) == 0) {
        fprintf(stderr, "dejima %s: the gateway has not answered in %u s; it may still carry out the request\n",
                client->command, client->timeout_seconds);
        return false;
    }
    if (control_client_read(client))
        return true;
    fprintf(stderr, "dejima %s: the gateway closed the connection; it is stopping, or has too many clients\n",
            client->command);
    return false;
}

static bool read_head(struct control_client *client, bool *ok, size_t *length)
{
    char *line;
    while (!(line = evbuffer_readln(client->input, NULL, EVBUFFER_EOL_LF)) &&
           evbuffer_get_length(client->input) < HEAD_LIMIT)
        if (!await_more(client))
            return false;
    char *number = line ? strchr(line, ' ') : NULL;
    bool understood = false;
    if (number) {
        *number++ = '\0';
        *ok = strcmp(line, CONTROL_OK) == 0;
        *length = strtoul(number, &number, 10);
        understood = (*ok || strcmp(line, CONTROL_FAILED) == 0) && *number == '\0' && *length <= INT_MAX;
    }
    free(line);
    if (!understood)
        fprintf(stderr, "dejima %s: what answers on that socket is not a Dejima gateway\n", client->command);
    return understood;
}

char *control_client_ask(struct control_client *client, json_t *request, bool *ok)
{
    bool connected = connect_to_gateway(client);
    if (connected)
        send_request(client, request);
    json_decref(request);
    size_t length;
    if (!connected || !read_head(client, ok, &length))
        return NULL;
    while (evbuffer_get_length(client->input) < length)
        if (!await_more(client))
            return NULL;
    char *text = calloc(length + 1, 1);
    if (text)
        evbuffer_remove(client->input, text, length);
    else
        fprintf(stderr, "dejima %s: out of memory\n", client->command);
    return text;
}

void control_client_close(struct control_client *client)
{
    if (client->descriptor >= 0)
        close(client->descriptor);
    if (client->input)
        evbuffer_free(client->input);
}
