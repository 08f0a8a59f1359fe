/* Walks a component's parameters, at every depth, and gives each its treatment. */
#include "rewrite/treatments.h"

typedef enum dj_verdict treatment_function(struct dj_treating *treating);

static treatment_function *const treatments[] = {
    [DJ_TREAT_PC_SSN] = dj_treat_pc_ssn,      [DJ_TREAT_DIGITS] = dj_treat_digits,
    [DJ_TREAT_NUMBER] = dj_treat_digits,      [DJ_TREAT_PREFIX] = dj_treat_digits,
    [DJ_TREAT_DESTINATION] = dj_treat_digits, [DJ_TREAT_OPAQUE] = dj_treat_digits,
    [DJ_TREAT_SECRET] = dj_treat_digits,      [DJ_TREAT_CARRIER] = dj_treat_digits,
    [DJ_TREAT_NATIONAL] = dj_treat_national,  [DJ_TREAT_TRIGGERS] = dj_treat_triggers,
    [DJ_TREAT_FEATURES] = dj_treat_features,  [DJ_TREAT_REDIRECTION_REASON] = dj_treat_redirection_reason,
};

/* Where a list of parameters lies. */
struct nesting {
    uint32_t parent;
    unsigned depth;
};

enum walk { WALK_DONE, WALK_REFUSED, WALK_UNREADABLE };

static enum walk walk_list(const struct dj_rewrite *rewrite, struct dj_span list, struct nesting nesting,
                           struct dj_writer *writer);

void dj_change_report(const struct dj_rewrite *rewrite, struct dj_change change)
{
    change.from = rewrite->from->side;
    for (size_t i = 0; i < rewrite->observers->count; i++) {
        const struct dj_observer *observer = rewrite->observers->list[i];
        if (observer->changed)
            observer->changed(observer->context, &change);
    }
}

static void report_removal(const struct dj_rewrite *rewrite, const struct dj_ber_element *element, const char *why)
{
    dj_change_report(rewrite,
                     (struct dj_change){.tag = element->tag, .removed = true, .before = element->contents, .why = why});
}

static void copy_element(const struct dj_ber_element *element, struct dj_writer *writer)
{
    dj_write_span(writer, element->identifier);
    dj_ber_write_contents(writer, element->contents);
}

static bool treat_element(const struct dj_rewrite *rewrite, const struct dj_ber_element *element,
                          enum dj_treatment treatment, uint32_t parent, struct dj_writer *writer)
{
    size_t start = dj_writer_length(writer);
    dj_write_span(writer, element->identifier);
    size_t mark = dj_ber_open(writer);
    struct dj_treating treating = {rewrite, element, treatment, parent, writer, NULL};

    switch (treatments[treatment](&treating)) {
    case DJ_KEEP:
        dj_write_span(writer, element->contents);
        break;
    case DJ_REPLACE:
        if (rewrite->observers->count && !writer->failed) {
            struct dj_span after = dj_span_of(writer->start + mark, dj_writer_length(writer) - mark);
            dj_change_report(
                rewrite, (struct dj_change){
                             .tag = element->tag, .before = element->contents, .after = after, .why = treating.why});
        }
        break;
    case DJ_REMOVE:
        dj_writer_rewind(writer, start);
        report_removal(rewrite, element, treating.why);
        return true;
    case DJ_REFUSE:
        return false;
    }
    dj_ber_close(writer, mark);
    return true;
}

static bool is_readable(struct dj_span list)
{
    struct dj_reader reader = dj_reader_of(list);
    struct dj_ber_element element;
    while (dj_reader_left(&reader) && dj_ber_read(&reader, &element))
        continue;
    return !reader.failed;
}

