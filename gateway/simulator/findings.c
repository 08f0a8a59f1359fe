#include "simulator/findings.h"

#include "capture/explain.h"

#include <stdarg.h>

#define FIELD_LIMIT (DJ_SCCP_SHORT_DATA / 2)

/* A parameter at any depth. The members of a constructed one follow it. */
struct field {
    uint32_t tag;
    uint64_t path; /* a hash of its tag and those around it */
    bool constructed, matched;
    struct dj_span contents;
};

struct fields {
    struct field items[FIELD_LIMIT];
    size_t count;
};

struct comparing {
    struct findings *findings;
    const struct step *step;
    enum dj_side side;
    struct explain_context context;
};

void findings_add(struct findings *findings, const char *format, ...)
{
    if (findings->count++ >= FINDING_LIMIT)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(findings->texts[findings->count - 1], sizeof findings->texts[0], format, arguments);
    va_end(arguments);
}

bool message_open(const struct dj_transfer *transfer, struct opened *opened)
{
    if (!dj_sccp_read(transfer->payload, &opened->sccp) || dj_sccp_is_returned(opened->sccp.type) ||
        opened->sccp.segmented || dj_tcap_read(opened->sccp.data, &opened->package) != DJ_TCAP_OK)
        return false;
    struct dj_reader reader = dj_reader_of(opened->package.components);
    if (dj_reader_left(&reader) == 0)
        opened->component = (struct dj_tcap_component){0};
    else if (dj_tcap_component_read(&reader, &opened->component) != DJ_PROBLEM_NONE)
        return false;
    opened->more_components = dj_reader_left(&reader) > 0;
    return true;
}

static const char *or_unknown(const char *name)
{
    return name ? name : "unknown";
}

static struct description describe_opened(const struct opened *opened)
{
    struct description out;
    const struct dj_tcap_component *component = &opened->component;
    struct dj_reader code = dj_reader_of(component->code), parameters = dj_reader_of(component->parameters);
    struct explain_text name = {""};
    struct dj_ber_element first;
    const char *kind = component->type ? "a result" : "no component";
    if (dj_tcap_is_invoke(component->type)) {
        kind = "an invoke of ";
        name = explain_operation_name((uint8_t)dj_read_be(&code, 2));
    } else if (component->type == DJ_ERROR) {
        kind = "the error ";
        snprintf(name.text, sizeof name.text, "%s", or_unknown(dj_error_name(dj_read_u8(&code))));
    } else if (component->type == DJ_REJECT) {
        kind = "the reject ";
        snprintf(name.text, sizeof name.text, "%s", or_unknown(dj_tcap_problem_name((uint16_t)dj_read_be(&code, 2))));
    } else if (dj_ber_read(&parameters, &first) && first.tag == DJ_TAG_SMS_CAUSE_CODE) {
        kind = "SMS_CauseCode ";
        name = explain_value(&(struct explain_context){0}, DJ_ANSI, first.tag, first.contents);
    }
    snprintf(out.text, sizeof out.text, "%s %s with %s%.60s", opened->package.type == DJ_ABORT ? "an" : "a",
             or_unknown(dj_tcap_package_name(opened->package.type)), kind, name.text);
    return out;
}

struct description message_describe(const struct dj_transfer *transfer)
{
    struct opened opened;
    struct description out = {"a message that is not valid SCCP and ANSI TCAP"};
    if (message_open(transfer, &opened))
        return describe_opened(&opened);
    if (!dj_sccp_read(transfer->payload, &opened.sccp))
        return out;
    if (dj_sccp_is_returned(opened.sccp.type))
        snprintf(out.text, sizeof out.text, "a returned message (%s)",
                 or_unknown(dj_sccp_cause_name(opened.sccp.option)));
    else if (opened.sccp.segmented)
        snprintf(out.text, sizeof out.text, "a segment, which the simulator does not reassemble");
    return out;
}

static void compare_texts(const struct comparing *comparing, const char *what, const char *expected,
                          const char *arrived)
{
    if (strcmp(expected, arrived) != 0)
        findings_add(comparing->findings, "%s is %s, not %s", what, arrived, expected);
}

static void compare_point_codes(const struct comparing *comparing, const char *what, uint32_t expected,
                                uint32_t arrived)
{
    compare_texts(comparing, what, dj_point_code_text(comparing->side, comparing->context.format, expected).text,
                  dj_point_code_text(comparing->side, comparing->context.format, arrived).text);
}

static void compare_addresses(const struct comparing *comparing, const char *what, struct dj_span expected,
                              struct dj_span arrived)
{
    if (!dj_span_equal(expected, arrived))
        findings_add(comparing->findings, "the %s address is %s, not %s", what,
                     explain_address(&comparing->context, comparing->side, arrived).text,
                     explain_address(&comparing->context, comparing->side, expected).text);
}

static bool is_ignored(const struct step *step, uint32_t tag)
{
    for (size_t i = 0; i < step->ignored_count; i++)
        if (step->ignored[i] == tag)
            return true;
    return false;
}

static bool flatten(const struct step *step, struct dj_span contents, uint64_t parent, size_t depth,
                    struct fields *fields)
{
    struct dj_reader reader = dj_reader_of(contents);
    while (dj_reader_left(&reader) > 0) {
        struct dj_ber_element element;
        if (fields->count == FIELD_LIMIT || depth > DJ_BER_DEPTH_LIMIT || !dj_ber_read(&reader, &element))
            return false;
        if (is_ignored(step, element.tag))
            continue;
        bool constructed = element.first & DJ_BER_CONSTRUCTED;
        uint64_t path = dj_hash(parent + ((uint64_t)element.tag << 8 | element.first));
        fields->items[fields->count++] = (struct field){element.tag, path, constructed, false, element.contents};
        if (constructed && !flatten(step, element.contents, path, depth + 1, fields))
            return false;
    }
    return true;
}

