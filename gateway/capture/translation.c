#include "capture/translation.h"

#include "capture/narration.h"
#include <dejima/m3ua.h>
#include <stdlib.h>

/* What the relay did with the message that it was last given. */
struct reaction {
    bool refused, has_sent;
    struct dj_refusal refusal;
    enum dj_side side;    /* of `sent` */
    struct captured sent; /* the first message */
    uint8_t sent_octets[2 * DJ_SCCP_LONG_DATA];
    struct explain_changes changes;
};

struct translation {
    const struct translation_options *options;
    const struct dj_plan *plan;
    struct dj_relay *relay;
    enum dj_side near, far; /* each is also the slot of its one link */
    int64_t utc_us;         /* of the frame in hand */
    bool translating;       /* the relay has a message of the near side in hand */
    struct reaction reaction;
    struct legs legs;
    struct narration narration;
    struct packet_decoder decoder;
    uint8_t room[DJ_M3UA_LIMIT];
};

static bool is_management(const struct captured *message)
{
    return message->called.route_on_ssn && message->called.has_ssn && message->called.ssn == DJ_SSN_MANAGEMENT;
}

static bool on_send(void *context, unsigned link, const struct dj_transfer *transfer)
{
    struct translation *translation = context;
    struct reaction *reaction = &translation->reaction;
    struct captured message;
    captured_read(link, transfer, &message);
    if (is_management(&message))
        return true;
    if (translation->translating && link == translation->far)
        pcap_writer_add(translation->options->output, translation->utc_us, link, true, transfer);
    if (!reaction->has_sent) {
        struct dj_writer copy = dj_writer_of(reaction->sent_octets, sizeof reaction->sent_octets);
        dj_write_span(&copy, transfer->payload);
        struct dj_transfer kept = *transfer;
        kept.payload = dj_writer_span(&copy);
        captured_read(link, &kept, &reaction->sent);
        reaction->has_sent = true;
        reaction->side = link;
    }
    return true;
}

static void on_record(void *context, const struct dj_record *record)
{
    ((struct translation *)context)->narration.timeouts += record->outcome == DJ_OUTCOME_TIMEOUT;
}

static void on_refused(void *context, const struct dj_refusal *refusal)
{
    struct translation *translation = context;
    translation->reaction.refused = true;
    translation->reaction.refusal = *refusal;
    if (translation->translating || refusal->reason == DJ_REASON_REASSEMBLY_TIMEOUT)
        translation->narration.reasons[refusal->reason]++;
}

static void on_retire(void *context, struct dj_plan *plan)
{
    (void)context;
    (void)plan;
}

static void on_change(void *context, const struct dj_change *change)
{
    explain_changes_add(&((struct translation *)context)->reaction.changes, change);
}

static void on_sighting(void *context, const struct dj_sighting *sighting)
{
    struct translation *translation = context;
    if (!sighting->outgoing)
        translation->narration.context = explain_context_of(translation->plan, sighting);
}

static void relay_give(struct translation *translation, enum dj_side side, const struct dj_transfer *transfer)
{
    struct reaction *reaction = &translation->reaction;
    reaction->refused = reaction->has_sent = false;
    reaction->changes.count = 0;
    translation->translating = side == translation->near;
    dj_relay_receive(translation->relay, side, transfer);
    translation->translating = false;
}

/* Real replies get their addresses wrong, so the routing label is tried too. */
static struct leg *leg_answered(struct translation *translation, const struct captured *message)
{
    uint32_t id = message->package.responding;
    struct leg *leg = legs_find(&translation->legs, leg_key(captured_destination(message), id));
    return leg ? leg : legs_find(&translation->legs, leg_key(message->transfer.dpc, id));
}

/* Notes under which ID a message crossed. A segmented one shows its own ID only in its first segment. */
static void leg_note(struct translation *translation, const struct captured *message)
{
    const struct reaction *reaction = &translation->reaction;
    const struct captured *sent = &reaction->sent;
    uint32_t source = captured_source(message), id = message->package.originating;
    uint64_t segment_key = leg_segment_key(source, message->sccp.segment_reference);
    if (message->sccp.segmented && message->sccp.first_segment)
        legs_put(&translation->legs, segment_key, (struct leg){.id = id});
    if (reaction->refused || !reaction->has_sent || !sent->package.has_originating)
        return;
    struct leg *first = message->sccp.segmented ? legs_find(&translation->legs, segment_key) : NULL;
    if (first) {
        id = first->id;
        first->used = false;
    }
    struct leg leg = {.id = sent->package.originating,
                      .opc = sent->transfer.opc,
                      .dpc = sent->transfer.dpc,
                      .called_ssn = sent->called.ssn,
                      .calling_ssn = sent->calling.ssn,
                      .side = (uint8_t)reaction->side};
    legs_put(&translation->legs, leg_key(source, id), leg);
    if (source != message->transfer.opc)
        legs_put(&translation->legs, leg_key(message->transfer.opc, id), leg);
}

