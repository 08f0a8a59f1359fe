/* What the sender is told for each reason. */
#pragma once

#include <dejima/reason.h>
#include <dejima/sccp.h>
#include <dejima/tcap.h>

struct dj_reason_rule {
    const char *name, *advice;
    uint8_t error;        /* enum dj_error_code, or 0 */
    uint8_t return_cause; /* enum dj_sccp_cause: used instead, if the sender asked for return on error */
    uint16_t problem;     /* enum dj_tcap_problem, for a reject; a fault may name a closer one */
};

const struct dj_reason_rule *dj_reason_rule(enum dj_reason reason);
