#include "simulator/message.h"

#include <dejima/tcap.h>

#define TITLE_INDICATOR_ANSI 2
#define TITLE_INDICATOR_TTC 4
#define TITLE_PLAN_LAND_MOBILE 6

struct dj_sccp_address message_address(uint32_t point_code, uint8_t ssn)
{
    return (struct dj_sccp_address){
        .route_on_ssn = true, .has_point_code = true, .has_ssn = true, .ssn = ssn, .point_code = point_code};
}

bool message_wrap(struct message *message, const struct dj_plan *plan, enum dj_side side,
                  const struct dj_sccp_address *called, const struct dj_sccp_address *calling, struct dj_span data)
{
    uint8_t octets[2][DJ_TITLE_DIGITS];
    struct dj_writer to = dj_writer_of(octets[0], sizeof octets[0]), from = dj_writer_of(octets[1], sizeof octets[1]);
    dj_sccp_address_write(&to, side, called);
    dj_sccp_address_write(&from, side, calling);
    struct dj_writer writer = dj_writer_of(message->octets, sizeof message->octets);
    dj_sccp_write(&writer, &(struct dj_sccp_message){
                               .type = DJ_UDT,
                               .called = dj_writer_span(&to),
                               .calling = dj_writer_span(&from),
                               .data = data,
                           });
    message->transfer = (struct dj_transfer){
        .opc = calling->point_code,
        .dpc = called->point_code,
        .service = DJ_SERVICE_SCCP,
        .network_indicator = plan->sides[side].network_indicator,
        .payload = dj_writer_span(&writer),
    };
    return !to.failed && !from.failed && !writer.failed;
}

/* The MIN as a global title, if the configuration routes it to the step's receiver. */
static bool address_by_title(const struct cast *cast, const struct step *step, struct dj_sccp_address *address)
{
    const struct company *home = &cast->companies[cast->home];
    if (!step->by_title || !(step->to == PART_HLR ? home->hlr_by_title : step->to == PART_MC && home->mc_by_title))
        return false;
    enum dj_side side = dj_side_other(cast->home);
    *address = (struct dj_sccp_address){
        .has_ssn = true,
        .ssn = cast_actor(cast, step->to).ssn,
        .point_code = cast->companies[side].gateway,
        .title_indicator = side == DJ_ANSI ? TITLE_INDICATOR_ANSI : TITLE_INDICATOR_TTC,
        .has_translation_type = true,
        .translation_type = step->to == PART_HLR ? TRANSLATION_TO_HLR : TRANSLATION_TO_MC,
        .numbering_plan = TITLE_PLAN_LAND_MOBILE,
        .digit_count = MIN_DIGITS,
    };
    memcpy(address->digits, home->min, sizeof home->min);
    return true;
}

static bool write_package(struct dj_writer *writer, const struct cast *cast, const struct step *step,
                          const struct message_options *options, FILE *faults)
{
    bool query = step->package == DJ_QUERY || step->package == DJ_QUERY_HELD;
    bool conversation = step->package == DJ_CONVERSATION || step->package == DJ_CONVERSATION_HELD;
    const struct dj_tcap_package package = {
        .type = step->package,
        .has_originating = query || conversation,
        .has_responding = conversation || step->package == DJ_RESPONSE,
        .has_components = true,
        .originating = options->originating,
        .responding = options->responding,
    };
    const uint8_t operation[] = {DJ_OPERATION_FAMILY, step->operation};
    struct dj_tcap_component component = {
        .type = step->component,
        .has_ids = true,
        .parameters_identifier = DJ_TCAP_PARAMETER_SET,
        .ids = {step->ids, step->id_count},
    };
    if (step->component == DJ_INVOKE) {
        component.code_identifier = DJ_TCAP_PRIVATE_OPERATION;
        component.code = dj_span_of(operation, sizeof operation);
    } else if (step->component == DJ_ERROR) {
        component.code_identifier = DJ_TCAP_PRIVATE_ERROR;
        component.code = dj_span_of(&step->error, 1);
    }
    struct dj_tcap_marks outer = dj_tcap_open(writer, &package), inner = dj_tcap_component_open(writer, &component);
    dj_write_span(writer, options->lead);
    if (!parameters_write(writer, cast, step, options->direct ? AS_SENT : options->view, faults))
        return false;
    dj_tcap_close(writer, inner);
    dj_tcap_close(writer, outer);
    return true;
}

bool message_build(struct message *message, const struct cast *cast, const struct step *step,
                   const struct message_options *options, FILE *faults)
{
    uint8_t data[DJ_SCCP_SHORT_DATA];
    struct dj_writer writer = dj_writer_of(data, sizeof data);
    if (!write_package(&writer, cast, step, options, faults))
        return false;

    struct actor from = cast_actor(cast, step->from), to = cast_actor(cast, step->to);
    bool translated = options->view == AS_ARRIVES && !options->direct;
    enum dj_side side = translated ? to.side : from.side;
    struct dj_sccp_address called,
        calling = message_address(translated ? from.node->alias : from.node->point_code, from.ssn);
    if (translated || !address_by_title(cast, step, &called))
        called = message_address(translated ? to.node->point_code : to.node->alias, to.ssn);
    if (writer.failed || !message_wrap(message, cast->plan, side, &called, &calling, dj_writer_span(&writer)))
        return place_fault(faults, step->place, "the message is longer than the %d octets of data that a UDT holds",
                           DJ_SCCP_SHORT_DATA);
    if (options->direct)
        message->transfer.dpc = to.node->point_code;
    message->transfer.sls = options->sls;
    message->transfer.priority = cast->plan->sides[side].send_priority ? dj_operation(step->operation)->priority : 0;
    return true;
}

bool scenario_rehearse(const struct scenario *scenario, const struct cast *cast, FILE *faults)
{
    struct message message;
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        for (enum view view = AS_SENT; view <= AS_ARRIVES && cast_crosses(cast, step); view++)
            if (!message_build(&message, cast, step, &(struct message_options){.view = view}, faults))
                return false;
    }
    return true;
}
