#include "rig.h"

#include "system/log.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

struct rig rig;

const struct dj_plan *dj_relay_plan(const struct dj_relay *relay)
{
    static const struct dj_plan plan = {.registration_seconds = 5000};
    (void)relay;
    return &plan;
}

void dj_relay_share(struct dj_relay *relay, const struct dj_shared_memory *shared)
{
    relay->shared = *shared;
}

void dj_relay_learn(struct dj_relay *relay, const struct dj_memory_key *key, const struct dj_memory_value *value)
{
    (void)key;
    assert_true(relay->in_batch);
    if (value) {
        relay->values++;
        relay->last_value = *value;
    } else {
        relay->cancellations++;
    }
}

/* Tickets are given out as 1, 2, 3, so this holds every test to "exactly once, in order". */
void dj_relay_resume(struct dj_relay *relay, uint32_t ticket)
{
    assert_true(relay->in_batch);
    assert_int_equal(ticket, ++relay->resumed);
}

static void batch_begin(void *context)
{
    struct dj_relay *instance = context;
    assert_false(instance->in_batch);
    instance->in_batch = true;
}

static void batch_end(void *context)
{
    struct dj_relay *instance = context;
    assert_true(instance->in_batch);
    instance->in_batch = false;
    shared_memory_flush(instance->memory);
}

static void health_changed(void *context, const char *cause)
{
    struct dj_relay *instance = context;
    assert_int_equal(instance->alarms, instance->recoveries + !cause);
    *(cause ? &instance->alarms : &instance->recoveries) += 1;
    snprintf(instance->cause, sizeof instance->cause, "%s", cause ? cause : "");
}

void instance_start(struct dj_relay *instance)
{
    *instance = (struct dj_relay){0};
    const struct shared_memory_handlers handlers = {instance, batch_begin, batch_end, health_changed};
    instance->memory = shared_memory_new(rig.base, &rig.settings, instance, &handlers);
    assert_non_null(instance->memory);
}

void instance_stop(struct dj_relay *instance)
{
    shared_memory_free(instance->memory);
    instance->memory = NULL;
}

struct shared_memory_status instance_status(const struct dj_relay *instance)
{
    struct shared_memory_status status;
    shared_memory_status(instance->memory, &status);
    return status;
}

static void do_nothing(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what, (void)context;
}

void rig_turn(uint64_t deadline_us)
{
    assert_true(clock_monotonic_us() < deadline_us);
    struct event *tick = evtimer_new(rig.base, do_nothing, NULL);
    event_add(tick, &(struct timeval){0, 2000});
    event_base_loop(rig.base, EVLOOP_ONCE);
    event_free(tick);
}

static bool server_listens(void)
{
    if (waitpid(rig.server, NULL, WNOHANG) != 0) {
        rig.server = 0;
        fail_msg("redis-server did not start (Debian: redis-server)");
    }
    redisContext *redis = redisConnectUnix(rig.settings.socket);
    bool listens = !redis->err;
    redisFree(redis);
    return listens;
}

void server_start(void)
{
    rig.server = fork();
    assert_true(rig.server >= 0);
    if (rig.server == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execlp("redis-server", "redis-server", "--port", "0", "--unixsocket", rig.settings.socket, "--save", "",
               "--dir", rig.folder, "--logfile", "/dev/null", (char *)NULL);
        _exit(127);
    }
    RUN_UNTIL(server_listens());
}

void server_kill(void)
{
    if (rig.server > 0) {
        kill(rig.server, SIGKILL);
        waitpid(rig.server, NULL, 0);
    }
    rig.server = 0;
    unlink(rig.settings.socket);
}

long long server_command(const char *format, ...)
{
    redisContext *redis = redisConnectUnix(rig.settings.socket);
    va_list arguments;
    va_start(arguments, format);
    redisReply *reply = redisvCommand(redis, format, arguments);
    va_end(arguments);
    long long number = reply ? reply->integer : 0;
    assert_true(reply && reply->type != REDIS_REPLY_ERROR);
    freeReplyObject(reply);
    redisFree(redis);
    return number;
}

int rig_setup(void **state)
{
    (void)state;
    struct log_settings quiet = {.levels = {[TOPIC_CLUSTER] = SEVERITY_ERROR}};
    log_configure(&quiet);
    signal(SIGPIPE, SIG_IGN);
    rig = (struct rig){.base = event_base_new(),
                       .folder = "/tmp/dejima-redis-XXXXXX",
                       .settings = {.enabled = true, .key_prefix = "test:", .wait_ms = PATIENT_MS}};
    if (!rig.base || !mkdtemp(rig.folder))
        return -1;
    snprintf(rig.settings.socket, sizeof rig.settings.socket, "%s/socket", rig.folder);
    return 0;
}

int rig_teardown(void **state)
{
    (void)state;
    instance_stop(&rig.a);
    instance_stop(&rig.b);
    server_kill();
    event_base_free(rig.base);
    return rmdir(rig.folder);
}
