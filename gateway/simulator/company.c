#include "simulator/cast.h"

#include <stdlib.h>

/* Made-up national numbers. Those of North America are in the range that is kept for fiction. */
static const char *const default_numbers[DJ_SIDES][COMPANY_NUMBERS] = {
    [DJ_JJ] = {"9012345678", "9055550001", "355550100", "355550123"},
    [DJ_ANSI] = {"2125550142", "2125550199", "6465550100", "4155550123"},
};
static const uint32_t default_mscids[DJ_SIDES] = {[DJ_JJ] = 12288 << 8 | 1, [DJ_ANSI] = 4100 << 8 | 1};
static const char *const node_keys[COMPANY_NODES] = {"hlr", "mc", "msc", "msc2"};
static const char *const number_keys[COMPANY_NUMBERS] = {"mdn", "tldn", "forward", "caller"};

#define MIN_FILLER 125550142 /* its low digits follow a prefix */
#define MIN_ATTEMPTS 1000    /* for each prefix, to get out from under other partners' longer ones */

struct choosing {
    const struct dj_plan *plan;
    const struct choices *choices;
    bool used[CHOICE_LIMIT];
    enum dj_side side;
    FILE *faults;
};

/* The last value given for one of this side's keys, or NULL. */
static const char *chosen(struct choosing *choosing, const char *key)
{
    char start[32];
    size_t length = (size_t)snprintf(start, sizeof start, "%s.%s=", dj_side_name(choosing->side), key);
    const char *value = NULL;
    for (size_t i = 0; i < choosing->choices->count; i++) {
        if (strncmp(choosing->choices->items[i], start, length) == 0) {
            choosing->used[i] = true;
            value = choosing->choices->items[i] + length;
        }
    }
    return value;
}

static bool refuse(const struct choosing *choosing, const char *key, const char *value, const char *why)
{
    fprintf(choosing->faults, "%s.%s=%s: %s\n", dj_side_name(choosing->side), key, value, why);
    return false;
}

