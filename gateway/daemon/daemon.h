/* The running gateway: one relay thread that joins the links, the translator, billing and monitoring. */
#pragma once

#include <dejima/observer.h>

/* Runs until SIGTERM or SIGINT, and returns the exit status. `observer` may be NULL. */
int daemon_run(const char *config_path, const struct dj_observer *observer);