static void near_message_take(struct translation *translation, const struct captured *message, const struct leg *leg)
{
    const struct reaction *reaction = &translation->reaction;
    struct narration *narration = &translation->narration;
    struct dj_transfer transfer = message->transfer;
    if (leg)
        transfer = captured_redirect(message, leg->id, dj_writer_of(translation->room, sizeof translation->room));
    relay_give(translation, translation->near, &transfer);
    leg_note(translation, message);

    if (reaction->refused) {
        narrate_message(narration, translation->near, message, VERDICT_REFUSED);
        narrate_refusal(narration, &reaction->refusal, reaction->has_sent ? &reaction->sent : NULL);
    } else if (reaction->has_sent) {
        narrate_message(narration, translation->near, message, VERDICT_TRANSLATED);
        narrate_changes(narration, message, &reaction->sent, &reaction->changes);
    } else {
        narrate_message(narration, translation->near, message, VERDICT_SEGMENT);
    }
}

/* The other side's part of a transaction is in the capture only as it was delivered, so a stand-in plays it. */
static void far_message_take(struct translation *translation, const struct captured *message, const struct leg *leg)
{
    const struct reaction *reaction = &translation->reaction;
    struct dj_transfer stand_in;
    bool played =
        leg && captured_stand_in(message, leg, dj_writer_of(translation->room, sizeof translation->room), &stand_in);
    if (played) {
        stand_in.network_indicator = translation->plan->sides[translation->far].network_indicator;
        if (translation->options->with_stand_ins)
            pcap_writer_add(translation->options->output, translation->utc_us, translation->far, false, &stand_in);
        relay_give(translation, translation->far, &stand_in);
        leg_note(translation, message);
    }
    narrate_message(&translation->narration, translation->near, message,
                    played && !reaction->refused ? VERDICT_FOLLOWED : VERDICT_NOT_FOLLOWED);
    if (played && reaction->refused && !translation->options->quiet)
        narrate_refusal(&translation->narration, &reaction->refusal, NULL);
}

/* A query from an alias is played as if it answered a message that the gateway had sent to that node. */
static void far_query_take(struct translation *translation, const struct captured *message,
                           const struct dj_node *sender)
{
    const struct dj_node *receiver = dj_plan_node(translation->plan, translation->near, captured_destination(message));
    struct leg leg = {.opc = receiver ? receiver->alias : 0,
                      .dpc = sender->point_code,
                      .called_ssn = message->calling.ssn,
                      .calling_ssn = message->called.ssn,
                      .side = (uint8_t)translation->far};
    far_message_take(translation, message, receiver ? &leg : NULL);
}

static void reply_take(struct translation *translation, const struct captured *message)
{
    struct leg *found = leg_answered(translation, message);
    if (!found) {
        narrate_message(&translation->narration, translation->near, message, VERDICT_NO_QUERY);
        return;
    }
    struct leg leg = *found;
    found->used = message->package.has_originating;
    if (leg.side == translation->near)
        near_message_take(translation, message, &leg);
    else
        far_message_take(translation, message, &leg);
}

static bool is_known_on(const struct dj_plan *plan, enum dj_side side, uint32_t point_code)
{
    return dj_plan_node(plan, side, point_code) || dj_plan_alias(plan, side, point_code) ||
           dj_plan_is_stp(plan, side, point_code) || point_code == plan->sides[side].point_code;
}

/* M3UA does not say which side a message is of, and a trace of the gateway holds both. */
static bool is_of_far_side(const struct translation *translation, const struct dj_transfer *transfer)
{
    if (translation->near == DJ_JJ && (transfer->opc | transfer->dpc) > UINT16_MAX)
        return true;
    return !is_known_on(translation->plan, translation->near, transfer->opc) &&
           is_known_on(translation->plan, translation->far, transfer->opc);
}

