/* A record's line. This runs once for each transaction, so it uses neither printf nor gmtime. */
#include <dejima/record.h>

#define DAY_MS 86400000
#define LAST_MS 253402300799999 /* the end of 9999 */
#define TIME_FIELD 25           /* with its comma */
#define DATE_OCTETS 11          /* with its T */

const char *dj_outcome_name(enum dj_outcome outcome)
{
    static const char *const names[DJ_OUTCOMES] = {
        [DJ_OUTCOME_RESULT] = "result",           [DJ_OUTCOME_ERROR] = "error",
        [DJ_OUTCOME_REJECT] = "reject",           [DJ_OUTCOME_ABORT] = "abort",
        [DJ_OUTCOME_TIMEOUT] = "timeout",         [DJ_OUTCOME_REFUSED] = "refused",
        [DJ_OUTCOME_UNDELIVERED] = "undelivered", [DJ_OUTCOME_REPLACED] = "replaced",
        [DJ_OUTCOME_INTERRUPTED] = "interrupted", [DJ_OUTCOME_SENT] = "sent",
    };
    return (unsigned)outcome < DJ_OUTCOMES ? names[outcome] : "";
}

const char *dj_charging_source_name(enum dj_charging_source source)
{
    static const char *const names[DJ_SOURCES] = {
        [DJ_SOURCE_NONE] = "",       [DJ_SOURCE_MESSAGE] = "message",
        [DJ_SOURCE_CALL] = "call",   [DJ_SOURCE_REGISTRATION] = "registration",
        [DJ_SOURCE_TABLE] = "table", [DJ_SOURCE_DEFAULT] = "default",
    };
    return (unsigned)source < DJ_SOURCES ? names[source] : "";
}

/* The service of 3GPP TS 24.082. Reasons 8 to 11 are CFB because the user declined the call. */
static const char *forwarding_name(const struct dj_facts *facts)
{
    static const char *const by_reason[] = {NULL,    "CFB", "CFNRy", "CFU", "CFNRc", "CFNRc",
                                            "CFNRc", NULL,  "CFB",   "CFB", "CFB",   "CFB"};
    static const char *const by_indicator[] = {NULL, "CFU", "CFB", "CFNRy"};
    if (facts->has & DJ_HAS_REDIRECTION_REASON && facts->redirection_reason < DJ_COUNT(by_reason) &&
        by_reason[facts->redirection_reason])
        return by_reason[facts->redirection_reason];
    if (facts->has & DJ_HAS_REDIRECTION_INDICATOR && facts->redirection_indicator < DJ_COUNT(by_indicator))
        return by_indicator[facts->redirection_indicator];
    return NULL;
}

bool dj_text_needs_apostrophe(const char *text)
{
    const unsigned char *at = (const unsigned char *)text;
    if (at[0] == '\'')
        return true;
    while (*at == ' ')
        at++;
    /* Japanese spreadsheets take the full-width forms of = + - @ alike. */
    if (at[0] == 0xEF && at[1] == 0xBC)
        return at[2] == 0x9D || at[2] == 0x8B || at[2] == 0x8D || at[2] == 0xA0;
    return at[0] == '=' || at[0] == '+' || at[0] == '-' || at[0] == '@';
}

/* Each put_ function writes at `at` and returns where it stopped. */

static char *put_pair(char *at, uint32_t value)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    memcpy(at, pairs + (size_t)value * 2, 2);
    return at + 2;
}

static char *put_number(char *at, uint64_t value)
{
    size_t count = 1;
    for (uint64_t bound = 10; count < 20 && value >= bound; bound *= 10)
        count++;
    char *digit = at + count;
    for (; value >= 100; value /= 100)
        put_pair(digit -= 2, (uint32_t)(value % 100));
    if (value >= 10)
        put_pair(at, (uint32_t)value);
    else
        *at = (char)('0' + value);
    return at + count;
}

static const char hex_digits[] = "0123456789abcdef";

static char *put_hex(char *at, const uint8_t *octets, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t octet = octets[i];
        *at++ = hex_digits[octet >> 4];
        *at++ = hex_digits[octet & 15];
    }
    return at;
}

static char *put_bcd(char *at, const uint8_t *octets, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t octet = octets[i];
        *at++ = hex_digits[octet & 15];
        *at++ = hex_digits[octet >> 4];
    }
    return at;
}

/* Writes nothing unless the text is all digits. */
static char *put_digits(char *at, const char *text, size_t limit)
{
    size_t count = 0;
    for (; count < limit && text[count] >= '0' && text[count] <= '9'; count++)
        at[count] = text[count];
    return text[count] ? at : at + count;
}

/* One of our own names, which needs no quoting. */
static char *put_word(char *at, const char *word)
{
    if (!word)
        return at;
    size_t length = strnlen(word, DJ_NAME_LIMIT);
    memcpy(at, word, length);
    return at + length;
}

static char *put_escaped(char *at, const char *text)
{
    size_t length = strnlen(text, DJ_NAME_LIMIT);
    bool quoted = strpbrk(text, ",\"") != NULL;
    if (quoted)
        *at++ = '"';
    if (dj_text_needs_apostrophe(text))
        *at++ = '\'';
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '"')
            *at++ = '"';
        *at++ = (char)((unsigned char)text[i] < ' ' ? '?' : text[i]);
    }
    if (quoted)
        *at++ = '"';
    return at;
}

/* Any text. Every ASCII character that needs care comes before '-', and every one that starts a formula before 'A'. */
static char *put_text(char *at, const char *text)
{
    if (!text || !text[0])
        return at;
    size_t length = 0;
    if ((signed char)text[0] >= 'A')
        for (; length < DJ_NAME_LIMIT && (signed char)text[length] >= '-'; length++)
            at[length] = text[length];
    return text[length] ? put_escaped(at, text) : at + length;
}

