#include "monitor/agentx.h"

#include "system/clock.h"
#include "system/log.h"

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>
#include <net-snmp/agent/agent_callbacks.h>
#include <net-snmp/library/large_fd_set.h>
// clang-format on

#define APPLICATION "dejima"
#define RECONNECT_SECONDS 1
#define ANSWER_SECONDS 5

/* The arcs below the root. */
enum { ARC_NOTIFICATIONS, ARC_OBJECTS, ARC_NOTIFICATION_OBJECTS };
enum { ARC_SUBJECT = 1, ARC_DETAIL };

static struct {
    struct agentx_host host;
    const char *master;
    oid root[MIB_ROOT_LIMIT];
    size_t root_length;
    bool connected;
    struct log_limiter limiter;
} agent;

/* Writes the root and then `arcs`, and returns the length. */
static size_t name_below_root(oid name[static MAX_OID_LEN], const uint32_t *arcs, size_t count)
{
    size_t length = agent.root_length;
    memcpy(name, agent.root, length * sizeof *name);
    for (size_t i = 0; i < count && length < MAX_OID_LEN; i++)
        name[length++] = arcs[i];
    return length;
}

static void set_value(netsnmp_variable_list *variable, const struct mib_object *object)
{
    const struct field *field = object->field;
    if (field_is_text(field)) {
        const char *text = field_text(field, object->row);
        snmp_set_var_typed_value(variable, ASN_OCTET_STR, text, strlen(text));
        return;
    }
    uint64_t number = field_number(field, object->row);
    struct counter64 wide = {.high = number >> 32, .low = number & UINT32_MAX};
    u_long gauge = number < UINT32_MAX ? number : UINT32_MAX;
    if (field->kind == FIELD_COUNTER)
        snmp_set_var_typed_value(variable, ASN_COUNTER64, &wide, sizeof wide);
    else if (field->kind == FIELD_FLAG)
        snmp_set_var_typed_integer(variable, ASN_INTEGER, number ? TV_TRUE : TV_FALSE);
    else if (field->kind == FIELD_STATE)
        snmp_set_var_typed_integer(variable, ASN_INTEGER, (long)number + 1);
    else
        snmp_set_var_typed_value(variable, ASN_GAUGE, &gauge, sizeof gauge);
}

static void answer(struct mib_view *view, const netsnmp_handler_registration *registration,
                   netsnmp_agent_request_info *info, netsnmp_request_info *request)
{
    netsnmp_variable_list *variable = request->requestvb;
    size_t skipped = registration->rootoid_len;
    struct mib_oid name = {.length = 0};
    if (netsnmp_oid_is_subtree(registration->rootoid, skipped, variable->name, variable->name_length) == 0)
        for (size_t i = skipped; i < variable->name_length && name.length < MIB_OID_LIMIT; i++)
            name.arcs[name.length++] = (uint32_t)variable->name[i];

    struct mib_object object;
    enum mib_result result = mib_view_get(view, &name, &object);
    if (result == MIB_FOUND && (info->mode == MODE_GET || request->inclusive)) {
        set_value(variable, &object);
    } else if (info->mode == MODE_GET) {
        netsnmp_set_request_error(info, request, result == MIB_NO_OBJECT ? SNMP_NOSUCHOBJECT : SNMP_NOSUCHINSTANCE);
    } else if (mib_view_next(view, &name, &object)) {
        oid next[MAX_OID_LEN];
        size_t length = name_below_root(next, (uint32_t[]){ARC_OBJECTS}, 1);
        for (size_t i = 0; i < name.length && length < MAX_OID_LEN; i++)
            next[length++] = name.arcs[i];
        snmp_set_var_objid(variable, next, length);
        set_value(variable, &object);
    }
}

