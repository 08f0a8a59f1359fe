/* Plays a capture of one side through a relay, with the capture's times as the clock. */
#pragma once

#include "capture/capture_reader.h"
#include "capture/pcap_writer.h"
#include <dejima/relay.h>

struct translation_options {
    enum dj_side side;
    bool quiet;
    bool with_stand_ins; /* they are written too */
    FILE *report;
    struct pcap_writer *output;
};

/* Writes what the gateway would send to the other side, and reports on each message. The plan stays the caller's,
 * and is changed to have no siblings and no partner bound to a link. False, with the cause in `fault`, if the
 * capture is damaged or holds no SS7; what came before the damage is translated. Faults of the output are left
 * for pcap_writer_close(). */
bool translation_run(struct capture_reader *input, struct dj_plan *plan, const struct dj_relay_limits *limits,
                     const struct translation_options *options, struct capture_fault *fault);
