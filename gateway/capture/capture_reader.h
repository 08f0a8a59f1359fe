/* Reads the frames of a pcap or pcapng file. */
#pragma once

#include <dejima/cursor.h>
#include <stdio.h>

struct capture_fault {
    char text[512];
};

struct capture_frame {
    uint64_t number; /* from 1, as Wireshark counts */
    int64_t utc_us;  /* held between 1970 and 2106 */
    int link_type;
    bool cut; /* it was longer on the wire */
    struct dj_span octets;
};

/* Takes the file, and closes it on failure too. NULL with the cause in `fault`. */
struct capture_reader *capture_reader_open(FILE *file, struct capture_fault *fault);

/* The frame is valid until the next call. False at the end, where `fault` is empty unless the file is damaged. */
bool capture_reader_next(struct capture_reader *reader, struct capture_frame *frame, struct capture_fault *fault);

void capture_reader_close(struct capture_reader *reader);
