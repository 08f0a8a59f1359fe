/* The ANSI-41 parameter contents that the gateway reads and writes. Clauses are JJ-70.11 chapter 5's. */
#pragma once

#include <dejima/cursor.h>

#define DJ_DIGITS_LIMIT 255
#define DJ_NATURE_INTERNATIONAL 0x01

enum dj_digits_type { DJ_DIGITS_DIALED = 1, DJ_DIGITS_CALLING = 2, DJ_DIGITS_DESTINATION = 6, DJ_DIGITS_CARRIER = 8 };
enum dj_numbering_plan { DJ_PLAN_TELEPHONY = 2, DJ_PLAN_POINT_CODE = 13, DJ_PLAN_IP = 14 };
enum dj_encoding { DJ_ENCODING_BCD = 1, DJ_ENCODING_IA5 = 2, DJ_ENCODING_OCTETS = 3 };

/* DigitsType (6.5.3.2). */
struct dj_digits {
    uint8_t type, nature, plan, encoding;
    uint8_t count;                  /* BCD and IA5 only */
    bool decimal;                   /* BCD or IA5, with nothing but 0-9 */
    struct dj_span rest;            /* what follows the digits; with another encoding, all after octet 3 */
    char text[DJ_DIGITS_LIMIT + 1]; /* BCD 10 to 15 are "ABC*#F" */
};

/* False if the contents are shorter than the type or than their own digit count. */
bool dj_digits_read(struct dj_span contents, struct dj_digits *digits);

/* Writes the contents: `count` digits of `text` if BCD or IA5, then `rest`. */
void dj_digits_write(struct dj_writer *writer, const struct dj_digits *digits);

/* Unpacks `count` digits, the first from the low nibble, and ends the text with NUL. The caller has
 * checked that there are so many. Returns whether all are 0-9. */
bool dj_bcd_unpack(const uint8_t *octets, size_t count, char *text);
void dj_bcd_write(struct dj_writer *writer, const char *text, size_t count);

/* PC_SSN (6.5.2.93). Three octets, low first, serve both sides: a TTC code has 0 in the last. */
struct dj_pc_ssn {
    uint8_t type, ssn;
    uint32_t point_code;
};

/* False unless the contents are 5 octets. */
bool dj_pc_ssn_read(struct dj_span contents, struct dj_pc_ssn *value);
void dj_pc_ssn_write(struct dj_writer *writer, const struct dj_pc_ssn *value);

#define DJ_CODE_DIGITS 15

/* A charging area or carrier code as a person writes it; empty if there is none. */
struct dj_code {
    char text[DJ_CODE_DIGITS + 1];
};

enum dj_digit_order { DJ_LSD_FIRST, DJ_MSD_FIRST };

/* ChargingAreaInformation and CarrierIdentificationCode (6.5.2.J1, J2). False, with the code empty, if
 * the contents are shorter than their count, or hold too many digits or any but 0-9. */
bool dj_code_read(struct dj_span contents, enum dj_digit_order order, struct dj_code *code);
void dj_code_write(struct dj_writer *writer, enum dj_digit_order order, const struct dj_code *code);
