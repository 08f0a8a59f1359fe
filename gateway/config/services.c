/* What surrounds the relay: billing, monitoring, the log and Redis. */
#include "config/sections.h"

#include "monitor/mib_view.h"
#include "table/text_file.h"

#include <math.h>
#include <stdlib.h>
#include <sys/un.h>

#define BILLING(member) KEY_FIELD(struct config, billing.member)
#define MONITOR(member) KEY_FIELD(struct config, monitor.member)
#define REDIS(member) KEY_FIELD(struct config, redis.member)
#define LEVEL(topic) KEY_FIELD(struct config, log.levels[topic]), KEY_CHOICES("debug", "info", "notice", "error")

static bool read_sync(struct loader *loader, const struct value *value, void *field)
{
    struct billing_settings *billing = field;
    billing->sync_always = strcmp(value->text, "always") == 0;
    if (billing->sync_always)
        return true;
    char *end;
    double seconds = strtod(value->text, &end);
    if (value->form != FORM_NUMBER || (*end && strcmp(end, "L") != 0) || !(seconds >= 0.001 && seconds <= 3600))
        return value_fault(loader, value, "it is not an interval; write seconds from 0.001 to 3600, or \"always\"");
    billing->sync_ms = (uint32_t)lround(seconds * 1000);
    return true;
}

const struct key section_billing_keys[] = {
    {"directory", value_read_path, BILLING(directory)},
    {"rotate_seconds", value_read_integer, BILLING(rotate_seconds), KEY_RANGE(1, 2678400)},
    {"rotate_records", value_read_integer, BILLING(rotate_records), KEY_RANGE(1, 1000000000000)},
    {"rotate_octets", value_read_integer, BILLING(rotate_octets), KEY_RANGE(1024, 1ULL << 40)},
    {"sync", read_sync, KEY_FIELD(struct config, billing)},
    {"on_failure", value_read_choice, BILLING(relay_on_failure), KEY_CHOICES("refuse", "relay")},
    {"backlog_octets", value_read_integer, BILLING(backlog_octets), KEY_RANGE(4096, 1ULL << 40)},
    {0},
};

const struct key section_control_keys[] = {
    {"socket", value_read_path, MONITOR(control_socket)},
    {0},
};

static bool read_address_text(struct loader *loader, const struct value *value, void *field)
{
    struct sockaddr_storage address;
    return section_read_address(loader, value, &address) && value_read_text(loader, value, field);
}

const struct key section_metrics_keys[] = {
    {"address", read_address_text, MONITOR(metrics_address)},
    {"port", value_read_integer, MONITOR(metrics_port), .required = true, KEY_RANGE(1, 65535)},
    {0},
};

bool section_read_metrics(struct loader *loader, const struct value *value, void *field)
{
    struct monitor_settings *monitor = &loader->config->monitor;
    monitor->metrics = true;
    struct value text = {value->key, value->at, FORM_STRING, .text = monitor->metrics_address};
    struct sockaddr_storage address;
    if (!value_read_group(loader, value, field) || !section_read_address(loader, &text, &address))
        return false;
    section_set_port(&address, monitor->metrics_port);
    return section_port_is_free(loader, &address, TRANSPORT_TCP, value_place(loader, value, "port"));
}

static bool read_socket_path(struct loader *loader, const struct value *value, void *field)
{
    size_t limit = sizeof((struct sockaddr_un){0}.sun_path) - 1;
    return value_read_path(loader, value, field) &&
           (strlen(field) <= limit ||
            value_fault(loader, value, "a socket's full path has at most %zu octets; choose a shorter one", limit));
}

static bool read_agentx(struct loader *loader, const struct value *value, void *field)
{
    static const char *const transports[] = {"tcp:", "tcp6:", "unix:/"};
    for (size_t i = 0; i < DJ_COUNT(transports); i++)
        if (strncmp(value->text, transports[i], strlen(transports[i])) == 0)
            return value_read_text(loader, value, field);
    return read_socket_path(loader, value, field);
}

static bool read_root(struct loader *loader, const struct value *value, void *field)
{
    struct mib_oid root;
    return value_read_text(loader, value, field) &&
           (mib_root_parse(field, &root) ||
            value_fault(loader, value,
                        "it is not an object identifier; write 2 to %d numbers parted by dots, such as "
                        "\"1.3.6.1.4.1.32473.41\"",
                        MIB_ROOT_LIMIT));
}

