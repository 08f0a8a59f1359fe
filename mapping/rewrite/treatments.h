/* The treatments of single parameters, which the walk in rewrite.c applies. */
#pragma once

#include "rewrite/rewrite.h"

enum dj_verdict { DJ_KEEP, DJ_REPLACE, DJ_REMOVE, DJ_REFUSE };

/* A parameter that is not empty, and what becomes of it. */
struct dj_treating {
    const struct dj_rewrite *rewrite;
    const struct dj_ber_element *element;
    enum dj_treatment treatment;
    uint32_t parent;          /* the tag that it is nested in, or 0 */
    struct dj_writer *writer; /* takes the new contents, for DJ_REPLACE */
    const char *why;
};

/* Each sets `why` if it replaces or removes, and the rewrite's fault if it refuses. */
enum dj_verdict dj_treat_pc_ssn(struct dj_treating *treating);
enum dj_verdict dj_treat_point_code_digits(struct dj_treating *treating);
enum dj_verdict dj_treat_digits(struct dj_treating *treating);
enum dj_verdict dj_treat_national(struct dj_treating *treating);
enum dj_verdict dj_treat_triggers(struct dj_treating *treating);
enum dj_verdict dj_treat_features(struct dj_treating *treating);
enum dj_verdict dj_treat_redirection_reason(struct dj_treating *treating);

static inline enum dj_verdict dj_treating_refuse(struct dj_treating *treating, enum dj_reason reason)
{
    dj_fault_set(treating->rewrite->fault, reason, (int)treating->element->tag);
    return DJ_REFUSE;
}

static inline enum dj_verdict dj_treating_end(struct dj_treating *treating, enum dj_verdict verdict, const char *why)
{
    treating->why = why;
    return verdict;
}

/* Writes the charging parameters that go after a component's own. */
void dj_additions_write(const struct dj_rewrite *rewrite, unsigned additions, struct dj_writer *writer);

void dj_change_report(const struct dj_rewrite *rewrite, struct dj_change change);

/* The kind of number that a DigitsType holds. */
enum dj_number_kind { DJ_NUMBER_UNCONVERTED, DJ_NUMBER_WHOLE, DJ_NUMBER_CALLED, DJ_NUMBER_PREFIX };

struct dj_number_job {
    const struct dj_partner *from, *to;
    int operation, tag;
    enum dj_number_kind kind;
    char *e164; /* if not NULL, gets the E.164 form of a number that has one and fits a record */
};

/* Converts a number in place. Returns why it changed, or NULL if it did not. */
const char *dj_number_rewrite(const struct dj_number_job *job, struct dj_digits *number);
