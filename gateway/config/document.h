/* Brings a configuration file to libconfig, clear of that library's traps.
 *
 * libconfig 1.5 wraps a number that lacks an L, forgets leading zeros (later versions read octal), joins
 * two strings that lack a comma, stops at a NUL, exits on a directory, and takes @include from the working
 * directory. So the text is decoded, its includes are expanded and its comments dropped here, and each
 * number is handed over as it was typed, in a string that starts with DOCUMENT_NUMBER_MARK. */
#pragma once

#include "config/loader.h"

#define DOCUMENT_NUMBER_MARK '\1'
#define DOCUMENT_OCTET_LIMIT ((size_t)64 << 20) /* with all that it includes */
#define DOCUMENT_INCLUDE_DEPTH 10
#define DOCUMENT_FILE_LIMIT 4096
#define DOCUMENT_NESTING_LIMIT 16

/* Fills the loader's `document` and `origins`. False if it cannot be parsed, having said why.
 * If `only` names a group, the document gets that alone, whatever state the rest of the file is in. */
bool document_read(struct loader *loader, const char *path, const char *only);
