/* Compares a message that arrived with what its scenario says must arrive. */
#pragma once

#include "simulator/message.h"

#include <dejima/tcap.h>

#define FINDING_LIMIT 16

/* Each difference as a sentence. Zeros are an empty list. */
struct findings {
    size_t count; /* of all; only the first FINDING_LIMIT are kept */
    char texts[FINDING_LIMIT][256];
};

__attribute__((format(printf, 2, 3))) void findings_add(struct findings *findings, const char *format, ...);

/* A message, read as far as its first component. */
struct opened {
    struct dj_sccp_message sccp;
    struct dj_tcap_package package;
    struct dj_tcap_component component;
    bool more_components;
};

/* False unless it is a whole, unreturned TCAP package. An Abort leaves `component` zero. */
bool message_open(const struct dj_transfer *transfer, struct opened *opened);

/* A phrase such as "a Response with the error SystemFailure". */
struct description {
    char text[128];
};
struct description message_describe(const struct dj_transfer *transfer);

/* Adds every difference. False if it is not the step's kind of message at all. */
bool findings_compare(struct findings *findings, const struct cast *cast, const struct step *step,
                      const struct dj_transfer *expected, const struct dj_transfer *arrived);
