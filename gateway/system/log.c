#include "system/log.h"

#include <osmocom/core/logging.h>
#include <osmocom/core/talloc.h>
#include <stdarg.h>
#include <syslog.h>
#include <systemd/sd-journal.h>
#include <time.h>

#define LINE_LIMIT 1000
#define LINES_PER_SECOND 5

static const struct log_info_cat categories[TOPICS] = {
    [TOPIC_MAIN] = {.name = "main", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_CONFIG] = {.name = "config", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_LINK] = {.name = "link", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_RELAY] = {.name = "relay", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_BILLING] = {.name = "billing", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_MONITOR] = {.name = "monitor", .enabled = 1, .loglevel = LOGL_INFO},
    [TOPIC_CLUSTER] = {.name = "cluster", .enabled = 1, .loglevel = LOGL_INFO},
};

static const struct log_info info = {.cat = categories, .num_cat = TOPICS};

static const int levels[] = {
    [SEVERITY_DEBUG] = LOGL_DEBUG,
    [SEVERITY_INFO] = LOGL_INFO,
    [SEVERITY_NOTICE] = LOGL_NOTICE,
    [SEVERITY_ERROR] = LOGL_ERROR,
};

static struct log_target *target;

/* Debian builds libosmocore without its own journal target. */
static void send_to_journal(struct log_target *unused, unsigned level, const char *line)
{
    (void)unused;
    int priority = level >= LOGL_ERROR    ? LOG_ERR
                   : level >= LOGL_NOTICE ? LOG_NOTICE
                   : level >= LOGL_INFO   ? LOG_INFO
                                          : LOG_DEBUG;
    sd_journal_send("MESSAGE=%.*s", (int)strcspn(line, "\n"), line, "PRIORITY=%d", priority, "SYSLOG_IDENTIFIER=dejima",
                    NULL);
}

/* With the time as billing records write it. */
static void send_to_stderr(struct log_target *unused, unsigned level, const char *line)
{
    (void)unused;
    (void)level;
    struct timespec now;
    struct tm fields;
    char second[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(second, sizeof second, "%FT%T", gmtime_r(&now.tv_sec, &fields));
    fprintf(stderr, "%s.%03ldZ %s", second, now.tv_nsec / 1000000, line);
}

static struct log_target *create_target(enum log_destination destination)
{
    struct log_target *created =
        destination == LOG_TO_SYSLOG ? log_target_create_syslog("dejima", LOG_PID, LOG_DAEMON) : log_target_create();
    if (!created)
        return NULL;
    if (destination != LOG_TO_SYSLOG) {
        created->type = LOG_TGT_TYPE_SYSTEMD; /* a kind for which libosmocore has no resources to free */
        created->output = destination == LOG_TO_JOURNAL ? send_to_journal : send_to_stderr;
    }
    log_set_all_filter(created, 1);
    log_set_use_color(created, 0);
    log_set_print_filename2(created, LOG_FILENAME_NONE);
    log_set_print_category(created, 1);
    log_set_print_category_hex(created, 0);
    log_set_print_level(created, 1);
    return created;
}

void log_start(void)
{
    if (target)
        return;
    log_init(&info, NULL);
    log_enable_multithread();
    target = create_target(LOG_TO_STDERR);
    if (target)
        log_add_target(target);
}

void log_configure(const struct log_settings *settings)
{
    log_start();
    struct log_target *next = create_target(settings->destination);
    if (!next)
        return;
    for (int topic = 0; topic < TOPICS; topic++)
        log_set_category_filter(next, topic, 1, levels[settings->levels[topic]]);
    log_tgt_mutex_lock();
    if (target)
        log_target_destroy(target);
    target = next;
    log_add_target(target);
    log_tgt_mutex_unlock();
}

void log_say(enum log_topic topic, enum log_severity severity, const char *format, ...)
{
    char line[LINE_LIMIT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (char *at = line; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7F)
            *at = '?';
    log_start();
    LOGP((int)topic, (unsigned)levels[severity], "%s\n", line);
}

int log_category(enum log_topic topic)
{
    return (int)topic;
}

bool log_limiter_pass(struct log_limiter *limiter, uint64_t monotonic_us, uint64_t *suppressed)
{
    uint64_t second = monotonic_us / 1000000;
    if (second != limiter->second) {
        limiter->second = second;
        limiter->passed = 0;
    }
    if (limiter->passed == LINES_PER_SECOND) {
        limiter->suppressed++;
        return false;
    }
    limiter->passed++;
    *suppressed = limiter->suppressed;
    limiter->suppressed = 0;
    return true;
}
