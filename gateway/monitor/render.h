/* A snapshot as text. Each function appends to `out`. */
#pragma once

#include "monitor/snapshot.h"

#include <event2/buffer.h>

typedef void renderer(struct evbuffer *out, const struct snapshot *snapshot);

/* Prometheus's text format, version 0.0.4. */
renderer render_prometheus;

/* One JSON object, with a member for each section of the model. */
renderer render_json;

/* A screen or two for a person. */
renderer render_summary;
