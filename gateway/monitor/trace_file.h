/* The pcap file of a trace. It holds keys, so only its owner may ever read it. */
#pragma once

/* Opens a new file of mode 0600 in the place of any old one, or a pipe or device, or "-" for stdout. Returns
 * its descriptor, or -1 with `*cause` set. */
int trace_file_open(const char *path, const char **cause);
