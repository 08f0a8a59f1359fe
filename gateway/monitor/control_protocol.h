/* What is said on the control socket.
 *
 * A request is one line of JSON, such as {"command": "trace", "min": "0440123456"}. An answer is the line
 * "ok LENGTH" or "failed LENGTH", and that many octets of text. After "ok", a trace goes on with frames
 * until the client shuts its half of the connection or the gateway stops. */
#pragma once

#include <dejima/mtp.h>

#define CONTROL_OK "ok"
#define CONTROL_FAILED "failed"

#define TRACE_HEAD_OCTETS 33
#define TRACE_PAYLOAD_LIMIT UINT16_MAX

enum trace_frame_kind { TRACE_INCOMING, TRACE_OUTGOING, TRACE_END };

struct trace_frame {
    enum trace_frame_kind kind;
    enum dj_side side;
    int64_t utc_us;
    uint64_t lost; /* messages left out so far */
    struct dj_transfer transfer;
};

/* The payload follows the head. */
void trace_frame_write_head(uint8_t head[static TRACE_HEAD_OCTETS], const struct trace_frame *frame);

/* False if the frame is not whole yet. */
bool trace_frame_read(struct dj_reader *reader, struct trace_frame *frame);

/* Ten digits. */
bool trace_min_is_valid(const char *min);
