#include "capture/narration.h"

#include <inttypes.h>

#define INDENT 4
#define HEAD_ROWS 5
#define HEADING_COMPONENTS 4

/* What is said of each message, and once in the totals. */
struct wording {
    const char *each, *why;
};

static const struct wording verdict_wordings[VERDICTS] = {
    [VERDICT_TRANSLATED] = {"translated", NULL},
    [VERDICT_REFUSED] = {"refused", NULL},
    [VERDICT_SEGMENT] = {"kept as a segment", "A segmented message is translated at its last segment."},
    [VERDICT_FOLLOWED] = {"followed, not translated: it is the other side's part",
                          "Such a message already has this side's form. It keeps its transaction going, so that "
                          "this side's part can be translated."},
    [VERDICT_NOT_FOLLOWED] = {"not followed: it is the other side's part, and could not be played",
                              "It is broken or segmented, or the gateway would have refused it."},
    [VERDICT_OTHER_SIDE] = {"passed over: it was sent on the other side", "Translate it with the other --from."},
    [VERDICT_NO_QUERY] = {"passed over: a reply to no open transaction",
                          "Its query was refused or is not in the capture, or an earlier reply ended it."},
    [VERDICT_MANAGEMENT] = {"not translated: SCCP management", "Management ends at the gateway and never crosses."},
    [VERDICT_RETURNED] = {"passed over: a returned message", "The network could not deliver what it holds."},
    [VERDICT_ITU_TCAP] = {"not translated: ITU TCAP",
                          "JJ-70.11 and ANSI-41 both run on ANSI TCAP (T1.114). ITU-T Q.773 TCAP carries other "
                          "applications, such as GSM MAP and INAP."},
};

static const struct wording skip_wordings[PACKET_SKIPS] = {
    [PACKET_NOT_SS7] = {"not SS7", "Only M3UA, M2UA and M2PA over SCTP are read; M3UA over TCP is not."},
    [PACKET_NO_DATA] = {"link upkeep, such as acknowledgements and heartbeats", NULL},
    [PACKET_CUT] = {"cut short by the snapshot length", "Capture whole packets, as with tcpdump -s 0."},
    [PACKET_BROKEN] = {"broken below SCCP", NULL},
    [PACKET_FRAGMENT] = {"an IP or SCTP fragment", "Fragments are not put together."},
    [PACKET_REPEATED] = {"an SCTP retransmission", NULL},
    [PACKET_NOT_SCCP] = {"not SCCP, such as ISUP or MTP management", NULL},
    [PACKET_ITU_LABEL] = {"not translated: ITU point codes",
                          "Its MTP3 routing label is ITU's, with 14-bit point codes. The JJ side has TTC's 16 bits "
                          "and the ANSI side 24, so it is from neither network."},
    [PACKET_OTHER_LABEL] = {"passed over: it has the other side's routing label",
                            "Translate it with the other --from."},
};

static void component_print(FILE *out, const struct dj_tcap_component *component)
{
    struct dj_reader reader = dj_reader_of(component->code);
    uint32_t code = dj_read_be(&reader, component->code.length == 1 ? 1 : 2);
    const char *name = component->type == DJ_ERROR ? dj_error_name((uint8_t)code) : NULL;
    if (component->type == DJ_REJECT)
        name = dj_tcap_problem_name((uint16_t)code);
    fprintf(out, ", %s", dj_tcap_component_name(component->type));
    if (component->code_identifier == DJ_TCAP_PRIVATE_OPERATION && code >> 8 == DJ_OPERATION_FAMILY)
        fprintf(out, " %s", explain_operation_name((uint8_t)code).text);
    else if (name)
        fprintf(out, " %s", name);
    else if (component->code.length > 0)
        fprintf(out, " 0x%02X", code);
}

/* Such as "Response, ReturnError SystemFailure". */
static void contents_print(FILE *out, const struct captured *message)
{
    if (!message->readable) {
        fputs("broken or connection-oriented SCCP", out);
    } else if (dj_sccp_is_returned(message->sccp.type)) {
        const char *cause = dj_sccp_cause_name(message->sccp.option);
        fprintf(out, "%s %s", dj_sccp_type_name(message->sccp.type), cause ? cause : "with an unknown cause");
    } else {
        fputs(message->has_package ? dj_tcap_package_name(message->package.type)
                                   : dj_sccp_type_name(message->sccp.type),
              out);
        struct dj_reader reader = dj_reader_of(message->package.components);
        struct dj_tcap_component component;
        for (size_t i = 0; i < HEADING_COMPONENTS && dj_tcap_component_read(&reader, &component) == DJ_PROBLEM_NONE;
             i++)
            component_print(out, &component);
    }
}

static struct explain_text point_code_of(const struct narration *narration, enum dj_side side, uint32_t point_code)
{
    struct explain_text out;
    snprintf(out.text, sizeof out.text, "%s", dj_point_code_text(side, narration->context.format, point_code).text);
    return out;
}

void narrate_message(struct narration *narration, enum dj_side side, const struct captured *message,
                     enum verdict verdict)
{
    narration->verdicts[verdict]++;
    if (narration->quiet && verdict != VERDICT_REFUSED)
        return;
    fprintf(narration->out, "frame %" PRIu64 ": %s -> %s ", narration->frame,
            point_code_of(narration, side, message->transfer.opc).text,
            point_code_of(narration, side, message->transfer.dpc).text);
    contents_print(narration->out, message);
    fprintf(narration->out, ": %s\n", verdict_wordings[verdict].each);
}

