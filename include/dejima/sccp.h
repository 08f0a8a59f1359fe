/* Connectionless SCCP in its TTC (JT-Q713) and ANSI (T1.112) forms. */
#pragma once

#include <dejima/mtp.h>

#define DJ_TITLE_DIGITS 32
#define DJ_SCCP_SHORT_DATA 255 /* the most data in anything but an LUDT */
#define DJ_SCCP_SEGMENTS 16
#define DJ_SCCP_LONG_DATA 4096 /* the most data in an LUDT, or in all segments together */
#define DJ_SCCP_HOPS 15
#define DJ_SCCP_RETURN_ON_ERROR 0x80
#define DJ_SSN_MANAGEMENT 1

struct dj_sccp_address {
    bool route_on_ssn, has_point_code, has_ssn;
    uint8_t ssn;
    uint32_t point_code;
    uint8_t title_indicator; /* 0 without a title; its meaning depends on the side */
    bool has_translation_type;
    uint8_t translation_type, numbering_plan, nature;
    uint8_t digit_count;
    char digits[DJ_TITLE_DIGITS + 1]; /* 0-9 and A-F; where no odd flag is sent, a filler counts as a digit */
};

/* Reads an address. On the ANSI side the national bit says whether it has ANSI's layout or ITU's, unless
 * its length or its kind of title shows the other. False if it is broken. */
bool dj_sccp_address_read(enum dj_side side, struct dj_span octets, struct dj_sccp_address *address);

/* Writes an address in the side's own layout, without a length octet. */
void dj_sccp_address_write(struct dj_writer *writer, enum dj_side side, const struct dj_sccp_address *address);

enum dj_sccp_type { DJ_UDT = 0x09, DJ_UDTS = 0x0A, DJ_XUDT = 0x11, DJ_XUDTS = 0x12, DJ_LUDT = 0x13, DJ_LUDTS = 0x14 };

enum dj_sccp_cause {
    DJ_RETURN_NO_TRANSLATION = 1,
    DJ_RETURN_SUBSYSTEM_FAILURE = 3,
    DJ_RETURN_NETWORK_FAILURE = 5,
    DJ_RETURN_TRANSPORT_ERROR = 8,
    DJ_RETURN_LOCAL_ERROR = 9,
    DJ_RETURN_HOP_VIOLATION = 12,
};

struct dj_sccp_message {
    uint8_t type;
    uint8_t option;      /* the protocol class octet, or the cause of a returned message */
    uint8_t hop_counter; /* not in UDT and UDTS */
    bool segmented, first_segment, in_sequence;
    uint8_t segments_left;
    uint32_t segment_reference;
    struct dj_span called, calling, data;
};

static inline bool dj_sccp_is_returned(uint8_t type)
{
    return type == DJ_UDTS || type == DJ_XUDTS || type == DJ_LUDTS;
}

/* Reads any of the six types by its pointers. Optional parameters other than segmentation are skipped.
 * False for another type, or if it is broken. */
bool dj_sccp_read(struct dj_span octets, struct dj_sccp_message *message);

/* Writes any of the six types. Fails the writer if a length or pointer does not fit its field. */
void dj_sccp_write(struct dj_writer *writer, const struct dj_sccp_message *message);

/* Static names; NULL if unknown. */
const char *dj_sccp_type_name(uint8_t type);
const char *dj_sccp_cause_name(uint8_t cause);

enum dj_scmg_type { DJ_SSA = 1, DJ_SSP = 2, DJ_SST = 3 };

/* The data of an SCCP management message. */
struct dj_scmg {
    uint8_t type, ssn;
    uint32_t point_code;
    uint8_t multiplicity;
};

bool dj_scmg_read(enum dj_side side, struct dj_span data, struct dj_scmg *message);
void dj_scmg_write(struct dj_writer *writer, enum dj_side side, const struct dj_scmg *message);
