/* The report of an offline translation: each message, and the totals. */
#pragma once

#include "capture/captured.h"
#include "capture/explain.h"
#include "capture/packet.h"
#include <dejima/relay.h>

/* What became of a message. */
enum verdict {
    VERDICT_TRANSLATED,
    VERDICT_REFUSED,
    VERDICT_SEGMENT,
    VERDICT_FOLLOWED,
    VERDICT_NOT_FOLLOWED,
    VERDICT_OTHER_SIDE,
    VERDICT_NO_QUERY,
    VERDICT_MANAGEMENT,
    VERDICT_RETURNED,
    VERDICT_ITU_TCAP,
    VERDICTS
};

struct narration {
    FILE *out;
    bool quiet; /* only refusals and the totals */
    enum dj_side side;
    struct explain_context context;
    uint64_t frame;
    uint64_t verdicts[VERDICTS], skips[PACKET_SKIPS], reasons[DJ_REASONS], timeouts;
};

/* Counts a message, and prints its heading and verdict. `side` is the one whose form it has. */
void narrate_message(struct narration *narration, enum dj_side side, const struct captured *message,
                     enum verdict verdict);

/* These go under a heading. `sent` is the first message that the relay sent because of it. */
void narrate_changes(const struct narration *narration, const struct captured *message, const struct captured *sent,
                     const struct explain_changes *changes);
void narrate_refusal(const struct narration *narration, const struct dj_refusal *refusal, const struct captured *sent);

void narrate_skip(struct narration *narration, enum packet_skip why);
void narrate_totals(const struct narration *narration);

/* Whether any SS7 was seen, sound or not. */
bool narration_found_ss7(const struct narration *narration);
