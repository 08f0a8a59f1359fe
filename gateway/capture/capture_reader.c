#include "capture/capture_reader.h"

#include "capture/packet.h"
#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#define GZIP_FIRST_OCTET 0x1F
#define FAULT_SET(fault, ...) snprintf((fault)->text, sizeof(fault)->text, __VA_ARGS__)

struct capture_reader {
    pcap_t *pcap;
    uint64_t frames;
};

static pcap_t *file_open(FILE *file, struct capture_fault *fault)
{
    char error[PCAP_ERRBUF_SIZE] = "";
    int first = ungetc(getc(file), file);
    if (first == EOF) {
        FAULT_SET(fault, "%s", ferror(file) ? strerror(errno) : "the file is empty");
        return NULL;
    }
    pcap_t *pcap = pcap_fopen_offline(file, error);
    if (pcap)
        return pcap;
    if (first == GZIP_FIRST_OCTET)
        FAULT_SET(fault, "the file looks compressed; unpack it with gunzip");
    else if (strstr(error, "truncated"))
        FAULT_SET(fault, "the file is truncated in its header, or is no capture (%s)", error);
    else
        FAULT_SET(fault, "not a pcap or pcapng file (%s); Wireshark's editcap converts other formats", error);
    return NULL;
}

struct capture_reader *capture_reader_open(FILE *file, struct capture_fault *fault)
{
    pcap_t *pcap = file_open(file, fault);
    if (!pcap) {
        if (file != stdin) /* as pcap_close() does */
            fclose(file);
        return NULL;
    }
    int link_type = pcap_datalink(pcap);
    struct capture_reader *reader = NULL;
    if (!packet_link_is_known(link_type))
        FAULT_SET(fault, "its link type is %s; only Ethernet, Linux cooked, loopback, raw IP, MTP2 and MTP3 are read",
                  pcap_datalink_val_to_description_or_dlt(link_type));
    else if ((reader = calloc(1, sizeof *reader)) == NULL)
        FAULT_SET(fault, "%s", strerror(errno));
    if (reader)
        reader->pcap = pcap;
    else
        pcap_close(pcap);
    return reader;
}

static int64_t time_of(struct timeval time)
{
    if (time.tv_sec < 0 || time.tv_usec < 0)
        return 0;
    return (time.tv_sec < UINT32_MAX ? time.tv_sec : UINT32_MAX) * 1000000 + time.tv_usec % 1000000;
}

bool capture_reader_next(struct capture_reader *reader, struct capture_frame *frame, struct capture_fault *fault)
{
    struct pcap_pkthdr *header;
    const u_char *octets;
    int result = pcap_next_ex(reader->pcap, &header, &octets);
    fault->text[0] = '\0';
    if (result == PCAP_ERROR)
        FAULT_SET(fault, "the file %s after frame %" PRIu64 " (%s)",
                  feof(pcap_file(reader->pcap)) ? "is truncated" : "cannot be read", reader->frames,
                  pcap_geterr(reader->pcap));
    if (result != 1)
        return false;
    *frame = (struct capture_frame){
        .number = ++reader->frames,
        .utc_us = time_of(header->ts),
        .link_type = pcap_datalink(reader->pcap),
        .cut = header->caplen < header->len,
        .octets = dj_span_of(octets, header->caplen),
    };
    return true;
}

void capture_reader_close(struct capture_reader *reader)
{
    pcap_close(reader->pcap);
    free(reader);
}
