/* Reads a text file as UTF-8 with "\n" line ends, whichever way it was saved: UTF-8, UTF-16 or UTF-32,
 * with or without a byte-order mark, or Shift-JIS (CP932). */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* U+FFFD, which stands for each NUL and each octet that is no character. */
#define TEXT_UNREADABLE "\xEF\xBF\xBD"
#define TEXT_ADVICE "save the file as UTF-8"

/* NULL, with a static sentence in `cause`. */
struct text_file *text_file_open(const char *path, const char **cause);
void text_file_close(struct text_file *file);

/* The next piece, of whole characters and ended by NUL, which lasts until the next call. Its length is 0
 * at the end. NULL, with a static sentence in `cause`, if reading fails. */
const char *text_file_read(struct text_file *file, size_t *length, const char **cause);
