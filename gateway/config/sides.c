#include "config/sections.h"

#define SIDE(member) KEY_FIELD(struct dj_side_plan, member)

bool section_claim_point_code(struct loader *loader, enum dj_side side, uint32_t point_code, struct place at,
                              const char *holder)
{
    struct ledger *ledger = &loader->ledgers[LEDGER_JJ_CODES + side];
    const struct ledger_entry *earlier = ledger_find(ledger, point_code);
    if (earlier)
        loader_fault(loader, at, "%s, %s, is already %s, at %s:%lu; choose a point code that is free on the %s side",
                     holder, dj_point_code_text(side, loader->plan->sides[side].format, point_code).text,
                     (const char *)earlier->thing, earlier->at.file, earlier->at.line, dj_side_name(side));
    else
        ledger_add(ledger, point_code, at, holder);
    return !earlier;
}

static bool read_format(struct loader *loader, const struct value *value, void *field)
{
    if (loader->side == DJ_ANSI)
        return value_fault(loader, value, "ANSI point codes are always network-cluster-member; set it on the jj side");
    return value_read_choice(loader, value, field);
}

static bool read_own_point_code(struct loader *loader, const struct value *value, void *field)
{
    return value_read_point_code(loader, value, field) &&
           section_claim_point_code(loader, loader->side, *(uint32_t *)field, value->at, "the gateway's point code");
}

static bool read_stp(struct loader *loader, const struct value *value, void *field)
{
    struct dj_side_plan *side = field;
    uint32_t point_code = 0;
    if (!value_read_point_code(loader, value, &point_code))
        return false;
    side->stps[side->stp_count++] = point_code;
    return section_claim_point_code(loader, loader->side, point_code, value->at, "the point code of an STP");
}

static bool read_sls_bits(struct loader *loader, const struct value *value, void *field)
{
    return value_read_integer(loader, value, field) &&
           (loader->side == DJ_ANSI || *(uint8_t *)field == 4 ||
            value_fault(loader, value, "a TTC routing label has 4 bits of SLS; write 4, or remove it"));
}

const struct key section_side_keys[] = {
    {"point_code_format", read_format, SIDE(format), KEY_CHOICES("m-s-u", "u-s-m")},
    {"point_code", read_own_point_code, SIDE(point_code), .required = true},
    {"network_indicator", value_read_integer, SIDE(network_indicator), KEY_RANGE(0, 3)},
    {"stps", value_read_list, KEY_RANGE(0, DJ_STP_LIMIT), .read_entry = read_stp},
    {"sls_bits", read_sls_bits, SIDE(sls_bits), KEY_RANGE(4, 8)},
    {"max_sccp_octets", value_read_integer, SIDE(max_sccp_octets), KEY_RANGE(64, 4096)},
    {"send_priority", value_read_truth, SIDE(send_priority)},
    {"links", value_read_list, .members = section_link_keys, .read_entry = section_read_link},
    {0},
};

bool section_read_side(struct loader *loader, const struct value *value, void *field)
{
    loader->side = field == &loader->plan->sides[DJ_JJ] ? DJ_JJ : DJ_ANSI;
    return value_read_group(loader, value, field);
}

struct member {
    uint8_t id;
    uint32_t point_code[DJ_SIDES];
};

/* Members are read as if on the JJ side. */
static const struct key member_keys[] = {
    {"id", value_read_integer, KEY_FIELD(struct member, id), .required = true, KEY_RANGE(0, DJ_INSTANCES - 1)},
    {"jj", value_read_point_code, KEY_FIELD(struct member, point_code[DJ_JJ]), .required = true},
    {"ansi", value_read_alias, KEY_FIELD(struct member, point_code[DJ_ANSI]), .required = true},
    {0},
};

static bool read_member(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    struct member draft = {DJ_INSTANCES, {NO_POINT_CODE, NO_POINT_CODE}};
    bool good = value_read_group(loader, value, &draft);
    if (draft.id == DJ_INSTANCES)
        return false;
    struct dj_member *member = &loader->plan->members[draft.id];
    if (member->present) {
        loader_fault(loader, value_place(loader, value, "id"), "two members have the id %u; give each its own",
                     draft.id);
        return false;
    }
    member->present = true;
    const char *holder = loader_text(loader, "the point code of cluster member %u", draft.id);
    for (enum dj_side side = 0; side < DJ_SIDES; side++) {
        member->point_code[side] = draft.point_code[side];
        if (draft.point_code[side] != NO_POINT_CODE)
            good &= section_claim_point_code(loader, side, draft.point_code[side],
                                             value_place(loader, value, dj_side_name(side)), holder);
    }
    return good;
}

const struct key section_cluster_keys[] = {
    {"members", value_read_list, .required = true, KEY_RANGE(0, DJ_INSTANCES), .members = member_keys,
     .read_entry = read_member},
    {0},
};

bool section_read_cluster(struct loader *loader, const struct value *value, void *field)
{
    loader->side = DJ_JJ;
    if (!value_read_group(loader, value, field))
        return false;
    bool any = false;
    for (size_t id = 0; id < DJ_INSTANCES; id++)
        any |= loader->plan->members[id].present;
    unsigned own = loader->config->limits.instance_id;
    return !any || loader->plan->members[own].present ||
           value_fault(loader, value,
                       "no member has this instance's id, %u; list every instance, or correct instance.id", own);
}
