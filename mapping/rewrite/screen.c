/* Both partners' policy on an invoke: which operations, whose subscribers and whose markets. */
#include "rewrite/rewrite.h"

#include <stdio.h>

#define MIN_DIGITS 10

static bool screen_min(const struct dj_rewrite *rewrite, struct dj_span value)
{
    char min[MIN_DIGITS + 1];
    size_t length = MIN_DIGITS;
    if (2 * value.length < MIN_DIGITS)
        return true;
    dj_bcd_unpack(value.data, MIN_DIGITS, min);
    if (dj_prefixes_match(&rewrite->from->min_prefixes, min, &length))
        return true;
    dj_fault_set(rewrite->fault, DJ_REASON_FOREIGN_MIN, DJ_ANY);
    snprintf(rewrite->fault->value, sizeof rewrite->fault->value, "MIN %s", min);
    return false;
}

static bool screen_market(const struct dj_rewrite *rewrite, struct dj_span value)
{
    struct dj_reader reader = dj_reader_of(value);
    uint32_t market = dj_read_be(&reader, 2);
    if (reader.failed || dj_map_find(&rewrite->from->market_ids, market))
        return true;
    dj_fault_set(rewrite->fault, DJ_REASON_FOREIGN_MARKET, DJ_TAG_MSCID);
    snprintf(rewrite->fault->value, sizeof rewrite->fault->value, "%u-%u", market, dj_read_u8(&reader));
    return false;
}

bool dj_screen_invoke(const struct dj_rewrite *rewrite)
{
    const struct dj_partner *from = rewrite->from;
    if (from->denied[rewrite->operation] || rewrite->to->denied[rewrite->operation]) {
        dj_fault_set(rewrite->fault, DJ_REASON_OPERATION_DENIED, DJ_ANY);
        snprintf(rewrite->fault->value, sizeof rewrite->fault->value, "the %s's list",
                 from->denied[rewrite->operation] ? "sender" : "receiver");
        return false;
    }
    bool own_min = (rewrite->rule.traits & DJ_OWN_MIN) && from->min_prefixes.lengths;
    bool own_market = (rewrite->rule.traits & DJ_OWN_MARKET) && from->market_ids.count;
    /* Every repeat is screened, since an end node may obey any of them. */
    struct dj_reader reader = dj_reader_of(rewrite->component->parameters);
    struct dj_ber_element element;
    while ((own_min || own_market) && dj_reader_left(&reader) && dj_ber_read(&reader, &element)) {
        if ((element.first & DJ_BER_CLASS) != DJ_BER_CONTEXT)
            continue;
        if (own_min && element.tag == DJ_TAG_MIN && !screen_min(rewrite, element.contents))
            return false;
        if (own_market && element.tag == DJ_TAG_MSCID && !screen_market(rewrite, element.contents))
            return false;
    }
    return true;
}
