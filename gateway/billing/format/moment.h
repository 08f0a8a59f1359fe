/* Times as billing files write them: 2026-04-01T09:30:00.250Z. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MOMENT_LENGTH 24
#define MOMENT_DAY_MS INT64_C(86400000)

struct moment_text {
    char text[MOMENT_LENGTH + 1];
};

/* Milliseconds since 1970, from that form alone. No record is earlier. */
bool moment_parse(const char *text, size_t length, int64_t *ms);
struct moment_text moment_text(int64_t ms);

/* Days since 1970. False if there is no such date. */
bool moment_days(int year, int month, int day, int64_t *days);
