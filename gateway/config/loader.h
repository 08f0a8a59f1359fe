/* The state of one config_load(), and how it reports. */
#pragma once

#include "config/config.h"
#include "config/ledger.h"

#include <libconfig.h>

#define LOADER_REPORT_LIMIT 1000 /* faults and warnings that are shown; the rest are counted */

enum ledger_name {
    LEDGER_JJ_CODES, /* these two are in the order of enum dj_side; things: what holds the point code */
    LEDGER_ANSI_CODES,
    LEDGER_LINKS,    /* by name */
    LEDGER_PARTNERS, /* by name; things: the partner */
    LEDGER_NODES,    /* by name; things: the node, or NULL if it is faulty */
    LEDGER_ROUTES,
    LEDGER_AREAS,
    LEDGERS
};

struct loader {
    struct config *config;
    struct dj_plan *plan;
    FILE *faults;
    size_t fault_count, report_count;
    config_t document;
    struct place *origins; /* of each line that libconfig was given */
    size_t origin_count;
    struct kept_text *kept;
    struct ledger ledgers[LEDGERS];
    uint64_t route_digest, area_digest; /* the same for the same rows in any order */
    const config_setting_t *link_groups[DJ_LINK_LIMIT];
    /* What is being read. */
    struct dj_partner *partner;
    enum dj_side side;
    uint8_t area_digits, carrier_digits; /* code_lengths */
    bool lost_rows;                      /* a table of this partner could not be read whole, so nodes may be missing */
};

__attribute__((format(printf, 3, 4))) void loader_fault(struct loader *loader, struct place at, const char *format,
                                                        ...);
__attribute__((format(printf, 3, 4))) void loader_warn(struct loader *loader, struct place at, const char *format, ...);

/* Reports that memory has run out, and returns false. */
bool loader_exhausted(struct loader *loader, struct place at);

struct place loader_line(const struct loader *loader, size_t line);
struct place loader_place(const struct loader *loader, const config_setting_t *setting);

/* Text that lasts as long as the loader. If memory runs out it is empty, and the load fails. */
__attribute__((format(printf, 2, 3))) const char *loader_text(struct loader *loader, const char *format, ...);

/* The path that `name` means when it is written in the file at `at`. */
const char *loader_path(struct loader *loader, struct place at, const char *name);

/* False, having said so, if the ledger has this name already. `kind` is "link", "partner" or "node". */
bool loader_name_is_new(struct loader *loader, enum ledger_name ledger, const char *kind, const char *name,
                        struct place at);

/* Ends the report and frees all but the configuration. Returns whether there was no fault. */
bool loader_finish(struct loader *loader, const char *path);
