#include "config/sections.h"

#define PARTNER(member) KEY_FIELD(struct dj_partner, member)
#define RATE_LIMIT 100000000

static bool read_name(struct loader *loader, const struct value *value, void *field)
{
    char *name = dj_plan_allocate(loader->plan, DJ_NAME_LIMIT + 1);
    if (!name)
        return loader_exhausted(loader, value->at);
    if (!value_read_name(loader, value, name))
        return false;
    ((struct dj_partner *)field)->name = name;
    if (!loader_name_is_new(loader, LEDGER_PARTNERS, "partner", name, value->at))
        return false;
    ledger_add(&loader->ledgers[LEDGER_PARTNERS], ledger_key(name), value->at, field);
    return true;
}

bool section_read_prefix(struct loader *loader, const struct value *value, void *field)
{
    char prefix[DJ_PREFIX_DIGITS + 1];
    struct value entry = *value;
    entry.key = &(struct key){value->key->name, .size = sizeof prefix, .min = 1};
    return value_read_digits(loader, &entry, prefix) &&
           (dj_prefixes_put(field, prefix, loader->partner) || loader_exhausted(loader, value->at));
}

static bool read_market(struct loader *loader, const struct value *value, void *field)
{
    uint64_t market = 0;
    return value_integer(loader, value, 0, UINT16_MAX, &market) &&
           (dj_map_put(field, market, loader->partner) || loader_exhausted(loader, value->at));
}

static bool read_denied(struct loader *loader, const struct value *value, void *field)
{
    int operation = 0;
    if (!value_read_operation(loader, value, &operation))
        return false;
    ((bool *)field)[operation] = true;
    return true;
}

static bool read_feature(struct loader *loader, const struct value *value, void *field)
{
    unsigned bit = 0;
    if (!value_read_choice(loader, value, &bit))
        return false;
    *(unsigned *)field |= 1U << bit;
    return true;
}

static bool read_features(struct loader *loader, const struct value *value, void *field)
{
    *(unsigned *)field = 0;
    return value_read_list(loader, value, field);
}

static const struct key rate_keys[] = {
    {"per_second", value_read_integer, PARTNER(rate), .required = true, KEY_RANGE(0, RATE_LIMIT)},
    {"burst", value_read_integer, PARTNER(burst), KEY_RANGE(1, RATE_LIMIT)},
    {0},
};

static bool read_rate_limit(struct loader *loader, const struct value *value, void *field)
{
    struct dj_partner *partner = field;
    uint64_t rate = 0;
    if (value->form == FORM_GROUP ? !value_read_group(loader, value, partner)
                                  : !value_integer(loader, value, 0, RATE_LIMIT, &rate))
        return false;
    if (value->form != FORM_GROUP)
        partner->rate = (uint32_t)rate;
    if (partner->burst == 0)
        partner->burst = partner->rate;
    return true;
}

/* Point codes cannot be judged while the side is in doubt. */
static bool side_is_known(const struct value *partner, enum dj_side *side)
{
    const char *name = "";
    config_setting_lookup_string(partner->setting, "side", &name);
    *side = strcmp(name, dj_side_name(DJ_ANSI)) == 0 ? DJ_ANSI : DJ_JJ;
    return strcmp(name, dj_side_name(*side)) == 0;
}

static bool read_rows_of_side(struct loader *loader, const struct value *value, void *field)
{
    struct value partner = value_of(loader, config_setting_parent(value->setting), value->key);
    enum dj_side side;
    return side_is_known(&partner, &side) && value_read_rows(loader, value, field);
}

const struct key section_partner_keys[] = {
    {"name", read_name, .size = DJ_NAME_LIMIT + 1, .required = true},
    {"side", value_read_choice, PARTNER(side), .required = true, KEY_CHOICES("jj", "ansi")},
    {"numbering", section_read_numbering, PARTNER(numbering), .members = section_numbering_keys},
    {"charging", value_read_group, .members = section_charging_keys},
    {"national_parameters", value_read_choice, PARTNER(keep_national), KEY_CHOICES("remove", "keep")},
    {"unmapped_point_codes", value_read_choice, PARTNER(drop_unmapped), KEY_CHOICES("refuse", "drop")},
    {"lata_triggers", value_read_choice, PARTNER(lata_triggers), KEY_CHOICES("local", "clear", "pass")},
    {"features", read_features, PARTNER(features), KEY_CHOICES("uscf", "answer-hold"), .read_entry = read_feature},
    {"segmentation", value_read_truth, PARTNER(segmentation)},
    {"deny_operations", value_read_list, PARTNER(denied), .read_entry = read_denied},
    {"min_prefixes", value_read_list, PARTNER(min_prefixes), .read_entry = section_read_prefix},
    {"market_ids", value_read_list, PARTNER(market_ids), .read_entry = read_market},
    {"carrier_digits", section_read_carriers, KEY_RANGE(0, DJ_RULE_LIMIT), .members = section_carrier_keys,
     .read_entry = section_read_carrier_pair},
    {"rate_limit", read_rate_limit, .members = rate_keys},
    {"nodes", read_rows_of_side, .members = section_node_keys, .read_entry = section_read_node},
    {"routes", read_rows_of_side, .members = section_route_keys, .read_entry = section_read_route},
    {0},
};

static void check_whole(struct loader *loader, const struct value *group, size_t nodes_before)
{
    const struct dj_partner *partner = loader->partner;
    if (partner->side == DJ_ANSI && !value_has(group, "numbering"))
        loader_fault(loader, group->at,
                     "the ANSI partner \"%s\" has no numbering plan; add numbering = { country_code = \"...\"; }",
                     partner->name);
    section_check_charging(loader, group);
    if (partner->side == DJ_JJ && partner->keep_national)
        loader_warn(loader, value_place(loader, group, "national_parameters"),
                    "national_parameters has no effect on a JJ partner; set it on the ANSI partner that keeps them");
    if (loader->fault_count == 0 && loader->plan->node_count == nodes_before)
        loader_warn(loader, group->at, "\"%s\" has no nodes, so nothing is accepted from it; add nodes", partner->name);
}

bool section_read_partner(struct loader *loader, const struct value *value, void *field)
{
    if (value->form != FORM_GROUP)
        return value_read_group(loader, value, field);
    bool side_known = side_is_known(value, &loader->side);
    loader->lost_rows = false;
    loader->partner = dj_plan_add_partner(loader->plan, "", loader->side);
    if (!loader->partner)
        return loader_exhausted(loader, value->at);
    if (loader->side == DJ_JJ)
        section_default_numbering(&loader->partner->numbering, "81");
    size_t faults_before = loader->fault_count, nodes_before = loader->plan->node_count;
    value_read_group(loader, value, loader->partner);
    if (side_known)
        check_whole(loader, value, nodes_before);
    return loader->fault_count == faults_before;
}