static struct explain_text ids_of(const struct dj_tcap_package *package)
{
    struct explain_text out = {""};
    if (package->has_originating && package->has_responding)
        snprintf(out.text, sizeof out.text, "%08x %08x", package->originating, package->responding);
    else
        snprintf(out.text, sizeof out.text, "%08x", package->originating | package->responding);
    return out;
}

static size_t head_rows(const struct narration *narration, const struct captured *message, const struct captured *sent,
                        struct explain_row rows[static HEAD_ROWS])
{
    const struct explain_context *context = &narration->context;
    enum dj_side near = narration->side, far = dj_side_other(near);
    size_t count = 0;
    rows[count++] = (struct explain_row){{"Calling address"},
                                         explain_address(context, near, message->sccp.calling),
                                         explain_address(context, far, sent->sccp.calling),
                                         "the sender's alias"};
    rows[count++] = (struct explain_row){{"Called address"},
                                         explain_address(context, near, message->sccp.called),
                                         explain_address(context, far, sent->sccp.called),
                                         sent->called.route_on_ssn ? "the receiver's own point code"
                                                                   : "its route hands the title on to an STP"};
    if (message->package.originating != sent->package.originating ||
        message->package.responding != sent->package.responding)
        rows[count++] = (struct explain_row){
            {"Transaction ID"}, ids_of(&message->package), ids_of(&sent->package), "each side has its own"};
    if (sent->sccp.segmented) {
        rows[count] = (struct explain_row){{"Segments"}, {"(whole)"}, {""}, "too long for one message"};
        snprintf(rows[count].after.text, sizeof rows[count].after.text, "%u XUDT", sent->sccp.segments_left + 1U);
        count++;
    }
    return count;
}

void narrate_changes(const struct narration *narration, const struct captured *message, const struct captured *sent,
                     const struct explain_changes *changes)
{
    if (narration->quiet)
        return;
    struct explain_row rows[HEAD_ROWS + EXPLAIN_CHANGE_LIMIT];
    size_t count = head_rows(narration, message, sent, rows);
    for (size_t i = 0; i < changes->count && i < EXPLAIN_CHANGE_LIMIT; i++)
        rows[count++] = explain_change(&narration->context, &changes->changes[i]);
    explain_rows_print(narration->out, INDENT, rows, count);
    if (changes->count > EXPLAIN_CHANGE_LIMIT)
        fprintf(narration->out, "%*sand %zu more changes\n", INDENT, "", changes->count - EXPLAIN_CHANGE_LIMIT);
}

void narrate_refusal(const struct narration *narration, const struct dj_refusal *refusal, const struct captured *sent)
{
    char text[512];
    dj_refusal_describe(refusal, text, sizeof text);
    fprintf(narration->out, "%*s%s\n", INDENT, "", text);
    if (sent) {
        fprintf(narration->out, "%*sthe gateway sends instead: ", INDENT, "");
        contents_print(narration->out, sent);
        fputc('\n', narration->out);
    }
}

/* Whether a skip may hide a message that an operator is looking for. */
static bool skip_is_notable(enum packet_skip why)
{
    return why != PACKET_NOT_SS7 && why != PACKET_NO_DATA && why != PACKET_NOT_SCCP;
}

void narrate_skip(struct narration *narration, enum packet_skip why)
{
    narration->skips[why]++;
    if (!narration->quiet && skip_is_notable(why))
        fprintf(narration->out, "frame %" PRIu64 ": %s\n", narration->frame, skip_wordings[why].each);
}

static void total_print(FILE *out, uint64_t count, struct wording wording)
{
    if (count > 0)
        fprintf(out, "%8" PRIu64 "  %s\n", count, wording.each);
    if (count > 0 && wording.why)
        fprintf(out, "%10s%s\n", "", wording.why);
}

void narrate_totals(const struct narration *narration)
{
    FILE *out = narration->out;
    fprintf(out, "\n%" PRIu64 " frame%s, read as the %s side's:\n", narration->frame, narration->frame == 1 ? "" : "s",
            dj_side_name(narration->side));
    fprintf(out, "%8" PRIu64 "  translated\n", narration->verdicts[VERDICT_TRANSLATED]);
    for (size_t reason = 0; reason < DJ_REASONS; reason++) {
        char each[64];
        if (narration->reasons[reason] == 0)
            continue;
        snprintf(each, sizeof each, "refused: %s", dj_reason_name(reason));
        total_print(out, narration->reasons[reason], (struct wording){each, dj_reason_advice(reason)});
    }
    for (size_t verdict = VERDICT_SEGMENT; verdict < VERDICTS; verdict++)
        total_print(out, narration->verdicts[verdict], verdict_wordings[verdict]);
    total_print(out, narration->timeouts,
                (struct wording){"transactions timed out", "No reply came in time, by the capture's clock."});
    for (size_t why = 0; why < PACKET_SKIPS; why++)
        total_print(out, narration->skips[why], skip_wordings[why]);
}

bool narration_found_ss7(const struct narration *narration)
{
    uint64_t found =
        narration->skips[PACKET_NOT_SCCP] + narration->skips[PACKET_ITU_LABEL] + narration->skips[PACKET_OTHER_LABEL];
    for (size_t verdict = 0; verdict < VERDICTS; verdict++)
        found += narration->verdicts[verdict];
    return found > 0;
}
