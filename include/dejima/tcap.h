/* ANSI TCAP (T1.114) packages and components, read in place. */
#pragma once

#include <dejima/ber.h>

enum dj_tcap_package_type {
    DJ_UNIDIRECTIONAL = 0xE1,
    DJ_QUERY = 0xE2,
    DJ_QUERY_HELD = 0xE3, /* without permission to release */
    DJ_RESPONSE = 0xE4,
    DJ_CONVERSATION = 0xE5,
    DJ_CONVERSATION_HELD = 0xE6,
    DJ_ABORT = 0xF6,
};

enum dj_tcap_component_type {
    DJ_INVOKE = 0xE9,
    DJ_RESULT = 0xEA,
    DJ_ERROR = 0xEB,
    DJ_REJECT = 0xEC,
    DJ_INVOKE_NOT_LAST = 0xED,
    DJ_RESULT_NOT_LAST = 0xEE,
};

enum dj_tcap_identifier {
    DJ_TCAP_TRANSACTION_ID = 0xC7,
    DJ_TCAP_COMPONENT_IDS = 0xCF,
    DJ_TCAP_NATIONAL_OPERATION = 0xD0,
    DJ_TCAP_PRIVATE_OPERATION = 0xD1,
    DJ_TCAP_NATIONAL_ERROR = 0xD3,
    DJ_TCAP_PRIVATE_ERROR = 0xD4,
    DJ_TCAP_PROBLEM = 0xD5,
    DJ_TCAP_ABORT_CAUSE = 0xD7,
    DJ_TCAP_COMPONENTS = 0xE8,
    DJ_TCAP_PARAMETER_SET = 0xF2,
    DJ_TCAP_PARAMETER_SEQUENCE = 0x30,
    DJ_TCAP_DIALOGUE = 0xF9,
};

/* A reject's problem type and specifier. */
enum dj_tcap_problem {
    DJ_PROBLEM_NONE = 0,
    DJ_PROBLEM_UNRECOGNIZED_COMPONENT = 0x0101,
    DJ_PROBLEM_INCORRECT_COMPONENT_PORTION = 0x0102,
    DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT = 0x0103,
    DJ_PROBLEM_UNRECOGNIZED_OPERATION = 0x0202,
    DJ_PROBLEM_INCORRECT_PARAMETER = 0x0203,
    DJ_PROBLEM_UNRECOGNIZED_PACKAGE = 0x0501,
    DJ_PROBLEM_INCORRECT_TRANSACTION_PORTION = 0x0502,
    DJ_PROBLEM_BADLY_STRUCTURED_TRANSACTION = 0x0503,
    DJ_PROBLEM_UNASSIGNED_TRANSACTION = 0x0504,
};

struct dj_tcap_package {
    uint8_t type;
    bool has_originating, has_responding, has_components;
    uint32_t originating, responding;
    struct dj_span dialogue;   /* the whole dialogue portion, or empty */
    struct dj_span abort;      /* an Abort's whole cause or user information, or empty */
    struct dj_span components; /* the contents of the component sequence */
};

enum dj_tcap_fault {
    DJ_TCAP_OK,
    DJ_TCAP_ITU,     /* an ITU-T Q.773 message */
    DJ_TCAP_FOREIGN, /* not TCAP at all */
    DJ_TCAP_NO_ID,   /* the transaction ID is missing, cut or the wrong size for the package */
    /* With the faults below, `type` and the IDs are valid. */
    DJ_TCAP_UNKNOWN_PACKAGE, /* a private constructed type; a 4- or 8-octet ID starts with the originating one */
    DJ_TCAP_BAD_PORTION,     /* an overrun of the package itself, or a broken or misplaced element */
    DJ_TCAP_BAD_COMPONENTS,  /* the component sequence is cut or overruns the package */
};

/* Reads a package. Its IDs are read even where the rest is cut off, as in a first segment. */
enum dj_tcap_fault dj_tcap_read(struct dj_span data, struct dj_tcap_package *package);

/* Two open BER marks; `inner` is 0 where there is no component sequence or parameter set. */
struct dj_tcap_marks {
    size_t outer, inner;
};

/* Writes the type, the IDs that it has, `dialogue` and `abort`, and opens the component sequence if
 * `has_components`. The caller writes the components and closes the marks. */
struct dj_tcap_marks dj_tcap_open(struct dj_writer *writer, const struct dj_tcap_package *package);
void dj_tcap_close(struct dj_writer *writer, struct dj_tcap_marks marks);

struct dj_tcap_component {
    uint8_t type;
    bool has_ids;                  /* the component ID element is there, even if empty */
    uint8_t code_identifier;       /* of the operation, error or problem code; 0 if none */
    uint8_t parameters_identifier; /* of the parameter set or sequence; 0 if none */
    struct dj_span ids;            /* an invoke's ID, then its correlation ID; else the correlation ID */
    struct dj_span code;
    struct dj_span parameters; /* contents, not yet checked */
};

static inline bool dj_tcap_is_invoke(uint8_t type)
{
    return type == DJ_INVOKE || type == DJ_INVOKE_NOT_LAST;
}

static inline bool dj_tcap_is_result(uint8_t type)
{
    return type == DJ_RESULT || type == DJ_RESULT_NOT_LAST;
}

/* Reads the next component. Returns DJ_PROBLEM_NONE or a general problem (01 xx); even then `type`,
 * `ids` and `code` hold what could be read, and are zero otherwise. */
enum dj_tcap_problem dj_tcap_component_read(struct dj_reader *reader, struct dj_tcap_component *component);

/* Writes all but the parameters, and opens their set if it has one. Closed by dj_tcap_close(). */
struct dj_tcap_marks dj_tcap_component_open(struct dj_writer *writer, const struct dj_tcap_component *component);

/* Static names, such as "QueryWithPermission", "Invoke" and "Invoke.IncorrectParameter"; NULL if unknown. */
const char *dj_tcap_package_name(uint8_t type);
const char *dj_tcap_component_name(uint8_t type);
const char *dj_tcap_problem_name(uint16_t problem);
const char *dj_tcap_abort_cause_name(uint8_t cause);