static char *put_value(char *at, const char *name, uint8_t value)
{
    return name ? put_word(at, name) : put_number(at, value);
}

/* Counts in eras of 400 years whose years start in March, so that a leap day comes last. */
static char *put_date(char *at, uint32_t days_since_1970)
{
    uint32_t days = days_since_1970 + 719468;
    uint32_t day_of_era = days % 146097;
    uint32_t year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146096) / 365;
    uint32_t day_of_year = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
    uint32_t from_march = (5 * day_of_year + 2) / 153;
    uint32_t year = days / 146097 * 400 + year_of_era + (from_march >= 10);
    at = put_pair(put_pair(at, year / 100), year % 100);
    *at++ = '-';
    at = put_pair(at, from_march < 10 ? from_march + 3 : from_march - 9);
    *at++ = '-';
    at = put_pair(at, day_of_year - (153 * from_march + 2) / 5 + 1);
    *at++ = 'T';
    return at;
}

static char *put_time_of_day(char *at, uint32_t ms)
{
    at = put_pair(at, ms / 3600000);
    *at++ = ':';
    at = put_pair(at, ms / 60000 % 60);
    *at++ = ':';
    at = put_pair(at, ms / 1000 % 60);
    *at++ = '.';
    *at++ = (char)('0' + ms % 1000 / 100);
    at = put_pair(at, ms % 100);
    *at++ = 'Z';
    return at;
}

static uint64_t time_in_range(int64_t ms)
{
    return (uint64_t)(ms < 0 ? 0 : ms > LAST_MS ? LAST_MS : ms);
}

static char *put_times(char *at, uint64_t started, uint64_t ended)
{
    at = put_time_of_day(put_date(at, (uint32_t)(started / DAY_MS)), (uint32_t)(started % DAY_MS));
    *at++ = ',';
    if (ended / DAY_MS == started / DAY_MS)
        memcpy(at, at - TIME_FIELD, DATE_OCTETS);
    else
        put_date(at, (uint32_t)(ended / DAY_MS));
    return put_time_of_day(at + DATE_OCTETS, (uint32_t)(ended % DAY_MS));
}

static char *comma(char *at)
{
    *at = ',';
    return at + 1;
}

static char *put_identities(char *at, const struct dj_facts *facts)
{
    at = comma(facts->has & DJ_HAS_MIN ? put_bcd(at, facts->min, sizeof facts->min) : at);
    at = comma(facts->has & DJ_HAS_ESN ? put_hex(at, facts->esn, sizeof facts->esn) : at);
    at = comma(facts->has & DJ_HAS_BILLING_ID ? put_hex(at, facts->billing_id, sizeof facts->billing_id) : at);
    if (!(facts->has & DJ_HAS_SERVING_MSCID))
        return at;
    at = put_number(at, facts->serving_mscid >> 8);
    *at++ = '-';
    return put_number(at, facts->serving_mscid & 0xFF);
}

static char *put_charging(char *at, const struct dj_facts *facts)
{
    at = comma(put_digits(at, facts->charging.area.text, DJ_CODE_DIGITS));
    at = comma(put_digits(at, facts->charging.carrier.text, DJ_CODE_DIGITS));
    at = comma(facts->has & DJ_HAS_CATEGORY3 ? put_number(at, facts->category3) : at);
    return put_word(at, dj_charging_source_name(facts->charging_source));
}

static char *put_routing(char *at, const struct dj_facts *facts)
{
    *at = '+';
    char *end = put_digits(at + 1, facts->destination, DJ_DESTINATION_DIGITS);
    at = comma(end > at + 1 ? end : at);
    at = comma(put_word(at, forwarding_name(facts)));
    uint8_t reason = facts->redirection_reason;
    if (facts->has & DJ_HAS_REDIRECTION_REASON)
        at = put_value(at, dj_value_name(DJ_TAG_REDIRECTION_REASON, reason), reason);
    at = comma(at);
    uint8_t indicator = facts->redirection_indicator;
    if (facts->has & DJ_HAS_REDIRECTION_INDICATOR)
        at = put_value(at, dj_value_name(DJ_TAG_REDIRECTION_INDICATOR, indicator), indicator);
    return at;
}

size_t dj_record_format(char line[static DJ_RECORD_LIMIT], const struct dj_record *record, uint64_t sequence,
                        const char *instance)
{
    static const struct dj_facts nothing;
    const struct dj_facts *facts = record->facts ? record->facts : &nothing;
    char *at = comma(put_number(line, sequence));
    at = comma(put_text(at, instance));
    at = comma(put_times(at, time_in_range(record->started_ms), time_in_range(record->ended_ms)));
    if (facts->has & DJ_HAS_OPERATION)
        at = put_value(at, dj_operation(facts->operation)->name, facts->operation);
    at = comma(at);
    at = comma(put_word(at, dj_outcome_name(record->outcome)));
    at = comma(put_text(at, record->cause));
    at = comma(put_text(at, record->from_partner));
    at = comma(put_text(at, record->from_node));
    at = comma(put_text(at, record->to_partner));
    at = comma(put_text(at, record->to_node));
    at = comma(put_identities(at, facts));
    at = comma(put_charging(at, facts));
    at = comma(put_routing(at, facts));
    at = comma(put_word(at, facts->has & DJ_FEATURE_DOWNGRADED ? "yes" : NULL));
    at = put_word(at, facts->has & DJ_CHARGING_OMITTED ? "yes" : NULL);
    *at++ = '\r';
    *at++ = '\n';
    return (size_t)(at - line);
}
