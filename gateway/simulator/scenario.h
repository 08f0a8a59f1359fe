/* Scenarios as they are read from their files. Nothing here depends on a configuration. */
#pragma once

#include "config/ledger.h"

#include <dejima/cursor.h>
#include <stdio.h>

#define SCENARIO_LIMIT 1024
#define SCENARIO_STEP_LIMIT 64
#define STEP_LINE_LIMIT 64
#define STEP_IGNORE_LIMIT 32
#define SCENARIO_WEIGHT_LIMIT 1000

/* The parts that nodes play. The first three are in the subscriber's home network, the next four in the
 * visited one, and the last is in whichever is Japanese. */
enum part { PART_HLR, PART_MC, PART_HOME_MSC, PART_MSC, PART_VLR, PART_OTHER_MSC, PART_OTHER_VLR, PART_ORIGIN, PARTS };

/* The part with this name, or -1. */
int part_by_name(const char *name);

/* Writes `file:line: ...` and a line end, and returns false. */
__attribute__((format(printf, 3, 4))) bool place_fault(FILE *faults, struct place place, const char *format, ...);

struct parameter_line {
    struct place place;
    const char *text;
};

struct parameter_lines {
    struct parameter_line items[STEP_LINE_LIMIT];
    size_t count;
};

/* One TCAP package with one component. */
struct step {
    struct place place;
    enum part from, to;
    uint8_t package, component, operation;
    uint8_t error;   /* of a Return Error */
    uint8_t refusal; /* the error with which the gateway must answer it, or 0 */
    bool by_title;
    const char *note; /* for the ladder; may be NULL */
    const struct parameter_lines *lines;
    uint32_t ignored[STEP_IGNORE_LIMIT]; /* tags that are not compared */
    size_t ignored_count;
    bool ignores_others; /* parameters that are not listed may arrive too */
    /* Set by scenario_link(). */
    size_t opener; /* the step that began its transaction */
    uint8_t ids[2], id_count;
};

struct scenario {
    const char *name, *title;
    const char *group; /* "" if it has none */
    bool built_in;
    bool fragment;   /* only for other scenarios to use */
    unsigned weight; /* not 0: a transaction of the load mode */
    struct step *steps;
    size_t step_count;
};

struct parameter_set {
    const char *name;
    const struct parameter_lines *lines;
    const struct parameter_set *next;
};

struct library {
    const struct scenario *scenarios[SCENARIO_LIMIT];
    size_t count;
    const struct parameter_set *sets;
};

/* The built-in scenarios. NULL, with the cause written to `faults`. */
struct library *library_new(FILE *faults);
void library_free(struct library *library);

/* Adds a file's sets and scenarios, which replace earlier ones of the same name. False, with every cause
 * written to `faults`. */
bool library_read(struct library *library, const char *path, FILE *faults);

/* NULL if there is none. */
const struct scenario *library_find(const struct library *library, const char *name);

/* Ties each step to its transaction and gives it component IDs. False, with the cause written to
 * `faults`, if a step answers nothing. */
bool scenario_link(struct scenario *scenario, FILE *faults);
