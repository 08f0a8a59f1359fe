#include "billing/format/moment.h"

#include <stdio.h>
#include <time.h>

bool moment_days(int year, int month, int day, int64_t *days)
{
    static const int before_month[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    if (year < 1 || year > 9999 || month < 1 || month > 12)
        return false;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (day < 1 || day > before_month[month] - before_month[month - 1] + (leap && month == 2))
        return false;
    int64_t years = year - 1;
    int64_t since_year_1 = years * 365 + years / 4 - years / 100 + years / 400;
    *days = since_year_1 - 719162 + before_month[month - 1] + (leap && month > 2) + day - 1;
    return true;
}

static int pair(const char *text)
{
    return (text[0] - '0') * 10 + text[1] - '0';
}

bool moment_parse(const char *text, size_t length, int64_t *ms)
{
    static const char shape[] = "0000-00-00T00:00:00.000Z";
    if (length != MOMENT_LENGTH)
        return false;
    for (size_t i = 0; i < MOMENT_LENGTH; i++)
        if (shape[i] == '0' ? text[i] < '0' || text[i] > '9' : text[i] != shape[i])
            return false;
    int64_t days;
    int64_t hour = pair(text + 11), minute = pair(text + 14), second = pair(text + 17);
    if (!moment_days(pair(text) * 100 + pair(text + 2), pair(text + 5), pair(text + 8), &days) || days < 0 ||
        hour > 23 || minute > 59 || second > 59)
        return false;
    int fraction = pair(text + 20) * 10 + text[22] - '0';
    *ms = days * MOMENT_DAY_MS + ((hour * 60 + minute) * 60 + second) * 1000 + fraction;
    return true;
}

struct moment_text moment_text(int64_t ms)
{
    unsigned fraction = (unsigned)(ms % 1000 + 1000) % 1000;
    time_t seconds = (ms - fraction) / 1000;
    struct tm utc;
    struct moment_text result = {""};
    if (gmtime_r(&seconds, &utc) && strftime(result.text, 20, "%Y-%m-%dT%H:%M:%S", &utc) == 19)
        snprintf(result.text + 19, sizeof result.text - 19, ".%03uZ", fraction);
    return result;
}
