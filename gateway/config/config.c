#include "config/config.h"

#include "config/document.h"
#include "config/sections.h"

#include <ctype.h>
#include <stdlib.h>

#define CONFIG(member) KEY_FIELD(struct config, member)
#define TIMER_LIMIT 3600
#define MEMORY_LIMIT 1000000000
#define UNNAMED_OPERATION "Operation"

/* The name goes into the names of billing files. */
static bool read_instance_name(struct loader *loader, const struct value *value, void *field)
{
    if (!value_read_name(loader, value, field))
        return false;
    for (const char *at = value->text; *at; at++)
        if (!isalnum((uint8_t)*at) && (at == value->text || !strchr("._-", *at)))
            return value_fault(
                loader, value,
                "it is part of file names; use ASCII letters and digits, and after the first also . _ -");
    return true;
}

static const struct key instance_keys[] = {
    {"name", read_instance_name, CONFIG(name)},
    {"id", value_read_integer, CONFIG(limits.instance_id), KEY_RANGE(0, DJ_INSTANCES - 1)},
    {"drain_seconds", value_read_integer, CONFIG(drain_seconds), KEY_RANGE(0, TIMER_LIMIT)},
    {0},
};

/* A key cannot be a number, so an operation that has no name is written as Operation64. */
static bool read_timer(struct loader *loader, const struct value *timers, const config_setting_t *setting)
{
    const char *name = config_setting_name(setting);
    size_t skipped = strlen(UNNAMED_OPERATION);
    bool numbered = strncasecmp(name, UNNAMED_OPERATION, skipped) == 0 && isdigit((uint8_t)name[skipped]);
    struct value seconds = value_of(loader, setting, &(struct key){.name = name});
    struct value key = {timers->key, seconds.at, FORM_STRING, .text = numbered ? name + skipped : name};
    int operation = 0;
    uint64_t number = 0;
    bool good = value_read_operation(loader, &key, &operation);
    if (!value_integer(loader, &seconds, 1, TIMER_LIMIT, &number) || !good)
        return false;
    if (loader->plan->timers[operation])
        return value_fault(loader, &seconds, "this operation has a timer already; remove one of them");
    loader->plan->timers[operation] = (uint16_t)number;
    return true;
}

static bool read_timers(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    if (value->form != FORM_GROUP)
        return value_fault(loader, value, "a group is wanted; write { LocationRequest = 20; }");
    bool good = true;
    const config_setting_t *setting;
    for (unsigned i = 0; (setting = config_setting_get_elem(value->setting, i)); i++)
        good &= read_timer(loader, value, setting);
    return good;
}

static const struct key transaction_keys[] = {
    {"limit", value_read_integer, CONFIG(limits.transactions), KEY_RANGE(1, DJ_TRANSACTION_LIMIT)},
    {"grace_seconds", value_read_integer, KEY_IN_PLAN(grace_seconds), KEY_RANGE(0, 600)},
    {.name = "timers", .read = read_timers},
    {"reassemblies", value_read_integer, CONFIG(limits.reassemblies), KEY_RANGE(1, 65536)},
    {"reassembly_seconds", value_read_integer, KEY_IN_PLAN(reassembly_seconds), KEY_RANGE(1, 600)},
    {0},
};

static const struct key management_keys[] = {
    {"subsystem_test_seconds", value_read_integer, KEY_IN_PLAN(subsystem_test_seconds), KEY_RANGE(1, TIMER_LIMIT)},
    {"audit_seconds", value_read_integer, KEY_IN_PLAN(audit_seconds), KEY_RANGE(1, TIMER_LIMIT)},
    {0},
};

static const struct key memory_keys[] = {
    {"calls", value_read_integer, CONFIG(limits.calls), KEY_RANGE(1, MEMORY_LIMIT)},
    {"call_seconds", value_read_integer, KEY_IN_PLAN(call_seconds), KEY_RANGE(1, 86400)},
    {"registrations", value_read_integer, CONFIG(limits.registrations), KEY_RANGE(1, MEMORY_LIMIT)},
    {"registration_seconds", value_read_integer, KEY_IN_PLAN(registration_seconds), KEY_RANGE(1, 365ULL * 86400)},
    {0},
};

static const struct key code_length_keys[] = {
    {"area", value_read_integer, KEY_FIELD(struct loader, area_digits), KEY_RANGE(0, DJ_CODE_DIGITS)},
    {"carrier", value_read_integer, KEY_FIELD(struct loader, carrier_digits), KEY_RANGE(0, DJ_CODE_DIGITS)},
    {0},
};

static bool read_code_lengths(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    return value_read_group(loader, value, loader);
}

