/* A step as an MTP message: as its sender sends it, and as it must arrive. */
#pragma once

#include "simulator/parameters.h"

#include <dejima/sccp.h>

#define MESSAGE_OCTETS 320 /* a UDT with the longest addresses and data */

struct message {
    struct dj_transfer transfer; /* its payload is in `octets`, so a message is never copied */
    uint8_t octets[MESSAGE_OCTETS];
};

struct message_options {
    enum view view;
    uint32_t originating, responding; /* each is used if the package has one */
    uint8_t sls;
    bool direct;         /* no gateway is in between: it goes to the receiver's real point code */
    struct dj_span lead; /* whole parameters to put before the step's */
};

/* False, with the cause written to `faults`, if a line is wrong or the message does not fit a UDT. */
bool message_build(struct message *message, const struct cast *cast, const struct step *step,
                   const struct message_options *options, FILE *faults);

/* Puts data into a UDT between two addresses, with OPC from the calling one. False if it does not fit. */
bool message_wrap(struct message *message, const struct dj_plan *plan, enum dj_side side,
                  const struct dj_sccp_address *called, const struct dj_sccp_address *calling, struct dj_span data);

/* An address that routes on SSN. */
struct dj_sccp_address message_address(uint32_t point_code, uint8_t ssn);

/* Builds each step that crosses, both ways, to find the faults of a file before anything is sent. */
bool scenario_rehearse(const struct scenario *scenario, const struct cast *cast, FILE *faults);
