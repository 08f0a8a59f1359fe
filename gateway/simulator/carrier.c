#include "simulator/carrier.h"

#include <event2/event.h>

struct event_base *carrier_base_new(void)
{
    struct event_config *settings = event_config_new();
    if (!settings)
        return NULL;
    event_config_set_flag(settings, EVENT_BASE_FLAG_PRECISE_TIMER);
    struct event_base *base = event_base_new_with_config(settings);
    event_config_free(settings);
    return base;
}

static void on_time(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what, (void)context;
}

void carrier_turn(struct carrier *carrier, uint64_t microseconds)
{
    struct event *timer = evtimer_new(carrier->base, on_time, NULL);
    struct timeval interval = {(time_t)(microseconds / 1000000), (suseconds_t)(microseconds % 1000000)};
    if (!timer)
        return;
    evtimer_add(timer, &interval);
    event_base_loop(carrier->base, EVLOOP_ONCE);
    event_free(timer);
}