static bool walk_members(const struct dj_rewrite *rewrite, const struct dj_ber_element *element, bool known,
                         struct nesting nesting, struct dj_writer *writer)
{
    /* What an unknown parameter holds is its owner's affair, even if it is not BER. */
    if (!known && !is_readable(element->contents)) {
        copy_element(element, writer);
        return true;
    }
    if (nesting.depth == DJ_BER_DEPTH_LIMIT)
        return dj_fault_broken(rewrite->fault, DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
    nesting.depth++;
    if ((element->first & DJ_BER_CLASS) == DJ_BER_CONTEXT)
        nesting.parent = element->tag;

    dj_write_span(writer, element->identifier);
    size_t mark = dj_ber_open(writer);
    enum walk walked = walk_list(rewrite, element->contents, nesting, writer);
    dj_ber_close(writer, mark);
    if (walked == WALK_UNREADABLE)
        return dj_fault_broken(rewrite->fault, DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
    return walked == WALK_DONE;
}

/* BER could cut an octet string into pieces. ANSI-41 does not (6.5.1), and a piece must not slip through. */
static bool must_be_primitive(enum dj_treatment treatment)
{
    return treatment == DJ_TREAT_PC_SSN || treatment == DJ_TREAT_NUMBER || treatment == DJ_TREAT_PREFIX;
}

static bool walk_element(const struct dj_rewrite *rewrite, const struct dj_ber_element *element,
                         const struct dj_parameter *parameter, struct nesting nesting, struct dj_writer *writer)
{
    enum dj_treatment treatment = parameter->treatment;
    if (treatment == DJ_TREAT_NATIONAL)
        return treat_element(rewrite, element, treatment, nesting.parent, writer);
    if (element->contents.length > 0 && (element->first & DJ_BER_CONSTRUCTED)) {
        if (must_be_primitive(treatment))
            return dj_fault_set(rewrite->fault,
                                treatment == DJ_TREAT_PC_SSN ? DJ_REASON_BAD_PC_SSN : DJ_REASON_SHORT_PARAMETER,
                                (int)element->tag);
        return walk_members(rewrite, element, parameter->constructed, nesting, writer);
    }
    if (element->contents.length > 0 && treatment != DJ_TREAT_PASS)
        return treat_element(rewrite, element, treatment, nesting.parent, writer);
    copy_element(element, writer);
    return true;
}

static enum walk walk_list(const struct dj_rewrite *rewrite, struct dj_span list, struct nesting nesting,
                           struct dj_writer *writer)
{
    static const struct dj_parameter foreign = {.treatment = DJ_TREAT_PASS};
    struct dj_reader reader = dj_reader_of(list);
    struct dj_span untouched = {list.data, 0}; /* neighbours that need nothing are copied in one piece */

    while (dj_reader_left(&reader)) {
        struct dj_ber_element element;
        if (!dj_ber_read(&reader, &element))
            return WALK_UNREADABLE;
        const struct dj_parameter *parameter =
            (element.first & DJ_BER_CLASS) == DJ_BER_CONTEXT ? dj_parameter(element.tag) : &foreign;
        if (parameter->treatment == DJ_TREAT_PASS && element.shortest && !(element.first & DJ_BER_CONSTRUCTED)) {
            untouched.length += element.whole.length;
            continue;
        }
        dj_write_span(writer, untouched);
        untouched = dj_span_of(reader.at, 0);

        size_t start = dj_writer_length(writer);
        struct dj_ber_element held = element; /* so that `element` can stay in registers */
        if (walk_element(rewrite, &held, parameter, nesting, writer))
            continue;
        if (nesting.depth > 0 || !rewrite->from->drop_unmapped ||
            rewrite->fault->reason != DJ_REASON_UNMAPPED_POINT_CODE)
            return WALK_REFUSED;
        dj_writer_rewind(writer, start);
        report_removal(rewrite, &held, "it holds a point code with no mapping, and the sender has such dropped");
    }
    dj_write_span(writer, untouched);
    return WALK_DONE;
}

bool dj_rewrite_component(const struct dj_rewrite *rewrite, unsigned additions, struct dj_writer *writer)
{
    struct dj_tcap_component component = *rewrite->component;
    if (additions && !component.parameters_identifier)
        component.parameters_identifier = DJ_TCAP_PARAMETER_SET;

    struct dj_tcap_marks marks = dj_tcap_component_open(writer, &component);
    enum walk walked = walk_list(rewrite, component.parameters, (struct nesting){0}, writer);
    if (walked == WALK_UNREADABLE)
        return dj_fault_broken(rewrite->fault, DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT);
    if (walked == WALK_REFUSED)
        return false;
    if (additions)
        dj_additions_write(rewrite, additions, writer);
    dj_tcap_close(writer, marks);
    return true;
}
