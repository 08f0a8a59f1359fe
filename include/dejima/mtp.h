/* The two networks, their point codes, and what MTP carries between them. */
#pragma once

#include <dejima/cursor.h>

enum dj_side { DJ_JJ, DJ_ANSI };
#define DJ_SIDES 2

static inline enum dj_side dj_side_other(enum dj_side side)
{
    return side == DJ_JJ ? DJ_ANSI : DJ_JJ;
}

/* "jj" or "ansi". */
const char *dj_side_name(enum dj_side side);

/* The order of a JJ point code's fields in text. ANSI is always network-cluster-member. */
enum dj_point_code_format { DJ_FORMAT_MSU, DJ_FORMAT_USM };

struct dj_point_code_text {
    char text[16];
};

/* Reads three fields parted by dashes or dots, or a decimal or 0x number. Returns NULL, or a static
 * sentence that says what is wrong and what the side's ranges are. */
const char *dj_point_code_parse(enum dj_side side, enum dj_point_code_format format, const char *text,
                                uint32_t *point_code);

/* Three fields parted by dashes; a value too wide for the side is given in hex. */
struct dj_point_code_text dj_point_code_text(enum dj_side side, enum dj_point_code_format format, uint32_t point_code);

#define DJ_SERVICE_SCCP 3

/* An MTP-TRANSFER primitive: M3UA's Protocol Data. */
struct dj_transfer {
    uint32_t opc, dpc;
    uint8_t service, network_indicator, priority, sls;
    struct dj_span payload;
};

/* Signalling network management. The values are RFC 4666's SSNM message types. */
enum dj_network_event_kind { DJ_DUNA = 1, DJ_DAVA, DJ_DAUD, DJ_SCON, DJ_DUPU, DJ_DRST };

struct dj_network_event {
    enum dj_network_event_kind kind;
    uint32_t point_code;
    uint8_t mask;         /* how many low bits of the point code are wild */
    uint8_t level;        /* SCON: 0 (over) to 3 */
    uint16_t user, cause; /* DUPU */
};