static struct explain_text value_of(const struct comparing *comparing, const struct field *field)
{
    if (field->constructed)
        return (struct explain_text){"constructed"};
    return explain_value(&comparing->context, comparing->side, field->tag, field->contents);
}

static void compare_values(const struct comparing *comparing, const struct field *expected, const struct field *arrived)
{
    if (expected->constructed || dj_span_equal(expected->contents, arrived->contents))
        return;
    struct explain_text name = explain_parameter_name(expected->tag);
    struct explain_text wanted = value_of(comparing, expected), found = value_of(comparing, arrived);
    if (strcmp(wanted.text, found.text) != 0) {
        compare_texts(comparing, name.text, wanted.text, found.text);
        return;
    }
    /* The text hides the difference, maybe because the value is a secret. */
    size_t at = 0;
    while (at < expected->contents.length && at < arrived->contents.length &&
           expected->contents.data[at] == arrived->contents.data[at])
        at++;
    findings_add(comparing->findings, "%s differs from octet %zu on", name.text, at + 1);
}

static void compare_fields(const struct comparing *comparing, const struct fields *expected, struct fields *arrived)
{
    size_t last = 0;
    bool in_order = true;
    for (const struct field *field = expected->items; field < expected->items + expected->count; field++) {
        size_t at = 0;
        while (at < arrived->count && (arrived->items[at].matched || arrived->items[at].path != field->path))
            at++;
        if (at == arrived->count) {
            findings_add(comparing->findings, "%s is missing (%s)", explain_parameter_name(field->tag).text,
                         value_of(comparing, field).text);
            continue;
        }
        arrived->items[at].matched = true;
        compare_values(comparing, field, &arrived->items[at]);
        in_order &= at >= last;
        /* The three national parameters have no order among themselves. */
        if (field->tag < DJ_TAG_CATEGORY3 || field->tag > DJ_TAG_CHARGING_AREA)
            last = at;
    }
    if (comparing->step->ignores_others)
        return;
    for (const struct field *field = arrived->items; field < arrived->items + arrived->count; field++)
        if (!field->matched)
            findings_add(comparing->findings, "%s should not be there (%s)", explain_parameter_name(field->tag).text,
                         value_of(comparing, field).text);
    if (!in_order)
        findings_add(comparing->findings, "the parameters are in another order");
}

static void compare_tcap(const struct comparing *comparing, const struct opened *expected, const struct opened *arrived)
{
    struct findings *findings = comparing->findings;
    if (expected->package.has_originating && expected->package.originating != arrived->package.originating)
        findings_add(findings, "the originating transaction ID has changed from %08X to %08X",
                     expected->package.originating, arrived->package.originating);
    if (expected->package.has_responding && expected->package.responding != arrived->package.responding)
        findings_add(findings, "the responding transaction ID is %08X, not %08X", arrived->package.responding,
                     expected->package.responding);
    if (!comparing->step->ignores_others && !dj_span_equal(expected->component.ids, arrived->component.ids))
        findings_add(findings, "the component's IDs have changed");
    if (arrived->more_components)
        findings_add(findings, "the package has more than one component");
    struct fields wanted = {.count = 0}, found = {.count = 0};
    if (flatten(comparing->step, expected->component.parameters, 0, 0, &wanted) &&
        flatten(comparing->step, arrived->component.parameters, 0, 0, &found))
        compare_fields(comparing, &wanted, &found);
    else if (!dj_span_equal(expected->component.parameters, arrived->component.parameters))
        findings_add(findings, "the parameters differ, and are not valid BER");
}

bool findings_compare(struct findings *findings, const struct cast *cast, const struct step *step,
                      const struct dj_transfer *expected, const struct dj_transfer *arrived)
{
    struct opened wanted, found;
    if (!message_open(expected, &wanted) || !message_open(arrived, &found) ||
        wanted.package.type != found.package.type || wanted.component.type != found.component.type ||
        !dj_span_equal(wanted.component.code, found.component.code)) {
        findings_add(findings, "%s arrived, not %s", message_describe(arrived).text, message_describe(expected).text);
        return false;
    }
    const struct dj_operation *operation = dj_operation(step->operation);
    enum dj_digit_order order = cast_actor(cast, step->to).node->partner->digit_order;
    const struct comparing comparing = {
        findings,
        step,
        cast_actor(cast, step->to).side,
        {cast->plan->sides[DJ_JJ].format,
         {order, order},
         step->component == DJ_INVOKE ? operation->invoke.traits : operation->result.traits},
    };
    compare_point_codes(&comparing, "the OPC", expected->opc, arrived->opc);
    compare_point_codes(&comparing, "the DPC", expected->dpc, arrived->dpc);
    if (expected->network_indicator != arrived->network_indicator)
        findings_add(findings, "the network indicator is %u, not %u", arrived->network_indicator,
                     expected->network_indicator);
    compare_addresses(&comparing, "called", wanted.sccp.called, found.sccp.called);
    compare_addresses(&comparing, "calling", wanted.sccp.calling, found.sccp.calling);
    compare_tcap(&comparing, &wanted, &found);
    return true;
}
