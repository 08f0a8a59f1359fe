/* Writes MTP messages to a pcap file as M3UA over SCTP, which Wireshark opens with no set-up. */
#pragma once

#include <dejima/mtp.h>

/* Takes the descriptor, and closes it on failure too. NULL with errno set. */
struct pcap_writer *pcap_writer_open(int descriptor);

/* Each side has its own made-up pair of IP addresses; `outgoing` means from the gateway. False with
 * errno set. */
bool pcap_writer_add(struct pcap_writer *writer, int64_t utc_us, enum dj_side side, bool outgoing,
                     const struct dj_transfer *transfer);

/* The size of the file so far. */
uint64_t pcap_writer_octets(const struct pcap_writer *writer);

/* False, with errno set, if anything was not written. */
bool pcap_writer_close(struct pcap_writer *writer);