static int on_requests(netsnmp_mib_handler *handler, netsnmp_handler_registration *registration,
                       netsnmp_agent_request_info *info, netsnmp_request_info *requests)
{
    (void)handler;
    struct mib_view *view = agent.host.view(agent.host.context);
    if (!view || (info->mode != MODE_GET && info->mode != MODE_GETNEXT))
        return SNMP_ERR_GENERR;
    for (netsnmp_request_info *request = requests; request; request = request->next)
        if (!request->processed)
            answer(view, registration, info, request);
    return SNMP_ERR_NOERROR;
}

/* One setting says both how often net-snmp pings its master and how soon it reconnects. A ping waits for its
 * answer while holding a session that is freed if the master dies meanwhile, so the setting is 0 at the one
 * moment when pings are scheduled: as a session opens. A master that ends closes the socket anyway. */
static void set_interval(int seconds)
{
    netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_PING_INTERVAL, seconds);
}

static int before_session_opens(int major, int minor, void *session, void *context)
{
    (void)major, (void)minor, (void)session, (void)context;
    set_interval(0);
    return SNMPERR_SUCCESS;
}

static int on_session(int major, int minor, void *session, void *context)
{
    (void)major, (void)session, (void)context;
    set_interval(RECONNECT_SECONDS);
    bool connected = minor == SNMPD_CALLBACK_INDEX_START;
    if (connected != agent.connected)
        log_say(TOPIC_MONITOR, SEVERITY_NOTICE, "SNMP: %s the master agent at %s", connected ? "connected to" : "lost",
                agent.master);
    agent.connected = connected;
    return SNMPERR_SUCCESS;
}

static int on_log(int major, int minor, void *argument, void *context)
{
    (void)major, (void)minor, (void)context;
    const struct snmp_log_message *message = argument;
    uint64_t suppressed;
    if (log_limiter_pass(&agent.limiter, clock_monotonic_us(), &suppressed))
        log_say(TOPIC_MONITOR, message->priority <= LOG_ERR ? SEVERITY_ERROR : SEVERITY_DEBUG, "SNMP: %.*s",
                (int)strcspn(message->msg, "\n"), message->msg);
    return SNMPERR_SUCCESS;
}

static void configure(const char *master)
{
    netsnmp_register_loghandler(NETSNMP_LOGHANDLER_CALLBACK, LOG_INFO);
    snmp_register_callback(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_LOGGING, on_log, NULL);
    netsnmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START, before_session_opens, NULL,
                              NETSNMP_CALLBACK_HIGHEST_PRIORITY);
    netsnmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_START, on_session, NULL,
                              NETSNMP_CALLBACK_LOWEST_PRIORITY);
    snmp_register_callback(SNMP_CALLBACK_APPLICATION, SNMPD_CALLBACK_INDEX_STOP, on_session, NULL);

    static const int switches[] = {NETSNMP_DS_LIB_DONT_READ_CONFIGS, NETSNMP_DS_LIB_DONT_PERSIST_STATE,
                                   NETSNMP_DS_LIB_DISABLE_PERSISTENT_LOAD, NETSNMP_DS_LIB_DISABLE_PERSISTENT_SAVE,
                                   NETSNMP_DS_LIB_ALARM_DONT_USE_SIG};
    for (size_t i = 0; i < DJ_COUNT(switches); i++)
        netsnmp_ds_set_boolean(NETSNMP_DS_LIBRARY_ID, switches[i], 1);
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_ROLE, 1);
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_DISABLE_PERL, 1);
    netsnmp_ds_set_boolean(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_NO_CONNECTION_WARNINGS, 1);
    netsnmp_ds_set_string(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_X_SOCKET, master);
}

/* init_snmp() would also set the locale of the whole process, parse the MIBs that the environment names, and
 * index certificates into /var/lib/snmp. A subagent needs only its transports and its start-up callback. */
static void start_library(void)
{
    set_interval(RECONNECT_SECONDS);
    netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_TIMEOUT, ANSWER_SECONDS * 1000000);
    netsnmp_ds_set_int(NETSNMP_DS_APPLICATION_ID, NETSNMP_DS_AGENT_AGENTX_RETRIES, 0);
    netsnmp_ds_set_int(NETSNMP_DS_LIBRARY_ID, NETSNMP_DS_LIB_RETRIES, 0);
    snmp_call_callbacks(SNMP_CALLBACK_LIBRARY, SNMP_CALLBACK_POST_READ_CONFIG, NULL);
}

