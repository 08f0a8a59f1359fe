/* The billing record of one transaction, and its line in a billing file. */
#pragma once

#include <dejima/plan.h>

enum dj_outcome {
    DJ_OUTCOME_RESULT,
    DJ_OUTCOME_ERROR,
    DJ_OUTCOME_REJECT,
    DJ_OUTCOME_ABORT,
    DJ_OUTCOME_TIMEOUT,
    DJ_OUTCOME_REFUSED,
    DJ_OUTCOME_UNDELIVERED,
    DJ_OUTCOME_REPLACED,
    DJ_OUTCOME_INTERRUPTED,
    DJ_OUTCOME_SENT,
    DJ_OUTCOMES
};

enum dj_charging_source {
    DJ_SOURCE_NONE,
    DJ_SOURCE_MESSAGE,
    DJ_SOURCE_CALL,
    DJ_SOURCE_REGISTRATION,
    DJ_SOURCE_TABLE,
    DJ_SOURCE_DEFAULT,
    DJ_SOURCES
};

const char *dj_outcome_name(enum dj_outcome outcome);
const char *dj_charging_source_name(enum dj_charging_source source);

/* Which facts are known. */
enum dj_fact {
    DJ_HAS_OPERATION = 1 << 0,
    DJ_HAS_MIN = 1 << 1,
    DJ_HAS_ESN = 1 << 2,
    DJ_HAS_BILLING_ID = 1 << 3,
    DJ_HAS_SERVING_MSCID = 1 << 4,
    DJ_HAS_CATEGORY3 = 1 << 5,
    DJ_HAS_REDIRECTION_REASON = 1 << 6,
    DJ_HAS_REDIRECTION_INDICATOR = 1 << 7,
    DJ_FEATURE_DOWNGRADED = 1 << 8,
    DJ_CHARGING_OMITTED = 1 << 9,
};

#define DJ_DESTINATION_DIGITS 23

/* What a transaction's messages said. It never holds a secret or a dialled string. */
struct dj_facts {
    uint16_t has;
    uint8_t operation, category3, redirection_reason, redirection_indicator;
    uint8_t charging_source;               /* enum dj_charging_source */
    uint8_t min[5], esn[4], billing_id[7]; /* as on the wire */
    uint32_t serving_mscid;                /* market << 8 | switch */
    struct dj_charging charging;
    char destination[DJ_DESTINATION_DIGITS + 1]; /* E.164 digits, or empty */
};

struct dj_record {
    int64_t started_ms, ended_ms; /* since 1970, UTC */
    enum dj_outcome outcome;
    const char *cause;                                           /* NULL if none */
    const char *from_partner, *from_node, *to_partner, *to_node; /* NULL if not known */
    const struct dj_facts *facts;
};

/* No line is longer. */
#define DJ_RECORD_LIMIT 1280

/* The header row of format version 1, without its line end. */
#define DJ_RECORD_COLUMNS                                                                                              \
    "sequence,instance,started,ended,operation,outcome,cause,from_partner,from_node,to_partner,to_node,min,esn,"       \
    "billing_id,serving_mscid,charging_area,carrier_code,category3,charging_source,destination,forwarding,"            \
    "redirection_reason,redirection_indicator,downgraded,charging_omitted"

/* Writes one RFC 4180 line with its CRLF into `line`, and returns its length. No field holds a line
 * end, and a name that a spreadsheet would take as a formula gets an apostrophe in front. */
size_t dj_record_format(char line[static DJ_RECORD_LIMIT], const struct dj_record *record, uint64_t sequence,
                        const char *instance);

/* Whether a spreadsheet would take the text as a formula, or it starts with an apostrophe of its own. */
bool dj_text_needs_apostrophe(const char *text);
