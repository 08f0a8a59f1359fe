/* Telephone numbers. A national number means nothing across the border (6.5.2.58, case v), so each goes
 * from the sender's plan through E.164 into the receiver's. */
#include "rewrite/treatments.h"

#define PREFIX_MIN_DIGITS 4

/* The length of `prefix` if the number starts with it, else 0. */
static size_t leading(const struct dj_digits *number, const char *prefix)
{
    size_t length = 0;
    for (; prefix[length]; length++)
        if (number->text[length] != prefix[length])
            return 0;
    return length;
}

/* False, with nothing changed, if the count octet could not hold the result. */
static bool splice(struct dj_digits *number, size_t strip, const char *prepend)
{
    size_t added = strlen(prepend);
    size_t kept = strip < number->count ? number->count - strip : 0;
    if (added + kept > DJ_DIGITS_LIMIT)
        return false;
    memmove(number->text + added, number->text + number->count - kept, kept + 1);
    for (size_t i = 0; i < added; i++)
        number->text[i] = prepend[i];
    number->count = (uint8_t)(added + kept);
    return true;
}

static bool is_international(const struct dj_digits *number)
{
    return number->nature & DJ_NATURE_INTERNATIONAL;
}

static void set_international(struct dj_digits *number, bool international)
{
    number->nature = (uint8_t)((number->nature & ~DJ_NATURE_INTERNATIONAL) | international);
}

static bool rule_matches(const struct dj_number_rule *rule, const struct dj_number_job *job,
                         const struct dj_digits *number)
{
    return (rule->operation == DJ_ANY || rule->operation == job->operation) &&
           (rule->parameter == DJ_ANY ? job->kind != DJ_NUMBER_UNCONVERTED && number->plan == DJ_PLAN_TELEPHONY
                                      : rule->parameter == job->tag) &&
           number->count >= rule->min_length && (rule->max_length == 0 || number->count <= rule->max_length) &&
           (!rule->prefix[0] || leading(number, rule->prefix) > 0);
}

/* Applies the first of a partner's rules that matches, and returns it. */
static const struct dj_number_rule *apply_rules(const struct dj_partner *partner, bool outgoing,
                                                const struct dj_number_job *job, struct dj_digits *number)
{
    for (size_t i = 0; i < partner->numbering.rule_count; i++) {
        const struct dj_number_rule *rule = &partner->numbering.rules[i];
        if (rule->outgoing != outgoing || !rule_matches(rule, job, number))
            continue;
        if (!splice(number, rule->strip, rule->prepend))
            return NULL;
        if (rule->nature != DJ_NATURE_KEPT)
            set_international(number, rule->nature == DJ_NATURE_SET_INTERNATIONAL);
        number->decimal = strspn(number->text, "0123456789") == number->count;
        return rule;
    }
    return NULL;
}

static bool has_prefix_in(const struct dj_prefixes *prefixes, const struct dj_digits *number)
{
    size_t length = number->count;
    return dj_prefixes_match(prefixes, number->text, &length);
}

static bool is_convertible(const struct dj_number_job *job, const struct dj_digits *number)
{
    size_t shortest = job->kind == DJ_NUMBER_PREFIX ? PREFIX_MIN_DIGITS : job->from->numbering.min_digits;
    if (job->kind == DJ_NUMBER_UNCONVERTED || number->plan != DJ_PLAN_TELEPHONY || !number->decimal ||
        number->count == 0 || number->count < shortest)
        return false;
    /* Dialled at a roamer port, a called number is already in the home plan. */
    return job->kind != DJ_NUMBER_CALLED || is_international(number) ||
           !(has_prefix_in(&job->to->min_prefixes, number) || has_prefix_in(&job->to->numbering.own_prefixes, number));
}

static bool make_e164(const struct dj_numbering *plan, struct dj_digits *number)
{
    if (is_international(number))
        return true;
    size_t exit_code = leading(number, plan->international_prefix);
    if (!(exit_code ? splice(number, exit_code, "")
                    : splice(number, leading(number, plan->trunk_prefix), plan->country_code)))
        return false;
    set_international(number, true);
    return true;
}

static void note_e164(const struct dj_number_job *job, const struct dj_digits *number)
{
    if (job->e164 && number->count <= DJ_DESTINATION_DIGITS)
        memcpy(job->e164, number->text, number->count + 1U);
}

static const char *convert(const struct dj_number_job *job, struct dj_digits *number)
{
    bool was_international = is_international(number);
    if (!is_convertible(job, number) || !make_e164(&job->from->numbering, number))
        return NULL;
    note_e164(job, number);
    size_t country = job->to->numbering.international_form ? 0 : leading(number, job->to->numbering.country_code);
    if (country == 0)
        return was_international ? NULL : "a national number means nothing abroad";
    splice(number, country, "");
    set_international(number, false);
    return "it is a national number for the receiver";
}

const char *dj_number_rewrite(const struct dj_number_job *job, struct dj_digits *number)
{
    if (number->encoding != DJ_ENCODING_BCD && number->encoding != DJ_ENCODING_IA5)
        return NULL;
    const char *why = NULL;
    const struct dj_number_rule *own = apply_rules(job->from, false, job, number);
    if (!own || !own->final)
        why = convert(job, number);
    else if (is_international(number) && number->decimal)
        note_e164(job, number);
    if (own)
        why = "one of the sender's numbering.rules matches it";
    if (apply_rules(job->to, true, job, number))
        why = "one of the receiver's numbering.rules matches it";
    return why;
}

void dj_number_convert(const struct dj_partner *from, const struct dj_partner *to, int operation, int tag,
                       struct dj_digits *number)
{
    struct dj_number_job job = {.from = from, .to = to, .operation = operation, .tag = tag, .kind = DJ_NUMBER_WHOLE};
    if (tag != DJ_ANY && dj_parameter((uint32_t)tag)->treatment == DJ_TREAT_PREFIX)
        job.kind = DJ_NUMBER_PREFIX;
    else if (tag == DJ_TAG_DIGITS && operation == DJ_OP_LOCATION_REQUEST)
        job.kind = DJ_NUMBER_CALLED;
    dj_number_rewrite(&job, number);
}
