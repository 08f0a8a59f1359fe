/* A message that is built once and then patched in place for each transaction of a load. */
#pragma once

#include "simulator/message.h"

#define STENCIL_PATCH_LIMIT 32

/* Each message of a load starts with a parameter from the range for protocol extensions, which a gateway
 * passes unchanged. It tells the answering side what to expect, and ties an answer to its query. */
#define TICKET_TAG 16300

struct ticket {
    uint32_t serial, subscriber, flow;
};

/* What differs between subscribers, as it is on the wire. Point codes have their low octet first. */
struct subscriber {
    uint8_t min[MIN_DIGITS / 2], esn[4];
    uint8_t hlr[3], hlr_alias[3], msc[3], msc_alias[3];
};

/* All that differs between two messages of one step. */
struct stencil_values {
    struct ticket ticket;
    uint8_t transaction_id[4], call[3];
    struct subscriber subscriber;
};

struct stencil {
    struct message message;
    struct {
        uint16_t at;
        uint8_t source, length; /* within struct stencil_values */
    } patches[STENCIL_PATCH_LIMIT];
    size_t patch_count;
    int opc_source, dpc_source; /* -1 if it is fixed */
};

/* False, with the cause written to `faults`. */
bool stencil_cut(struct stencil *stencil, const struct cast *cast, const struct step *step, enum view view, bool direct,
                 FILE *faults);

/* The message with these values, which lasts until the next call. */
struct dj_transfer *stencil_fill(struct stencil *stencil, const struct stencil_values *values);

/* Reads the ticket from the start of a parameter set. */
bool ticket_read(struct dj_span parameters, struct ticket *ticket);
