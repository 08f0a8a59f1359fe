/* Finding the MTP messages in one captured frame. */
#pragma once

#include <dejima/mtp.h>

/* Why a frame, or a message in it, is passed over. */
enum packet_skip {
    PACKET_NOT_SS7,
    PACKET_NO_DATA,
    PACKET_CUT,
    PACKET_BROKEN,
    PACKET_FRAGMENT,
    PACKET_REPEATED,
    PACKET_NOT_SCCP,
    PACKET_ITU_LABEL,
    PACKET_OTHER_LABEL,
    PACKET_SKIPS
};

#define PACKET_RECENT_CHUNKS 4096

struct packet_decoder {
    enum dj_side side; /* whose routing label MTP3 has */
    void *context;
    void (*message)(void *context, const struct dj_transfer *transfer);
    void (*skipped)(void *context, enum packet_skip why);
    uint64_t recent[PACKET_RECENT_CHUNKS]; /* hashes of SCTP chunks, to tell retransmissions; starts as zeros */
};

/* Whether frames of one of libpcap's link types can be decoded. */
bool packet_link_is_known(int link_type);

/* Makes at least one call of the decoder's functions. `cut` says that the frame was longer on the wire. */
void packet_decode(struct packet_decoder *decoder, int link_type, struct dj_span frame, bool cut);

/* The layers from SS7 up, for packet_decode(). */
void sigtran_decode(struct packet_decoder *decoder, struct dj_span message);
void mtp2_decode(struct packet_decoder *decoder, struct dj_span signal_unit);
void mtp3_decode(struct packet_decoder *decoder, struct dj_span message);
