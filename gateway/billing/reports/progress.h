/* A progress bar on stderr. On a terminal it appears once a run has taken half a second. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

void progress_begin(uint64_t total_octets, bool always);
void progress_advance(uint64_t octets);

/* Clears the line, before anything else is printed. */
void progress_erase(void);
