/* Logging by topic and severity, through libosmocore. Safe on any thread. */
#pragma once

#include "config/config.h"

/* Starts logging to stderr at "info". Later calls do nothing. */
void log_start(void);
void log_configure(const struct log_settings *settings);

/* One line. Control characters in it are escaped, so a peer's text cannot forge another. */
__attribute__((format(printf, 3, 4))) void log_say(enum log_topic topic, enum log_severity severity, const char *format,
                                                   ...);

/* The libosmocore category of a topic, for osmo_fsm. */
int log_category(enum log_topic topic);

/* Lets through a few lines a second of one kind. All zeros is ready for use. */
struct log_limiter {
    uint64_t second, passed, suppressed;
};

/* Whether a line may be logged now. If so, `*suppressed` is how many were held back before it. */
bool log_limiter_pass(struct log_limiter *limiter, uint64_t monotonic_us, uint64_t *suppressed);
