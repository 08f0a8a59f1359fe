/* Dates and times as people write them, in the one time zone of a run. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Sets the process's zone: UTC, a name such as Asia/Tokyo, or an offset such as +09:00. False if it is unknown. */
bool calendar_set_zone(const char *name);

struct written_time {
    int32_t date;   /* as the number YYYYMMDD */
    int32_t day_ms; /* since midnight */
    bool has_time, has_seconds, has_offset;
    int32_t offset_ms;
};

/* Reads a date that starts with its year, and perhaps a time and an offset. Returns NULL, or what is wrong. */
const char *calendar_parse(const char *text, struct written_time *time);

/* Milliseconds since 1970, `days_later` days on. Without an offset of its own, the time is in the zone. */
int64_t calendar_moment(const struct written_time *time, int days_later);

/* The date of a moment in the zone, as YYYYMMDD. */
int32_t calendar_date(int64_t ms);
