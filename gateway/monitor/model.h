/* The one definition of what is monitored. Prometheus text, JSON and SNMP are all rendered from it, and
 * tests hold conf/DEJIMA-MIB.txt and docs/monitoring.md to it. */
#pragma once

#include "monitor/snapshot.h"

enum field_kind {
    /* Text. */
    FIELD_KEY,    /* names the row: a label of each metric, and part of the SNMP index */
    FIELD_LABEL,  /* a label of each metric, and an SNMP column */
    FIELD_DETAIL, /* a label of the section's info metric only, and an SNMP column */
    /* Numbers. */
    FIELD_NUMBER_KEY,
    FIELD_COUNTER,
    FIELD_GAUGE,
    FIELD_FLAG,  /* 0 or 1 */
    FIELD_STATE, /* an index into `states`; SNMP counts from 1 */
};

/* Its place in its section, from 1, is its arc in the MIB, so new ones go last. */
struct field {
    const char *name; /* in JSON, as a label, and in CamelCase in the MIB */
    enum field_kind kind;
    size_t offset;
    const char *metric; /* NULL if Prometheus has no use for it, or has it in another form */
    const char *help;
    const char *const *states; /* ends with NULL */
};

struct section {
    const char *name; /* in JSON */
    const char *mib;  /* what its objects' names start with; NULL if SNMP has it only in sums */
    const char *help;
    const char *info_metric;    /* carries its FIELD_DETAILs */
    const struct field *fields; /* keys first; with no key, it has one row at most */
    size_t field_count, row_size;
};

extern const struct section model_sections[SECTIONS];
extern const char *const model_events[MONITOR_EVENTS];
extern const char *const model_link_states[], *const model_pressures[], *const model_reaches[];

/* The response times, which Prometheus has as a histogram. */
#define MODEL_HISTOGRAM "dejima_response_seconds"

static inline bool field_is_text(const struct field *field)
{
    return field->kind <= FIELD_DETAIL;
}

static inline bool field_is_key(const struct field *field)
{
    return field->kind == FIELD_KEY || field->kind == FIELD_NUMBER_KEY;
}

static inline const char *field_text(const struct field *field, const void *row)
{
    return *(const char *const *)((const char *)row + field->offset);
}

static inline uint64_t field_number(const struct field *field, const void *row)
{
    return *(const uint64_t *)((const char *)row + field->offset);
}

static inline bool section_is_table(const struct section *section)
{
    return field_is_key(&section->fields[0]);
}

static inline const void *snapshot_row(const struct snapshot *snapshot, enum section_id id, size_t index)
{
    return (const char *)snapshot->rows[id] + index * model_sections[id].row_size;
}