static void on_message(void *context, const struct dj_transfer *transfer)
{
    struct translation *translation = context;
    struct narration *narration = &translation->narration;
    enum dj_side side = is_of_far_side(translation, transfer) ? translation->far : translation->near;
    struct captured message;
    captured_read(side, transfer, &message);
    const struct dj_node *far_sender = dj_plan_alias(translation->plan, side, captured_source(&message));

    if (message.fault == DJ_TCAP_ITU)
        narrate_message(narration, side, &message, VERDICT_ITU_TCAP);
    else if (side == translation->far)
        narrate_message(narration, side, &message, VERDICT_OTHER_SIDE);
    else if (is_management(&message))
        narrate_message(narration, side, &message, VERDICT_MANAGEMENT);
    else if (dj_sccp_is_returned(message.sccp.type))
        narrate_message(narration, side, &message, VERDICT_RETURNED);
    else if (message.package.has_responding)
        reply_take(translation, &message);
    else if (far_sender)
        far_query_take(translation, &message, far_sender);
    else
        near_message_take(translation, &message, NULL);
}

static void on_skip(void *context, enum packet_skip why)
{
    narrate_skip(&((struct translation *)context)->narration, why);
}

static struct dj_time time_at(int64_t utc_us)
{
    return (struct dj_time){(uint64_t)utc_us, utc_us / 1000};
}

/* Merged captures step back in time, which a relay's clock may not. */
static void frames_take(struct translation *translation, struct capture_reader *input, struct capture_frame frame,
                        struct capture_fault *fault)
{
    int64_t latest_us = frame.utc_us;
    do {
        latest_us = frame.utc_us > latest_us ? frame.utc_us : latest_us;
        translation->utc_us = frame.utc_us;
        translation->narration.frame = frame.number;
        dj_relay_advance(translation->relay, time_at(latest_us));
        packet_decode(&translation->decoder, frame.link_type, frame.octets, frame.cut);
    } while (capture_reader_next(input, &frame, fault));
}

static bool translation_start(struct translation *translation, struct dj_plan *plan,
                              const struct dj_relay_limits *limits, int64_t utc_us)
{
    memset(plan->members, 0, sizeof plan->members);
    for (size_t i = 0; i < plan->partner_count; i++)
        plan->partners[i]->links = UINT64_MAX;

    enum dj_side side = translation->options->side;
    translation->plan = plan;
    translation->near = translation->narration.side = translation->decoder.side = side;
    translation->far = dj_side_other(side);
    translation->narration.out = translation->options->report;
    translation->narration.quiet = translation->options->quiet;
    translation->narration.context.format = plan->sides[DJ_JJ].format;
    translation->decoder.context = translation;
    translation->decoder.message = on_message;
    translation->decoder.skipped = on_skip;

    struct dj_host host = {translation, on_send, on_record, .refused = on_refused, .retire = on_retire};
    translation->relay = dj_relay_new(plan, limits, &host, time_at(utc_us));
    for (unsigned link = 0; translation->relay && link < DJ_SIDES; link++)
        dj_relay_set_link(translation->relay, link, &(struct dj_link_state){.side = link, .active = true});
    return translation->relay && legs_init(&translation->legs, limits->transactions);
}

static bool fail(struct capture_fault *fault, const char *text)
{
    if (fault->text[0] == '\0')
        snprintf(fault->text, sizeof fault->text, "%s", text);
    return false;
}

bool translation_run(struct capture_reader *input, struct dj_plan *plan, const struct dj_relay_limits *limits,
                     const struct translation_options *options, struct capture_fault *fault)
{
    struct capture_frame first;
    if (!capture_reader_next(input, &first, fault))
        return fail(fault, "the capture has no frames");
    struct translation *translation = calloc(1, sizeof *translation);
    if (!translation)
        return fail(fault, "out of memory");

    struct dj_observer observer = {translation, on_change, on_sighting};
    translation->options = options;
    if (translation_start(translation, plan, limits, first.utc_us)) {
        dj_relay_observe(translation->relay, &observer);
        frames_take(translation, input, first, fault);
        narrate_totals(&translation->narration);
        if (!narration_found_ss7(&translation->narration))
            fail(fault, "it holds no whole SS7 message, in M3UA, M2UA or M2PA over SCTP, or in MTP2 or MTP3");
    } else {
        fail(fault, "out of memory");
    }
    if (translation->relay)
        dj_relay_free(translation->relay);
    legs_free(&translation->legs);
    free(translation);
    return fault->text[0] == '\0';
}
