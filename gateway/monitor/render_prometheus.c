#include "monitor/model.h"
#include "monitor/render.h"

#include <inttypes.h>

static void add_escaped(struct evbuffer *out, const char *text)
{
    while (*text) {
        size_t plain = strcspn(text, "\\\"\n");
        evbuffer_add(out, text, plain);
        text += plain;
        if (*text)
            evbuffer_add_printf(out, "\\%c", *text == '\n' ? 'n' : *text);
        text += *text != '\0';
    }
}

static void add_labels(struct evbuffer *out, const struct section *section, const void *row, bool details)
{
    char opening = '{';
    for (const struct field *field = section->fields; field < section->fields + section->field_count; field++) {
        if (!field_is_key(field) && field->kind != FIELD_LABEL && !(details && field->kind == FIELD_DETAIL))
            continue;
        evbuffer_add_printf(out, "%c%s=\"", opening, field->name);
        if (field_is_text(field))
            add_escaped(out, field_text(field, row));
        else
            evbuffer_add_printf(out, "%" PRIu64, field_number(field, row));
        evbuffer_add(out, "\"", 1);
        opening = ',';
    }
    if (opening == ',')
        evbuffer_add(out, "}", 1);
}

/* An info metric is the one without a field. */
static void add_samples(struct evbuffer *out, const struct snapshot *snapshot, enum section_id id, const char *metric,
                        const struct field *field)
{
    for (size_t i = 0; i < snapshot->counts[id]; i++) {
        const void *row = snapshot_row(snapshot, id, i);
        evbuffer_add(out, metric, strlen(metric));
        add_labels(out, &model_sections[id], row, !field);
        evbuffer_add_printf(out, " %" PRIu64 "\n", field ? field_number(field, row) : 1);
    }
}

static void add_heading(struct evbuffer *out, const struct field *field)
{
    evbuffer_add_printf(out, "# HELP %s %s", field->metric, field->help);
    for (size_t i = 0; field->states && field->states[i]; i++)
        evbuffer_add_printf(out, " %zu is %s%c", i, field->states[i], field->states[i + 1] ? ',' : '.');
    evbuffer_add_printf(out, "\n# TYPE %s %s\n", field->metric, field->kind == FIELD_COUNTER ? "counter" : "gauge");
}

static void add_section(struct evbuffer *out, const struct snapshot *snapshot, enum section_id id)
{
    const struct section *section = &model_sections[id];
    if (section->info_metric) {
        add_heading(out, &(struct field){.kind = FIELD_GAUGE, .metric = section->info_metric, .help = section->help});
        add_samples(out, snapshot, id, section->info_metric, NULL);
    }
    for (const struct field *field = section->fields; field < section->fields + section->field_count; field++) {
        if (!field->metric)
            continue;
        add_heading(out, field);
        add_samples(out, snapshot, id, field->metric, field);
    }
}

static void add_histogram(struct evbuffer *out, const struct snapshot *snapshot)
{
    evbuffer_add_printf(out, "# HELP " MODEL_HISTOGRAM " %s\n# TYPE " MODEL_HISTOGRAM " histogram\n",
                        model_sections[SECTION_RESPONSES].help);
    const struct response_row *last = &snapshot->responses[DJ_RESPONSE_BUCKETS - 1];
    for (const struct response_row *row = snapshot->responses; row < last; row++)
        evbuffer_add_printf(out, MODEL_HISTOGRAM "_bucket{le=\"%g\"} %" PRIu64 "\n", (double)row->bound_us / 1e6,
                            row->count);
    uint64_t sum = snapshot->gateway.response_microseconds;
    evbuffer_add_printf(out, MODEL_HISTOGRAM "_bucket{le=\"+Inf\"} %" PRIu64 "\n", last->count);
    evbuffer_add_printf(out, MODEL_HISTOGRAM "_sum %" PRIu64 ".%06" PRIu64 "\n", sum / 1000000, sum % 1000000);
    evbuffer_add_printf(out, MODEL_HISTOGRAM "_count %" PRIu64 "\n", last->count);
}

void render_prometheus(struct evbuffer *out, const struct snapshot *snapshot)
{
    for (enum section_id id = 0; id < SECTIONS; id++)
        if (snapshot->counts[id] > 0)
            add_section(out, snapshot, id);
    add_histogram(out, snapshot);
}
