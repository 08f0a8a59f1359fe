/* A captured message, and what is given to the relay in its place. */
#pragma once

#include "capture/legs.h"
#include <dejima/plan.h>
#include <dejima/tcap.h>

struct captured {
    struct dj_transfer transfer;
    bool readable; /* its SCCP is sound; if not, all that follows is zeros */
    struct dj_sccp_message sccp;
    struct dj_sccp_address called, calling;
    bool has_package; /* it starts with ANSI TCAP whose IDs can be read */
    enum dj_tcap_fault fault;
    struct dj_tcap_package package;
};

void captured_read(enum dj_side side, const struct dj_transfer *transfer, struct captured *message);

/* The point codes of its two ends: those in the addresses, or else those of the routing label. */
uint32_t captured_source(const struct captured *message);
uint32_t captured_destination(const struct captured *message);

/* The same message, written to `room`, as the answer to another transaction ID. */
struct dj_transfer captured_redirect(const struct captured *message, uint32_t responding, struct dj_writer room);

/* What the other side must send for the gateway to deliver such a message: the same package and components, with
 * only the parameters that cross unchanged. It answers `leg`, whose ID a query ignores. False if the message is
 * broken or segmented. */
bool captured_stand_in(const struct captured *message, const struct leg *leg, struct dj_writer room,
                       struct dj_transfer *transfer);
