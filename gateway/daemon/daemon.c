/* Starts the gateway's parts, runs its loop, and takes them down again. */
#include "daemon/daemon.h"
#include "daemon/state.h"
#include "system/clock.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/random.h>
#include <systemd/sd-daemon.h>

#define TICK_MS 100

static void on_tick(evutil_socket_t unused, short what, void *context)
{
    struct daemon *daemon = context;
    (void)unused;
    (void)what;
    traffic_batch_begin(daemon);
    traffic_batch_end(daemon);
    drain_continue(daemon);
    /* From the relay thread, so that the watchdog watches what matters. */
    if (daemon->watchdog_us && daemon->now_us >= daemon->watchdog_due_us) {
        sd_notify(0, "WATCHDOG=1");
        daemon->watchdog_due_us = daemon->now_us + daemon->watchdog_us / 4;
    }
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)what;
    if (number == SIGHUP)
        reload_begin(context, NULL, NULL);
    else
        drain_begin(context);
}

static bool fail(const char *what)
{
    fprintf(stderr, "dejima: cannot %s: %s\n", what, strerror(errno));
    return false;
}

static bool start_loop(struct daemon *daemon)
{
    static const int handled[] = {SIGTERM, SIGINT, SIGHUP};
    /* A closed peer and a file size limit are errors of a write, which the writer handles. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* Log rotators send these by habit, and would end the gateway undrained. */
    signal(SIGUSR1, SIG_IGN);
    signal(SIGUSR2, SIG_IGN);
    daemon->base = event_base_new();
    if (!daemon->base)
        return fail("create the event loop");
    for (size_t i = 0; i < DJ_COUNT(handled); i++) {
        daemon->signals[i] = evsignal_new(daemon->base, handled[i], on_signal, daemon);
        if (!daemon->signals[i] || event_add(daemon->signals[i], NULL) != 0)
            return fail("handle signals");
    }
    struct timeval interval = clock_interval_ms(TICK_MS);
    daemon->tick = event_new(daemon->base, -1, EV_PERSIST, on_tick, daemon);
    if (!daemon->tick || event_add(daemon->tick, &interval) != 0)
        return fail("start the clock");
    daemon->chores = chores_new(daemon->base);
    return daemon->chores || fail("start a thread");
}

static bool start_relay(struct daemon *daemon, const struct dj_observer *observer)
{
    struct config *config = daemon->config;
    struct dj_relay_limits limits = config->limits;
    struct dj_host host = traffic_host(daemon);
    if (getrandom(&limits.seed, sizeof limits.seed, 0) != sizeof limits.seed)
        return fail("get random numbers");
    daemon->relay = dj_relay_new(config->plan, &limits, &host, clock_now());
    if (!daemon->relay)
        return fail("reserve memory for transactions.limit and the memory settings");
    config->plan = NULL;
    dj_relay_set_billing_failed(daemon->relay, daemon->billing_failed && !config->billing.relay_on_failure);
    if (observer)
        dj_relay_observe(daemon->relay, observer);
    if (!config->redis.enabled)
        return true;
    struct shared_memory_handlers handlers = {daemon, traffic_batch_begin, traffic_batch_end, alarm_redis_changed};
    daemon->shared_memory = shared_memory_new(daemon->base, &config->redis, daemon->relay, &handlers);
    return daemon->shared_memory || fail("prepare for Redis");
}

static bool start_monitor(struct daemon *daemon)
{
    struct monitor_sources sources = {.instance = daemon->config->name,
                                      .instance_id = daemon->config->limits.instance_id,
                                      .relay = daemon->relay,
                                      .links = daemon->links,
                                      .billing = daemon->billing,
                                      .shared_memory = daemon->shared_memory,
                                      .context = daemon,
                                      .reload = reload_begin};
    daemon->monitor = monitor_new(daemon->base, &daemon->config->monitor, &sources, stderr);
    return daemon->monitor;
}

static bool start(struct daemon *daemon, const char *config_path, const struct dj_observer *observer)
{
    log_start();
    if (!start_loop(daemon))
        return false;
    struct config *config = daemon->config = config_load(config_path, stderr);
    if (!config)
        return false;
    log_configure(&config->log);

    /* Billing goes first: its lock stops a second gateway before that takes anything of the first's. */
    struct billing_handlers billing_handlers = {daemon, traffic_committed, alarm_billing_changed};
    daemon->billing = billing_open(daemon->base, &config->billing, config->name, &billing_handlers, stderr);
    if (!daemon->billing)
        return false;
    struct link_handlers link_handlers = traffic_link_handlers(daemon);
    daemon->links = links_new(daemon->base, &link_handlers);
    if (!daemon->links)
        return fail("prepare the links");
    if (!reload_prepare_links(daemon, config, stderr))
        return false;
    if (!start_relay(daemon, observer) || !start_monitor(daemon)) {
        links_cancel(daemon->links);
        return false;
    }
    traffic_batch_begin(daemon);
    links_commit(daemon->links);
    traffic_batch_end(daemon);
    return true;
}

static void announce_start(struct daemon *daemon)
{
    const struct dj_plan *plan = dj_relay_plan(daemon->relay);
    log_say(TOPIC_MAIN, SEVERITY_NOTICE,
            "dejima %s is ready as instance %s: %zu links, %zu partners, %zu nodes, %zu routes", PACKAGE_VERSION,
            daemon->config->name, daemon->config->link_count, plan->partner_count, plan->node_count, plan->route_count);
    if (sd_watchdog_enabled(0, &daemon->watchdog_us) <= 0)
        daemon->watchdog_us = 0;
    sd_notify(0, "READY=1");
}

/* False if billing records were lost. */
static bool stop(struct daemon *daemon)
{
    daemon->phase = PHASE_LEAVING;
    /* From here nothing is flushed; closing the billing file writes what is left. */
    daemon->batch_depth++;
    chores_free(daemon->chores);
    daemon->chores = NULL;
    if (daemon->monitor)
        monitor_free(daemon->monitor);
    daemon->monitor = NULL;
    if (daemon->shared_memory)
        shared_memory_free(daemon->shared_memory);
    daemon->shared_memory = NULL;
    if (daemon->relay)
        dj_relay_interrupt(daemon->relay);
    bool whole = !daemon->billing || billing_close(daemon->billing);
    if (daemon->links)
        links_free(daemon->links);
    dj_relay_free(daemon->relay);
    if (daemon->config)
        config_free(daemon->config);

    if (daemon->tick)
        event_free(daemon->tick);
    for (size_t i = 0; i < DJ_COUNT(daemon->signals); i++)
        if (daemon->signals[i])
            event_free(daemon->signals[i]);
    if (daemon->base)
        event_base_free(daemon->base);
    return whole;
}

int daemon_run(const char *config_path, const struct dj_observer *observer)
{
    struct daemon daemon = {0};
    bool ran = start(&daemon, config_path, observer);
    if (ran) {
        announce_start(&daemon);
        ran = event_base_dispatch(daemon.base) == 0 || fail("wait for events");
    }
    bool whole = stop(&daemon);
    if (ran)
        log_say(TOPIC_MAIN, SEVERITY_NOTICE, "stopped");
    return ran && whole ? EXIT_SUCCESS : EXIT_FAILURE;
}
