/* Reads a message as far as its TCAP package, and gives it to the stage that handles its kind. */
#include "relay/stages.h"

void dj_inbound_clear(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    in->segments = NULL;
    in->sender = NULL;
    in->receiver = NULL;
    in->facts = NULL;
    in->faulty = NULL;
    in->part_count = 0;
    in->from_sibling = in->has_waited = in->seen = false;
}

bool dj_inbound_read(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    dj_inbound_clear(relay);
    return in->transfer.service == DJ_SERVICE_SCCP && dj_sccp_read(in->transfer.payload, &in->sccp) &&
           dj_sccp_address_read(in->side, in->sccp.called, &in->called) &&
           dj_sccp_address_read(in->side, in->sccp.calling, &in->calling);
}

static bool is_reply(const struct dj_inbound *in)
{
    return in->package.has_responding && in->package_fault != DJ_TCAP_UNKNOWN_PACKAGE;
}

void dj_inbound_dispatch(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    /* Segments travel as class 1, and carry the class of their message themselves. */
    if (in->sccp.segmented && !dj_sccp_is_returned(in->sccp.type))
        in->sccp.option = (in->sccp.option & DJ_SCCP_RETURN_ON_ERROR) | in->sccp.in_sequence;
    in->package_fault = dj_tcap_read(in->sccp.data, &in->package);
    if (dj_sccp_is_returned(in->sccp.type)) {
        dj_returned_handle(relay);
    } else if (in->package_fault == DJ_TCAP_ITU || in->package_fault == DJ_TCAP_FOREIGN) {
        dj_report_drop(relay, DJ_REASON_NOT_ANSI_TCAP);
    } else if (in->package_fault == DJ_TCAP_NO_ID) {
        dj_report_drop(relay, DJ_REASON_NO_TRANSACTION_ID);
    } else if (is_reply(in)) {
        dj_reply_handle(relay);
    } else {
        dj_query_handle(relay);
    }
    dj_report_inbound(relay);
}

static bool is_management(const struct dj_inbound *in)
{
    return in->called.route_on_ssn && in->called.has_ssn && in->called.ssn == DJ_SSN_MANAGEMENT;
}

void dj_relay_receive(struct dj_relay *relay, unsigned link, const struct dj_transfer *transfer)
{
    struct dj_inbound *in = &relay->in;
    in->link = link;
    in->side = relay->links.of_side[DJ_ANSI] & dj_link_bit(link) ? DJ_ANSI : DJ_JJ;
    in->transfer = *transfer;
    in->arrived = transfer;
    relay->counters.received[in->side]++;

    if (!dj_inbound_read(relay)) {
        dj_report_drop(relay, transfer->service == DJ_SERVICE_SCCP ? DJ_REASON_BAD_SCCP : DJ_REASON_NOT_SCCP);
    } else if (is_management(in)) {
        dj_management_handle(relay);
    } else {
        if (relay->clustered)
            dj_sibling_unwrap(relay);
        bool in_pieces = in->sccp.segmented && !(in->sccp.first_segment && in->sccp.segments_left == 0);
        if (in_pieces && !dj_sccp_is_returned(in->sccp.type))
            dj_reassembly_take(relay);
        else
            dj_inbound_dispatch(relay);
    }
    dj_report_inbound(relay);
    in->arrived = NULL;
}