const struct key section_snmp_keys[] = {
    {"agentx", read_agentx, MONITOR(agentx), .required = true},
    {"root", read_root, MONITOR(snmp_root)},
    {0},
};

static bool read_level(struct loader *loader, const struct value *value, void *field)
{
    enum log_severity *levels = field;
    if (!value_read_choice(loader, value, levels))
        return false;
    for (size_t topic = 1; topic < TOPICS; topic++)
        levels[topic] = levels[0];
    return true;
}

static const struct key level_keys[] = {
    {"main", value_read_choice, LEVEL(TOPIC_MAIN)},       {"config", value_read_choice, LEVEL(TOPIC_CONFIG)},
    {"link", value_read_choice, LEVEL(TOPIC_LINK)},       {"relay", value_read_choice, LEVEL(TOPIC_RELAY)},
    {"billing", value_read_choice, LEVEL(TOPIC_BILLING)}, {"monitor", value_read_choice, LEVEL(TOPIC_MONITOR)},
    {"cluster", value_read_choice, LEVEL(TOPIC_CLUSTER)}, {0},
};

const struct key section_log_keys[] = {
    {"target", value_read_choice, KEY_FIELD(struct config, log.destination),
     KEY_CHOICES("stderr", "journal", "syslog")},
    {"level", read_level, LEVEL(0)},
    {"levels", value_read_group, .members = level_keys},
    {0},
};

/* Unlike other faults, this one must not show the value. */
static bool store_password(struct loader *loader, const struct value *value, const char *password, size_t length)
{
    struct redis_settings *redis = &loader->config->redis;
    if (length == 0 || length >= sizeof redis->password) {
        loader_fault(loader, value->at, "%s gives no password that can be used; give a string of 1 to %zu octets",
                     value->key->name, sizeof redis->password - 1);
        return false;
    }
    *(char *)mempcpy(redis->password, password, length) = '\0';
    return true;
}

static bool read_password(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    return store_password(loader, value, value->text, value->form == FORM_STRING ? strlen(value->text) : 0);
}

static bool read_password_file(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    if (!value_is_text(loader, value))
        return false;
    const char *cause = NULL, *piece = "";
    struct text_file *file = text_file_open(loader_path(loader, value->at, value->text), &cause);
    char line[2 * sizeof loader->config->redis.password] = "";
    for (size_t length = 1, used = 0; file && piece && length > 0 && used < sizeof line; used += length)
        if ((piece = text_file_read(file, &length, &cause)))
            snprintf(line + used, sizeof line - used, "%s", piece);
    text_file_close(file);
    if (cause)
        return value_fault(loader, value, "it cannot be read: %s", cause);
    return store_password(loader, value, line, strcspn(line, "\n"));
}

const struct key section_redis_keys[] = {
    {"address", read_address_text, REDIS(address)},
    {"port", value_read_integer, REDIS(port), KEY_RANGE(1, 65535)},
    {"socket", read_socket_path, REDIS(socket)},
    {"user", value_read_text, REDIS(user), .min = 1},
    {"password", read_password, REDIS(password)},
    {"password_file", read_password_file, REDIS(password)},
    {"key_prefix", value_read_text, REDIS(key_prefix)},
    {"wait_ms", value_read_integer, REDIS(wait_ms), KEY_RANGE(1, 5000)},
    {0},
};

bool section_read_redis(struct loader *loader, const struct value *value, void *field)
{
    loader->config->redis.enabled = true;
    bool good = value_read_group(loader, value, field);
    if (value->form != FORM_GROUP)
        return false;
    if (value_has(value, "address") == value_has(value, "socket"))
        good = value_fault(loader, value, "it needs either address or socket; give it exactly one");
    if (value_has(value, "password") && value_has(value, "password_file"))
        good = value_fault(loader, value, "it has both password and password_file; remove one");
    if (value_has(value, "user") && !value_has(value, "password") && !value_has(value, "password_file"))
        good = value_fault(loader, value, "it has a user and no password; add password_file");
    return good;
}
