/* What `dejima check` says of a configuration that is sound. */
#pragma once

#include "config/config.h"

/* Every point code of each side, in every notation, and what it stands for. */
void report_point_codes(FILE *out, const struct dj_plan *plan);
void report_summary(FILE *out, const char *path, const struct config *config);

/* Where a title that comes from a side would go. False if it has no route. */
bool report_title(FILE *out, const struct dj_plan *plan, enum dj_side from, const char *digits, int translation_type);

/* What a number, international if it starts with '+', would become. */
void report_number(FILE *out, const struct dj_partner *from, const struct dj_partner *to, int operation, int tag,
                   const char *number);
