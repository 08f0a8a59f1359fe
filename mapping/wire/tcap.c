#include <dejima/tcap.h>

#define ID_OCTETS 4
#define PRIVATE_CONSTRUCTED 0xE0
#define USER_ABORT 0xD8 /* primitive in the 1988 edition, constructed since */
#define REJECT_SEQUENCE 0xF0

/* The first octet of the next element, or 0, which TCAP does not use, if there is none. */
static inline uint8_t next_identifier(const struct dj_reader *reader)
{
    return dj_reader_left(reader) > 0 ? *reader->at : 0;
}

/* Q.773's Unidirectional, Begin, End, Continue and Abort. */
static bool is_itu(uint8_t type)
{
    return type == 0x61 || type == 0x62 || type == 0x64 || type == 0x65 || type == 0x67;
}

static enum dj_tcap_fault ids_read(struct dj_reader *body, struct dj_tcap_package *package)
{
    struct dj_ber_element element;
    if (next_identifier(body) != DJ_TCAP_TRANSACTION_ID || !dj_ber_read(body, &element))
        return DJ_TCAP_NO_ID;

    enum dj_tcap_fault fault = DJ_TCAP_OK;
    size_t length = element.contents.length;
    bool originating = false, responding = false;
    switch (package->type) {
    case DJ_UNIDIRECTIONAL:
        break;
    case DJ_QUERY:
    case DJ_QUERY_HELD:
        originating = true;
        break;
    case DJ_RESPONSE:
    case DJ_ABORT:
        responding = true;
        break;
    case DJ_CONVERSATION:
    case DJ_CONVERSATION_HELD:
        originating = responding = true;
        break;
    default:
        originating = true;
        responding = length > ID_OCTETS;
        fault = DJ_TCAP_UNKNOWN_PACKAGE;
    }
    if (length != ((size_t)originating + responding) * ID_OCTETS)
        return DJ_TCAP_NO_ID;

    struct dj_reader ids = dj_reader_of(element.contents);
    package->has_originating = originating;
    package->has_responding = responding;
    package->originating = originating ? dj_read_be(&ids, ID_OCTETS) : 0;
    package->responding = responding ? dj_read_be(&ids, ID_OCTETS) : 0;
    return fault;
}

static enum dj_tcap_fault portions_read(struct dj_reader *body, struct dj_tcap_package *package)
{
    struct dj_ber_element element;
    if (next_identifier(body) == DJ_TCAP_DIALOGUE && dj_ber_read(body, &element))
        package->dialogue = element.whole;

    uint8_t next = next_identifier(body);
    if (package->type == DJ_ABORT) {
        bool is_reason = next == DJ_TCAP_ABORT_CAUSE || (next & ~DJ_BER_CONSTRUCTED) == USER_ABORT;
        if (is_reason && dj_ber_read(body, &element))
            package->abort = element.whole;
    } else if (next == DJ_TCAP_COMPONENTS) {
        if (!dj_ber_read(body, &element))
            return DJ_TCAP_BAD_COMPONENTS;
        package->has_components = true;
        package->components = element.contents;
    }
    return body->failed || dj_reader_left(body) > 0 ? DJ_TCAP_BAD_PORTION : DJ_TCAP_OK;
}

enum dj_tcap_fault dj_tcap_read(struct dj_span data, struct dj_tcap_package *package)
{
    struct dj_reader reader = dj_reader_of(data);
    uint8_t type = next_identifier(&reader);
    *package = (struct dj_tcap_package){.type = type};
    if ((type & PRIVATE_CONSTRUCTED) != PRIVATE_CONSTRUCTED || type == 0xFF)
        return is_itu(type) ? DJ_TCAP_ITU : DJ_TCAP_FOREIGN;

    struct dj_ber_element element;
    bool whole = dj_ber_read(&reader, &element);
    struct dj_reader body = dj_reader_of(whole ? element.contents : dj_ber_cut_contents(data));
    enum dj_tcap_fault fault = ids_read(&body, package);
    if (fault != DJ_TCAP_OK)
        return fault;
    if (!whole || dj_reader_left(&reader) > 0)
        return DJ_TCAP_BAD_PORTION;
    return portions_read(&body, package);
}