/* Each section comes after those that it refers to. */
const struct key section_root_keys[] = {
    {"instance", value_read_group, .members = instance_keys},
    {"jj", section_read_side, KEY_IN_PLAN(sides[DJ_JJ]), .required = true, .members = section_side_keys},
    {"ansi", section_read_side, KEY_IN_PLAN(sides[DJ_ANSI]), .required = true, .members = section_side_keys},
    {"cluster", section_read_cluster, .members = section_cluster_keys},
    {"code_lengths", read_code_lengths, .members = code_length_keys},
    {"partners", value_read_list, KEY_RANGE(0, DJ_PARTNER_LIMIT), .members = section_partner_keys,
     .read_entry = section_read_partner},
    {"charging_areas", value_read_rows, .members = section_area_keys, .read_entry = section_read_area},
    {"transactions", value_read_group, .members = transaction_keys},
    {"management", value_read_group, .members = management_keys},
    {"memory", value_read_group, .members = memory_keys},
    {"billing", value_read_group, .members = section_billing_keys},
    {"control", value_read_group, .members = section_control_keys},
    {"metrics", section_read_metrics, .members = section_metrics_keys},
    {"snmp", value_read_group, .members = section_snmp_keys},
    {"log", value_read_group, .members = section_log_keys},
    {"redis", section_read_redis, .members = section_redis_keys},
    {0},
};

static const struct key root_key = {"the file", .members = section_root_keys};

static const struct config defaults = {
    .name = "dejima",
    .drain_seconds = 10,
    .limits = {.transactions = 1000000, .calls = 1000000, .registrations = 4000000, .reassemblies = 1024},
    .billing = {.rotate_seconds = 900,
                .rotate_records = 1000000,
                .rotate_octets = 256U << 20,
                .sync_ms = 1000,
                .backlog_octets = 256U << 20},
    .monitor = {.metrics_address = "127.0.0.1", .snmp_root = "1.3.6.1.4.1.32473.41"},
    .redis = {.port = 6379, .key_prefix = "dejima:", .wait_ms = 50},
};

static struct config *config_new(void)
{
    struct config *config = malloc(sizeof *config);
    if (!config)
        return NULL;
    memcpy(config, &defaults, sizeof defaults);
    config->plan = dj_plan_new();
    config->links = calloc(DJ_LINK_LIMIT, sizeof *config->links);
    for (size_t topic = 0; topic < TOPICS; topic++)
        config->log.levels[topic] = SEVERITY_INFO;
    if (config->plan && config->links)
        return config;
    config_free(config);
    return NULL;
}

void config_free(struct config *config)
{
    if (!config)
        return;
    dj_plan_free(config->plan);
    free(config->links);
    explicit_bzero(config->redis.password, sizeof config->redis.password);
    free(config);
}

/* The full path of a file beside the configuration file. */
static void resolve(struct loader *loader, struct place at, const char *name, char path[static PATH_MAX])
{
    static const struct key key = {"path", .size = PATH_MAX};
    value_read_path(loader, &(struct value){&key, at, FORM_STRING, .text = name}, path);
}

static void read_all(struct loader *loader, const char *path)
{
    struct config *config = loader->config;
    struct value root = value_of(loader, config_root_setting(&loader->document), &root_key);
    const char *slash = strrchr(path, '/');
    resolve(loader, root.at, slash ? slash + 1 : path, config->path);
    value_read_group(loader, &root, config);
    if (!config->billing.directory[0])
        resolve(loader, root.at, "billing", config->billing.directory);
    section_assign_links(loader);
}

/* Returns whether the file has no fault of its own. */
static bool load(struct loader *loader, const char *path, FILE *faults)
{
    *loader = (struct loader){.config = config_new(), .faults = faults, .area_digits = 5, .carrier_digits = 4};
    if (!document_read(loader, path, NULL))
        return false;
    if (!loader->config)
        return loader_exhausted(loader, (struct place){path, 0});
    loader->plan = loader->config->plan;
    read_all(loader, path);
    return loader->fault_count == 0;
}

bool config_load_cluster(const char *const *paths, size_t count, struct config **configs, FILE *faults)
{
    struct loader loaders[DJ_INSTANCES];
    struct loader *sound[DJ_INSTANCES] = {NULL};
    size_t sound_count = 0;
    for (size_t i = 0; i < count; i++)
        if (load(&loaders[i], paths[i], faults))
            sound[sound_count++] = &loaders[i];
    section_compare(sound, sound_count);
    bool good = true;
    for (size_t i = 0; i < count; i++)
        good &= loader_finish(&loaders[i], paths[i]);
    for (size_t i = 0; i < count; i++) {
        configs[i] = good ? loaders[i].config : NULL;
        if (!good)
            config_free(loaders[i].config);
    }
    return good;
}

struct config *config_load(const char *path, FILE *faults)
{
    struct config *config = NULL;
    config_load_cluster(&path, 1, &config, faults);
    return config;
}

/* Returns whether it found the socket, even if it met faults on the way. */
static bool find_control_socket(struct loader *loader, const char *path, char socket_path[static PATH_MAX])
{
    if (!document_read(loader, path, "control"))
        return false;
    const config_setting_t *setting = config_lookup(&loader->document, "control.socket");
    if (!setting) {
        loader_fault(
            loader, loader_line(loader, 1),
            "there is no control socket; add control = { socket = \"control.sock\"; } and restart the gateway");
        return false;
    }
    struct value value = value_of(loader, setting, section_control_keys);
    return value_read_path(loader, &value, socket_path);
}

bool config_control_socket(const char *path, char socket_path[static PATH_MAX], FILE *faults)
{
    struct loader loader = {.faults = faults};
    bool found = find_control_socket(&loader, path, socket_path);
    loader_finish(&loader, path);
    return found;
}
