#include "billing/reports/calendar.h"

#include "billing/format/moment.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#define MINUTE_MS 60000
#define HOUR_MS 3600000

static size_t digit_run(const char *text)
{
    return strspn(text, "0123456789");
}

/* Reads from `least` to `most` digits. */
static bool take_number(const char **at, size_t least, size_t most, int *value)
{
    size_t count = 0;
    for (*value = 0; count < most && **at >= '0' && **at <= '9'; count++)
        *value = *value * 10 + *(*at)++ - '0';
    return count >= least;
}

static bool take(const char **at, const char *word)
{
    size_t length = strlen(word);
    if (strncasecmp(*at, word, length) != 0)
        return false;
    *at += length;
    return true;
}

static bool take_offset(const char **at, int32_t *offset_ms)
{
    *offset_ms = 0;
    if (take(at, "Z") || ((take(at, "UTC") || take(at, "GMT")) && !**at))
        return true;
    int sign = take(at, "+") ? 1 : take(at, "-") ? -1 : 0, hours, minutes = 0;
    if (!sign || !take_number(at, 1, 2, &hours) || ((take(at, ":") || **at) && !take_number(at, 2, 2, &minutes)))
        return false;
    *offset_ms = sign * (hours * HOUR_MS + minutes * MINUTE_MS);
    return hours <= 14 && minutes <= 59;
}

/* The C library takes a name that it does not know as UTC, without a word. */
static bool zone_exists(const char *name)
{
    const char *folder = getenv("TZDIR");
    char path[PATH_MAX], magic[5] = "";
    snprintf(path, sizeof path, "%s/%s", folder ? folder : "/usr/share/zoneinfo", name);
    FILE *file = name[0] == '/' ? NULL : fopen(path, "re");
    bool exists = file && fgets(magic, sizeof magic, file) && strcmp(magic, "TZif") == 0;
    if (file)
        fclose(file);
    return exists;
}

bool calendar_set_zone(const char *name)
{
    char zone[PATH_MAX];
    const char *at = name;
    int32_t offset_ms;
    if (take_offset(&at, &offset_ms) && !*at) /* POSIX counts westward */
        snprintf(zone, sizeof zone, "ZONE%c%d:%02d", offset_ms > 0 ? '-' : '+', abs(offset_ms) / HOUR_MS,
                 abs(offset_ms) / MINUTE_MS % 60);
    else if (zone_exists(name))
        snprintf(zone, sizeof zone, ":%s", name);
    else
        return false;
    if (setenv("TZ", zone, 1) != 0)
        return false;
    tzset();
    return true;
}

static bool take_date_mark(const char **at, const char *kanji)
{
    return take(at, "-") || take(at, "/") || take(at, ".") || take(at, kanji);
}

static const char *take_date(const char **at, int32_t *date)
{
    int year, month, day;
    size_t run = digit_run(*at);
    bool read = take_number(at, 4, 4, &year);
    if (run == 8 || run == 14)
        read = take_number(at, 2, 2, &month) && take_number(at, 2, 2, &day) && read;
    else
        read = read && take_date_mark(at, "年") && take_number(at, 1, 2, &month) && take_date_mark(at, "月") &&
               take_number(at, 1, 2, &day) && !digit_run(*at);
    if (!read)
        return run == 5
                   ? "it is a spreadsheet's day number; format the column as a date, year first, such as 2026-04-01"
                   : "it is not a date with the year first, which alone is unambiguous; write it as 2026-04-01";
    take(at, "日");
    int64_t days;
    *date = year * 10000 + month * 100 + day;
    if (year < 1900)
        return "it is before 1900; correct the year";
    return moment_days(year, month, day, &days) ? NULL : "it is not a day of the calendar";
}

static bool take_time(const char **at, struct written_time *time)
{
    int hour, minute, second = 0, fraction = 0;
    bool compact = digit_run(*at) == 6;
    if (!take_number(at, 1, 2, &hour) || !(compact || take(at, ":")) || !take_number(at, 2, 2, &minute))
        return false;
    time->has_seconds = compact || take(at, ":");
    if (time->has_seconds && !take_number(at, 2, 2, &second))
        return false;
    if (time->has_seconds && (take(at, ".") || take(at, ","))) {
        size_t run = digit_run(*at);
        for (size_t i = 0; i < 3; i++)
            fraction = fraction * 10 + (i < run ? (*at)[i] - '0' : 0);
        *at += run;
    }
    take(at, " ");
    bool afternoon = take(at, "PM");
    if (afternoon || take(at, "AM")) {
        if (hour < 1 || hour > 12)
            return false;
        hour = hour % 12 + 12 * afternoon;
        take(at, " ");
    }
    time->day_ms = hour * HOUR_MS + minute * MINUTE_MS + second * 1000 + fraction;
    time->has_offset = **at != '\0';
    return hour <= 23 && minute <= 59 && second <= 60 && (!time->has_offset || take_offset(at, &time->offset_ms));
}

const char *calendar_parse(const char *text, struct written_time *time)
{
    *time = (struct written_time){0};
    const char *fault = take_date(&text, &time->date);
    if (fault || !*text)
        return fault;
    time->has_time = true;
    if (!take(&text, "T"))
        text += strspn(text, " ");
    return take_time(&text, time) && !*text ? NULL
                                            : "it has a time that cannot be read; write it as 2026-04-01 09:30:00";
}

int64_t calendar_moment(const struct written_time *time, int days_later)
{
    struct tm fields = {
        .tm_year = time->date / 10000 - 1900,
        .tm_mon = time->date / 100 % 100 - 1,
        .tm_mday = time->date % 100 + days_later,
        .tm_hour = time->day_ms / HOUR_MS,
        .tm_min = time->day_ms / MINUTE_MS % 60,
        .tm_isdst = -1,
    };
    int64_t seconds = time->has_offset ? timegm(&fields) : mktime(&fields);
    return seconds * 1000 + time->day_ms % MINUTE_MS - time->offset_ms;
}

int32_t calendar_date(int64_t ms)
{
    time_t seconds = ms / 1000 - (ms % 1000 < 0);
    struct tm local = {0};
    localtime_r(&seconds, &local);
    return (local.tm_year + 1900) * 10000 + (local.tm_mon + 1) * 100 + local.tm_mday;
}