struct dj_tcap_marks dj_tcap_open(struct dj_writer *writer, const struct dj_tcap_package *package)
{
    dj_write_u8(writer, package->type);
    struct dj_tcap_marks marks = {.outer = dj_ber_open(writer)};
    dj_write_u8(writer, DJ_TCAP_TRANSACTION_ID);
    dj_write_u8(writer, (uint8_t)((package->has_originating + package->has_responding) * ID_OCTETS));
    if (package->has_originating)
        dj_write_be(writer, package->originating, ID_OCTETS);
    if (package->has_responding)
        dj_write_be(writer, package->responding, ID_OCTETS);
    dj_write_span(writer, package->dialogue);
    dj_write_span(writer, package->abort);
    if (package->has_components) {
        dj_write_u8(writer, DJ_TCAP_COMPONENTS);
        marks.inner = dj_ber_open(writer);
    }
    return marks;
}

void dj_tcap_close(struct dj_writer *writer, struct dj_tcap_marks marks)
{
    if (marks.inner)
        dj_ber_close(writer, marks.inner);
    dj_ber_close(writer, marks.outer);
}

static bool code_belongs(uint8_t type, uint8_t identifier)
{
    if (dj_tcap_is_invoke(type))
        return identifier == DJ_TCAP_PRIVATE_OPERATION || identifier == DJ_TCAP_NATIONAL_OPERATION;
    if (type == DJ_ERROR)
        return identifier == DJ_TCAP_PRIVATE_ERROR || identifier == DJ_TCAP_NATIONAL_ERROR;
    return type == DJ_REJECT && identifier == DJ_TCAP_PROBLEM;
}

static bool holds_parameters(uint8_t identifier)
{
    return identifier == DJ_TCAP_PARAMETER_SET || identifier == DJ_TCAP_PARAMETER_SEQUENCE ||
           identifier == REJECT_SEQUENCE;
}

/* Reads the elements that are in their place, and says whether they make a component of this type. */
static bool members_read(struct dj_reader *body, struct dj_tcap_component *component)
{
    struct dj_ber_element element;
    bool ids_fit = true;
    if (next_identifier(body) == DJ_TCAP_COMPONENT_IDS && dj_ber_read(body, &element)) {
        ids_fit = element.contents.length <= (dj_tcap_is_invoke(component->type) ? 2U : 1U);
        component->has_ids = true;
        component->ids = element.contents;
    }
    if (code_belongs(component->type, next_identifier(body)) && dj_ber_read(body, &element)) {
        component->code_identifier = element.first;
        component->code = element.contents;
    }
    if (holds_parameters(next_identifier(body)) && dj_ber_read(body, &element)) {
        component->parameters_identifier = element.first;
        component->parameters = element.contents;
    }
    if (!ids_fit || dj_reader_left(body) > 0)
        return false;
    if (component->type == DJ_REJECT)
        return component->code.length == 2;
    return dj_tcap_is_result(component->type) || component->code.length > 0;
}

enum dj_tcap_problem dj_tcap_component_read(struct dj_reader *reader, struct dj_tcap_component *component)
{
    struct dj_span rest = dj_span_of(reader->at, dj_reader_left(reader));
    *component = (struct dj_tcap_component){.type = next_identifier(reader)};

    struct dj_ber_element element;
    bool whole = dj_ber_read(reader, &element);
    struct dj_reader body = dj_reader_of(whole ? element.contents : dj_ber_cut_contents(rest));
    bool correct = members_read(&body, component);
    if (whole && (component->type < DJ_INVOKE || component->type > DJ_RESULT_NOT_LAST))
        return DJ_PROBLEM_UNRECOGNIZED_COMPONENT;
    if (!whole || body.failed)
        return DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT;
    return correct ? DJ_PROBLEM_NONE : DJ_PROBLEM_INCORRECT_COMPONENT_PORTION;
}

struct dj_tcap_marks dj_tcap_component_open(struct dj_writer *writer, const struct dj_tcap_component *component)
{
    dj_write_u8(writer, component->type);
    struct dj_tcap_marks marks = {.outer = dj_ber_open(writer)};
    if (component->has_ids || component->ids.length > 0) {
        dj_write_u8(writer, DJ_TCAP_COMPONENT_IDS);
        dj_ber_write_contents(writer, component->ids);
    }
    if (component->code_identifier) {
        dj_write_u8(writer, component->code_identifier);
        dj_ber_write_contents(writer, component->code);
    }
    if (component->parameters_identifier) {
        dj_write_u8(writer, component->parameters_identifier);
        marks.inner = dj_ber_open(writer);
    }
    return marks;
}
