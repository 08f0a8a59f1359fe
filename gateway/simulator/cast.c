#include "simulator/cast.h"

#include <dejima/tcap.h>

static const struct {
    enum company_node node;
    uint8_t ssn;
    bool at_home;
} parts[PARTS] = {
    [PART_HLR] = {NODE_HLR, 6, true},         [PART_MC] = {NODE_MC, 11, true},
    [PART_HOME_MSC] = {NODE_MSC, 8, true},    [PART_MSC] = {NODE_MSC, 8, false},
    [PART_VLR] = {NODE_MSC, 7, false},        [PART_OTHER_MSC] = {NODE_MSC2, 8, false},
    [PART_OTHER_VLR] = {NODE_MSC2, 7, false},
};

struct actor cast_actor(const struct cast *cast, enum part part)
{
    if (part == PART_ORIGIN)
        part = cast->home == DJ_JJ ? PART_HOME_MSC : PART_OTHER_MSC;
    enum dj_side side = parts[part].at_home ? cast->home : dj_side_other(cast->home);
    const struct company *company = &cast->companies[side];
    uint32_t mscid = company->mscid;
    if (parts[part].node == NODE_MSC2)
        mscid = (mscid & ~0xFFU) | ((mscid + 1) & 0xFF);
    return (struct actor){side, company->nodes[parts[part].node], parts[part].ssn, mscid};
}

bool cast_crosses(const struct cast *cast, const struct step *step)
{
    return cast_actor(cast, step->from).side != cast_actor(cast, step->to).side;
}

const struct dj_partner *cast_denier(const struct cast *cast, const struct scenario *scenario, uint8_t *operation)
{
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        if (step->component != DJ_INVOKE || step->refusal || !cast_crosses(cast, step))
            continue;
        *operation = step->operation;
        for (size_t side = 0; side < DJ_SIDES; side++)
            if (cast->companies[side].partner->denied[step->operation])
                return cast->companies[side].partner;
    }
    return NULL;
}

/* Where a variable's text goes. */
struct text {
    char *at;
    size_t size;
};

static bool say(struct text text, const char *before, const char *value)
{
    snprintf(text.at, text.size, "%s%s", before, value);
    return true;
}

static bool say_hex(struct text text, uint32_t value, int octets)
{
    snprintf(text.at, text.size, "%0*x", 2 * octets, value);
    return true;
}

/* Three octets, the low one first, as in PC_SSN. */
static bool say_point_code(struct text text, uint32_t point_code)
{
    return say_hex(text, __builtin_bswap32(point_code) >> 8, 3);
}

static bool actor_variable(struct actor actor, const char *key, struct text text)
{
    if (strcmp(key, "pc") == 0)
        return say_point_code(text, actor.node->point_code);
    if (strcmp(key, "alias") == 0)
        return say_point_code(text, actor.node->alias);
    return strcmp(key, "mscid") == 0 && say_hex(text, actor.mscid, 3);
}

/* What stands before one of a partner's national numbers when it reaches `reader`. */
static bool say_prefix(struct text text, const struct dj_partner *owner, const struct dj_partner *reader)
{
    bool national = !reader->numbering.international_form &&
                    strcmp(owner->numbering.country_code, reader->numbering.country_code) == 0;
    return national ? say(text, "", "") : say(text, "+", owner->numbering.country_code);
}

static bool company_variable(const struct cast *cast, enum dj_side side, const char *key, struct text text)
{
    const struct company *company = &cast->companies[side];
    const struct dj_partner *partner = company->partner;
    const struct {
        const char *key, *value;
    } plain[] = {
        {"country", partner->numbering.country_code},  {"area", partner->charging.area.text},
        {"carrier", partner->charging.carrier.text},   {"min", company->min},
        {"mdn", company->numbers[NUMBER_MOBILE]},      {"tldn", company->numbers[NUMBER_TEMPORARY]},
        {"forward", company->numbers[NUMBER_FORWARD]}, {"caller", company->numbers[NUMBER_CALLER]},
    };
    for (size_t i = 0; i < DJ_COUNT(plain); i++)
        if (strcmp(key, plain[i].key) == 0)
            return say(text, "", plain[i].value);
    if (strcmp(key, "exported") == 0)
        return say_prefix(text, partner, cast->companies[dj_side_other(side)].partner);
    if (strcmp(key, "imported") == 0)
        return say_prefix(text, partner, partner);
    if (strcmp(key, "category3") != 0)
        return false;
    return partner->category3 == DJ_ANY ? say(text, "", "none") : say_hex(text, (uint32_t)partner->category3, 1);
}

/* The configuration's row for the serving MSC, or else the ANSI partner's own values. */
static bool serving_variable(const struct cast *cast, const char *key, struct text text)
{
    const struct dj_charging *charging = dj_plan_area(cast->plan, cast_actor(cast, PART_MSC).mscid);
    if (!charging)
        charging = &cast->companies[DJ_ANSI].partner->charging;
    if (strcmp(key, "area") == 0)
        return say(text, "", charging->area.text);
    return strcmp(key, "carrier") == 0 && say(text, "", charging->carrier.text);
}

bool cast_variable(const struct cast *cast, const char *name, char *at, size_t size)
{
    struct text text = {at, size};
    if (strcmp(name, "min") == 0)
        return say(text, "", cast->companies[cast->home].min);
    if (strcmp(name, "esn") == 0)
        return say_hex(text, cast->esn, 4);
    if (strcmp(name, "call") == 0)
        return say_hex(text, cast->call & 0xFFFFFF, 3);

    char owner[16];
    const char *dot = strchr(name, '.');
    if (!dot || (size_t)(dot - name) >= sizeof owner)
        return false;
    snprintf(owner, sizeof owner, "%.*s", (int)(dot - name), name);
    int part = part_by_name(owner);
    if (part >= 0)
        return actor_variable(cast_actor(cast, (enum part)part), dot + 1, text);
    if (strcmp(owner, "serving") == 0)
        return serving_variable(cast, dot + 1, text);
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
        if (strcmp(owner, dj_side_name(side)) == 0 || strcmp(owner, side == cast->home ? "home" : "visited") == 0)
            return company_variable(cast, side, dot + 1, text);
    return false;
}

int cast_condition(const struct cast *cast, const struct step *step, const char *name)
{
    const struct dj_partner *receiver = cast_actor(cast, step->to).node->partner;
    const struct {
        const char *name;
        bool holds;
    } conditions[] = {
        {"from-jj", cast_actor(cast, step->from).side == DJ_JJ},
        {"to-jj", receiver->side == DJ_JJ},
        {"home-jj", cast->home == DJ_JJ},
        {"home-ansi", cast->home == DJ_ANSI},
        {"uscf", (receiver->features & DJ_FEATURE_USCF) != 0},
        {"answer-hold", (receiver->features & DJ_FEATURE_ANSWER_HOLD) != 0},
        {"carrier-digits", receiver->carrier_digit_count > 0},
        {"keep-national", cast->companies[DJ_ANSI].partner->keep_national},
    };
    for (size_t i = 0; i < DJ_COUNT(conditions); i++)
        if (strcmp(name, conditions[i].name) == 0)
            return conditions[i].holds;
    return -1;
}