static int compare_prefixes(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* A key of dj_prefixes holds a digit in each nibble, and their count in the lowest. */
static struct min_prefix unpack_prefix(uint64_t key)
{
    struct min_prefix prefix = {{0}};
    size_t length = key & 0xF;
    for (size_t i = 0; i < length; i++)
        prefix.text[i] = (char)('0' + (key >> (4 * (length - i)) & 0xF));
    return prefix;
}

static bool routes_to_node_of(const struct dj_route *route, const struct dj_partner *partner)
{
    for (; route; route = route->next)
        if (route->partner == partner && route->node)
            return true;
    return false;
}

struct min_prefix *min_prefixes_list(const struct dj_plan *plan, const struct dj_partner *partner, size_t *count)
{
    const struct dj_map *routes = &plan->sides[partner->side].routes.map, *own = &partner->min_prefixes.map;
    struct min_prefix *list = calloc(routes->count + own->count + 1, sizeof *list);
    if (!list)
        return NULL;
    *count = 0;
    for (size_t i = 0; routes->count > 0 && i <= routes->mask; i++) {
        struct min_prefix prefix = unpack_prefix(routes->slots[i].key);
        if (routes_to_node_of(routes->slots[i].value, partner) && strlen(prefix.text) <= MIN_DIGITS &&
            min_belongs(partner, prefix.text))
            list[(*count)++] = prefix;
    }
    bool routed = *count > 0;
    for (size_t i = 0; !routed && own->count > 0 && i <= own->mask; i++)
        if (own->slots[i].value)
            list[(*count)++] = unpack_prefix(own->slots[i].key);
    if (*count == 0)
        *count = 1;
    qsort(list, *count, sizeof *list, compare_prefixes);
    return list;
}

void min_compose(char min[static MIN_DIGITS + 1], const char *prefix, uint64_t number)
{
    size_t length = strnlen(prefix, MIN_DIGITS);
    memcpy(min, prefix, length);
    for (size_t i = MIN_DIGITS; i > length; i--, number /= 10)
        min[i - 1] = (char)('0' + number % 10);
    min[MIN_DIGITS] = '\0';
}

bool min_belongs(const struct dj_partner *partner, const char *min)
{
    size_t length = MIN_DIGITS;
    return partner->min_prefixes.map.count == 0 || dj_prefixes_match(&partner->min_prefixes, min, &length);
}

const struct dj_node *min_destination(const struct dj_plan *plan, const struct dj_partner *partner, const char *min,
                                      int translation_type)
{
    const struct dj_route *route = dj_plan_route(plan, partner->side, min, translation_type);
    return route && route->partner == partner ? route->node : NULL;
}

/* Finds a MIN that is routed to the partner, or else one that is at least its own. */
static bool find_min(const struct dj_plan *plan, const struct dj_partner *partner, char min[static MIN_DIGITS + 1])
{
    size_t count;
    struct min_prefix *prefixes = min_prefixes_list(plan, partner, &count);
    if (!prefixes)
        return false;
    bool routed = false;
    for (size_t i = 0; i < count && !routed; i++) {
        for (uint64_t attempt = 0; attempt < MIN_ATTEMPTS && !routed; attempt++) {
            min_compose(min, prefixes[i].text, MIN_FILLER + attempt * 111111113);
            routed = min_destination(plan, partner, min, TRANSLATION_TO_HLR) != NULL;
        }
    }
    if (!routed)
        min_compose(min, prefixes[0].text, MIN_FILLER);
    free(prefixes);
    return true;
}

/* A partner's first node that plays none of the first `taken` parts, or NULL. */
static const struct dj_node *spare_node(const struct dj_plan *plan, const struct company *company, size_t taken)
{
    for (size_t i = 0; i < plan->node_count; i++) {
        bool spare = plan->nodes[i]->partner == company->partner;
        for (size_t part = 0; spare && part < taken; part++)
            spare = company->nodes[part] != plan->nodes[i];
        if (spare)
            return plan->nodes[i];
    }
    return NULL;
}

/* The first partner that has a node to which MINs are routed, or else the first that has a node. */
static const struct dj_partner *default_partner(const struct dj_plan *plan, enum dj_side side)
{
    const struct dj_partner *with_node = NULL, *with_route = NULL;
    for (size_t i = 0; i < plan->node_count; i++) {
        const struct dj_partner *partner = plan->nodes[i]->partner;
        if (partner->side == side && (!with_node || partner->index < with_node->index))
            with_node = partner;
    }
    const struct dj_map *routes = &plan->sides[side].routes.map;
    for (size_t i = 0; routes->count > 0 && i <= routes->mask; i++)
        for (const struct dj_route *route = routes->slots[i].value; route; route = route->next)
            if (route->node && (!with_route || route->partner->index < with_route->index))
                with_route = route->partner;
    return with_route ? with_route : with_node;
}

static bool choose_partner(struct choosing *choosing, struct company *company)
{
    const struct dj_plan *plan = choosing->plan;
    const char *name = chosen(choosing, "partner");
    for (size_t i = 0; i < plan->partner_count; i++) {
        const struct dj_partner *partner = plan->partners[i];
        if (partner->side != choosing->side)
            continue;
        if (name && strcmp(name, partner->name) == 0)
            company->partner = partner;
        for (size_t n = 0; n < choosing->choices->count; n++) {
            const char *choice = choosing->choices->items[n];
            if (strncmp(choice, "partner=", 8) == 0 && strcmp(choice + 8, partner->name) == 0) {
                choosing->used[n] = true;
                company->partner = partner;
            }
        }
    }
    if (name && !company->partner)
        return refuse(choosing, "partner", name, "that side has no such partner");
    if (!company->partner)
        company->partner = default_partner(plan, choosing->side);
    if (company->partner && spare_node(plan, company, 0))
        return true;
    fprintf(choosing->faults, "there is no node to play on the %s side; give its partner one\n",
            dj_side_name(choosing->side));
    return false;
}

static bool copy_digits(const char *text, size_t least, size_t most, char *digits)
{
    size_t length = strlen(text);
    if (length < least || length > most || strspn(text, "0123456789") != length)
        return false;
    memcpy(digits, text, length + 1);
    return true;
}

static bool choose_numbers(struct choosing *choosing, struct company *company)
{
    for (size_t i = 0; i < COMPANY_NUMBERS; i++) {
        const char *text = chosen(choosing, number_keys[i]);
        if (!copy_digits(text ? text : default_numbers[choosing->side][i], 1, DJ_PREFIX_DIGITS, company->numbers[i]))
            return refuse(choosing, number_keys[i], text, "a national number is 1 to 15 digits");
    }
    const char *min = chosen(choosing, "min");
    if (!min)
        return find_min(choosing->plan, company->partner, company->min);
    return copy_digits(min, MIN_DIGITS, MIN_DIGITS, company->min) || refuse(choosing, "min", min, "a MIN is 10 digits");
}

static const struct dj_node *find_node(const struct dj_plan *plan, const struct dj_partner *partner, const char *name)
{
    for (size_t i = 0; i < plan->node_count; i++)
        if (plan->nodes[i]->partner == partner && strcmp(plan->nodes[i]->name, name) == 0)
            return plan->nodes[i];
    return NULL;
}

static bool choose_nodes(struct choosing *choosing, struct company *company)
{
    const struct dj_plan *plan = choosing->plan;
    const struct dj_node *routed[COMPANY_NODES] = {
        [NODE_HLR] = min_destination(plan, company->partner, company->min, TRANSLATION_TO_HLR),
        [NODE_MC] = min_destination(plan, company->partner, company->min, TRANSLATION_TO_MC),
    };
    for (size_t i = 0; i < COMPANY_NODES; i++) {
        const char *name = chosen(choosing, node_keys[i]);
        const struct dj_node *node = name ? find_node(plan, company->partner, name) : routed[i];
        if (name && !node)
            return refuse(choosing, node_keys[i], name, "the partner that is played has no such node; see --partner");
        if (!node && i != NODE_MC)
            node = spare_node(plan, company, i);
        company->nodes[i] = node ? node : company->nodes[i == NODE_MSC2 ? NODE_MSC : NODE_HLR];
    }
    company->hlr_by_title = company->nodes[NODE_HLR] == routed[NODE_HLR];
    company->mc_by_title = company->nodes[NODE_MC] == routed[NODE_MC];
    return true;
}

/* An ANSI partner gets the lowest MSCID that has a charging area, so that the table is put to the test. */
static uint32_t default_mscid(const struct dj_plan *plan, const struct dj_partner *partner)
{
    const struct dj_map *areas = &plan->areas, *markets = &partner->market_ids;
    uint32_t lowest = UINT32_MAX;
    for (size_t i = 0; partner->side == DJ_ANSI && areas->count > 0 && i <= areas->mask; i++) {
        uint64_t key = areas->slots[i].key;
        uint32_t mscid = key >> 32 ? (uint32_t)key << 8 | 1 : (uint32_t)key; /* a whole market, or one switch */
        if (areas->slots[i].value && mscid < lowest && (markets->count == 0 || dj_map_find(markets, mscid >> 8)))
            lowest = mscid;
    }
    if (lowest != UINT32_MAX)
        return lowest;
    for (size_t i = 0; markets->count > 0 && i <= markets->mask; i++)
        if (markets->slots[i].value && (markets->slots[i].key << 8 | 1) < lowest)
            lowest = (uint32_t)markets->slots[i].key << 8 | 1;
    return lowest != UINT32_MAX ? lowest : default_mscids[partner->side];
}

static bool parse_mscid(const char *text, uint32_t *mscid)
{
    char *dash, *end;
    unsigned long market = strtoul(text, &dash, 10);
    if (dash == text || *dash != '-' || market > UINT16_MAX)
        return false;
    unsigned long switch_number = strtoul(dash + 1, &end, 10);
    *mscid = (uint32_t)(market << 8 | switch_number);
    return end != dash + 1 && !*end && switch_number <= UINT8_MAX;
}

static bool choose_codes(struct choosing *choosing, struct company *company)
{
    const struct dj_side_plan *side = &choosing->plan->sides[choosing->side];
    const char *mscid = chosen(choosing, "mscid"), *gateway = chosen(choosing, "gateway");
    company->mscid = default_mscid(choosing->plan, company->partner);
    if (mscid && !parse_mscid(mscid, &company->mscid))
        return refuse(choosing, "mscid", mscid, "write a market up to 65535, a dash and a switch up to 255");
    company->gateway = side->point_code;
    const char *fault = gateway ? dj_point_code_parse(choosing->side, side->format, gateway, &company->gateway) : NULL;
    return !fault || refuse(choosing, "gateway", gateway, fault);
}

bool companies_choose(const struct dj_plan *plan, const struct choices *choices, struct company companies[DJ_SIDES],
                      FILE *faults)
{
    struct choosing choosing = {.plan = plan, .choices = choices, .faults = faults};
    for (choosing.side = DJ_JJ; choosing.side < DJ_SIDES; choosing.side++) {
        struct company *company = &companies[choosing.side];
        *company = (struct company){0};
        if (!choose_partner(&choosing, company) || !choose_numbers(&choosing, company) ||
            !choose_nodes(&choosing, company) || !choose_codes(&choosing, company))
            return false;
    }
    for (size_t i = 0; i < choices->count; i++) {
        if (choosing.used[i])
            continue;
        if (strncmp(choices->items[i], "partner=", 8) == 0)
            fprintf(faults, "the configuration has no partner `%s`\n", choices->items[i] + 8);
        else
            fprintf(faults,
                    "%s: --set takes jj.KEY=VALUE or ansi.KEY=VALUE, where KEY is partner, hlr, mc, msc, msc2, "
                    "min, mscid, gateway, mdn, tldn, forward or caller\n",
                    choices->items[i]);
        return false;
    }
    return true;
}
