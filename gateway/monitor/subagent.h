/* The AgentX subagent, on a thread of its own: net-snmp blocks, and is not safe on more than one. Its
 * state is global, so a process has one subagent. These functions belong to the relay thread. */
#pragma once

#include "monitor/vitals.h"

#define NOTIFICATION_LIMIT 1024 /* that wait to be sent */
#define NOTIFICATION_SECONDS 60 /* that one waits for a master agent */

/* NULL, with the cause written to `faults`. A master agent that is not there yet is no fault. */
struct subagent *subagent_start(struct event_base *relay_base, const struct monitor_settings *settings,
                                struct vitals *vitals, FILE *faults);

/* Waits a moment at most: a thread that is stuck on its master agent is left to end with the process. */
void subagent_stop(struct subagent *subagent);

void subagent_notify(struct subagent *subagent, enum monitor_event event, const char *subject, const char *detail);