bool agentx_open(const char *master, const struct mib_oid *root, const struct agentx_host *host)
{
    agent.host = *host;
    agent.master = master;
    agent.root_length = root->length;
    for (size_t i = 0; i < root->length; i++)
        agent.root[i] = root->arcs[i];
    configure(master);
    netsnmp_container_init_list();
    if (init_agent(APPLICATION) != 0)
        return false;

    oid objects[MAX_OID_LEN];
    size_t length = name_below_root(objects, (uint32_t[]){ARC_OBJECTS}, 1);
    netsnmp_handler_registration *registration =
        netsnmp_create_handler_registration(APPLICATION, on_requests, objects, length, HANDLER_CAN_RONLY);
    if (!registration || netsnmp_register_handler(registration) != MIB_REGISTERED_OK)
        return false;
    start_library();
    if (!agent.connected)
        log_say(TOPIC_MONITOR, SEVERITY_NOTICE, "SNMP: no master agent answers at %s; trying again every second",
                master);
    return true;
}

/* The master drops the session when its socket closes. A Close PDU would wait for an answer. */
void agentx_close(void)
{
    agent.connected = false;
    snmp_close_sessions();
}

bool agentx_connected(void)
{
    return agent.connected;
}

void agentx_serve(const int *descriptors, size_t count, unsigned wait_ms)
{
    netsnmp_large_fd_set readable;
    netsnmp_large_fd_set_init(&readable, FD_SETSIZE);
    NETSNMP_LARGE_FD_ZERO(&readable);
    struct timeval wait = clock_interval_ms(wait_ms);
    int limit = 0, block = 0;
    snmp_select_info2(&limit, &readable, &wait, &block);
    for (size_t i = 0; i < count; i++) {
        NETSNMP_LARGE_FD_SET(descriptors[i], &readable);
        if (descriptors[i] >= limit)
            limit = descriptors[i] + 1;
    }
    if (block)
        wait = clock_interval_ms(wait_ms);
    if (netsnmp_large_fd_set_select(limit, &readable, NULL, NULL, &wait) > 0)
        snmp_read2(&readable);
    netsnmp_large_fd_set_cleanup(&readable);
    snmp_timeout();
    run_alarms();
    netsnmp_check_outstanding_agent_requests();
}

static void add_text(netsnmp_variable_list **variables, const uint32_t *arcs, size_t count, const char *text)
{
    oid name[MAX_OID_LEN];
    snmp_varlist_add_variable(variables, name, name_below_root(name, arcs, count), ASN_OCTET_STR, text, strlen(text));
}

void agentx_notify(enum monitor_event event, const char *instance, const char *subject, const char *detail)
{
    static const oid trap_oid[] = {1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}; /* snmpTrapOID.0 */
    oid name[MAX_OID_LEN];
    size_t length = name_below_root(name, (uint32_t[]){ARC_NOTIFICATIONS, event + 1}, 2);
    netsnmp_variable_list *variables = NULL;
    if (!snmp_varlist_add_variable(&variables, trap_oid, DJ_COUNT(trap_oid), ASN_OBJECT_ID, name,
                                   length * sizeof *name))
        return;
    add_text(&variables, (uint32_t[]){ARC_OBJECTS, SECTION_GATEWAY + 1, 1, 0}, 4, instance);
    add_text(&variables, (uint32_t[]){ARC_NOTIFICATION_OBJECTS, ARC_SUBJECT, 0}, 3, subject);
    add_text(&variables, (uint32_t[]){ARC_NOTIFICATION_OBJECTS, ARC_DETAIL, 0}, 3, detail);
    send_v2trap(variables);
    snmp_free_varbind(variables);
}
