/* M3UA (RFC 4666) framing and parameters. The procedures are the gateway's. */
#pragma once

#include <dejima/mtp.h>

#define DJ_M3UA_VERSION 1
#define DJ_M3UA_HEADER 8
#define DJ_M3UA_LIMIT 65536 /* a longer message is taken as a loss of framing */
#define DJ_M3UA_PAYLOAD_PROTOCOL 3

/* Message class in the high octet, and type in the low. */
enum dj_m3ua_kind {
    DJ_M3UA_ERR = 0x0000,
    DJ_M3UA_NTFY = 0x0001,
    DJ_M3UA_DATA = 0x0101,
    DJ_M3UA_DUNA = 0x0201,
    DJ_M3UA_DAVA = 0x0202,
    DJ_M3UA_DAUD = 0x0203,
    DJ_M3UA_SCON = 0x0204,
    DJ_M3UA_DUPU = 0x0205,
    DJ_M3UA_DRST = 0x0206,
    DJ_M3UA_ASPUP = 0x0301,
    DJ_M3UA_ASPDN = 0x0302,
    DJ_M3UA_BEAT = 0x0303,
    DJ_M3UA_ASPUP_ACK = 0x0304,
    DJ_M3UA_ASPDN_ACK = 0x0305,
    DJ_M3UA_BEAT_ACK = 0x0306,
    DJ_M3UA_ASPAC = 0x0401,
    DJ_M3UA_ASPIA = 0x0402,
    DJ_M3UA_ASPAC_ACK = 0x0403,
    DJ_M3UA_ASPIA_ACK = 0x0404,
    DJ_M3UA_REG_REQ = 0x0901,
    DJ_M3UA_REG_RSP = 0x0902,
    DJ_M3UA_DEREG_REQ = 0x0903,
    DJ_M3UA_DEREG_RSP = 0x0904,
};

/* The parameters of DATA. */
enum dj_m3ua_tag {
    DJ_M3UA_ROUTING_CONTEXT = 0x0006,
    DJ_M3UA_NETWORK_APPEARANCE = 0x0200,
    DJ_M3UA_PROTOCOL_DATA = 0x0210,
};

struct dj_m3ua_message {
    uint8_t version;
    uint16_t kind;
    struct dj_span parameters, whole;
};

enum dj_m3ua_framing { DJ_M3UA_WHOLE, DJ_M3UA_INCOMPLETE, DJ_M3UA_IMPOSSIBLE_LENGTH };

/* Takes the first message of a stream, whatever its version. Only DJ_M3UA_WHOLE fills `message`. */
enum dj_m3ua_framing dj_m3ua_frame(struct dj_span stream, struct dj_m3ua_message *message);

/* Reads the next parameter and its padding, which the last one may lack. False at the end, and also,
 * with the reader failed, at a broken one. */
bool dj_m3ua_parameter_read(struct dj_reader *reader, uint16_t *tag, struct dj_span *value);

/* Finds the first parameter with a tag. */
bool dj_m3ua_parameter_find(struct dj_span parameters, uint16_t tag, struct dj_span *value);

/* What says which application server and network a DATA message belongs to. */
struct dj_m3ua_scope {
    bool has_routing_context, has_network_appearance;
    uint32_t routing_context, network_appearance;
};

enum dj_m3ua_data_fault { DJ_M3UA_DATA_OK, DJ_M3UA_DATA_MISSING, DJ_M3UA_DATA_BROKEN };

/* Reads the parameters of DATA, in any order. */
enum dj_m3ua_data_fault dj_m3ua_data_read(struct dj_span parameters, struct dj_m3ua_scope *scope,
                                          struct dj_transfer *transfer);

/* Writes a whole DATA message. */
void dj_m3ua_data_write(struct dj_writer *writer, const struct dj_m3ua_scope *scope,
                        const struct dj_transfer *transfer);

/* Starts a message, and returns the mark that dj_m3ua_close() needs to set its length. */
size_t dj_m3ua_open(struct dj_writer *writer, uint16_t kind);
void dj_m3ua_parameter_write(struct dj_writer *writer, uint16_t tag, struct dj_span value);
void dj_m3ua_u32_write(struct dj_writer *writer, uint16_t tag, uint32_t value);
void dj_m3ua_close(struct dj_writer *writer, size_t mark);

/* A static name, such as "ASPUP"; NULL if unknown. */
const char *dj_m3ua_name(uint16_t kind);
