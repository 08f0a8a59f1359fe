/* Every reason for which a message is refused or dropped. The names are those of counters, logs and
 * billing records, and never change. */
#pragma once

#include <stdint.h>

enum dj_reason {
    DJ_REASON_NONE,
    /* Dropped with no answer. */
    DJ_REASON_NOT_SCCP,
    DJ_REASON_BAD_SCCP,
    DJ_REASON_BAD_MANAGEMENT,
    DJ_REASON_UNKNOWN_SENDER,
    DJ_REASON_WRONG_LINK,
    DJ_REASON_WRONG_ORIGIN,
    DJ_REASON_NOT_ANSI_TCAP,
    DJ_REASON_NO_TRANSACTION_ID,
    DJ_REASON_UNKNOWN_TRANSACTION,
    DJ_REASON_WRONG_REPLIER,
    DJ_REASON_BAD_SEGMENT,
    DJ_REASON_REASSEMBLY_FULL,
    DJ_REASON_REASSEMBLY_TIMEOUT,
    DJ_REASON_HANDOVER_FAILED,
    DJ_REASON_NOT_SENT,
    /* Refused. */
    DJ_REASON_NO_ROUTE,
    DJ_REASON_NO_ALIAS,
    DJ_REASON_HOP_COUNTER,
    DJ_REASON_UNREACHABLE,
    DJ_REASON_SUBSYSTEM_PROHIBITED,
    DJ_REASON_TOO_LONG,
    DJ_REASON_RETURNED,
    DJ_REASON_TABLE_FULL,
    DJ_REASON_CONGESTED,
    DJ_REASON_RATE_EXCEEDED,
    DJ_REASON_BILLING_FAILED,
    DJ_REASON_DRAINING,
    DJ_REASON_TOO_MANY_INVOKES,
    DJ_REASON_OPERATION_DENIED,
    DJ_REASON_FOREIGN_MIN,
    DJ_REASON_UNMAPPED_POINT_CODE,
    DJ_REASON_FOREIGN_POINT_CODE,
    DJ_REASON_FOREIGN_MARKET,
    DJ_REASON_SHORT_PARAMETER,
    DJ_REASON_BAD_PC_SSN,
    DJ_REASON_UNKNOWN_FAMILY,
    DJ_REASON_BAD_COMPONENT,
    DJ_REASON_BAD_PACKAGE,
    DJ_REASON_UNKNOWN_CONVERSATION,
    DJ_REASONS
};

/* The constant's last words in lower case, such as "no_route". */
const char *dj_reason_name(enum dj_reason reason);

/* What happened and which setting mends it, in one line. */
const char *dj_reason_advice(enum dj_reason reason);
