#include "config/sections.h"

#include "table/table.h"

#define PARTNER(member) KEY_FIELD(struct dj_partner, member)

static bool read_code(struct loader *loader, const struct value *value, struct dj_code *code, size_t digits)
{
    const char *name = value->key->name;
    const char *damage = value->form == FORM_CELL ? table_code_damage(value->text, digits) : NULL;
    if (damage && digits)
        return value_fault(loader, value, "%s (code_lengths.%s is %zu)", damage, name, digits);
    if (!value_read_digits(loader, value, code->text))
        return false;
    /* No spreadsheet has touched a string of the file, and JJ-70.11 sets no length. */
    if (digits && strlen(code->text) != digits)
        loader_warn(loader, value->at, "%s \"%s\" does not have %zu digits; correct it, or set code_lengths.%s", name,
                    code->text, digits, name);
    return true;
}

static bool read_area_code(struct loader *loader, const struct value *value, void *field)
{
    return read_code(loader, value, field, loader->area_digits);
}

static bool read_carrier_code(struct loader *loader, const struct value *value, void *field)
{
    return read_code(loader, value, field, loader->carrier_digits);
}

const struct key section_charging_keys[] = {
    {"area", read_area_code, PARTNER(charging.area), .min = 1},
    {"carrier", read_carrier_code, PARTNER(charging.carrier), .min = 1},
    {"category3", value_read_integer, PARTNER(category3), KEY_RANGE(0, 255)},
    {"digit_order", value_read_choice, PARTNER(digit_order), KEY_CHOICES("lsd-first", "msd-first")},
    {"when_too_long", value_read_choice, PARTNER(omit_when_too_long), KEY_CHOICES("refuse", "omit")},
    {0},
};

void section_check_charging(struct loader *loader, const struct value *partner)
{
    const config_setting_t *group = config_setting_get_member(partner->setting, "charging");
    if (loader->partner->side != DJ_ANSI || (group && !config_setting_is_group(group)))
        return;
    const char *name = loader->partner->name;
    struct place at = value_place(loader, partner, "charging");
    bool area = group && config_setting_get_member(group, "area");
    bool carrier = group && config_setting_get_member(group, "carrier");
    if (!area || !carrier)
        loader_fault(
            loader, at,
            "the ANSI partner \"%s\" has no charging %s, which the JJ side bills by; write charging = { area = "
            "\"...\"; carrier = \"...\"; category3 = ...; } as agreed with the Japanese carrier",
            name,
            area      ? "carrier"
            : carrier ? "area"
                      : "values");
    else if (!config_setting_get_member(group, "category3"))
        loader_warn(loader, at, "\"%s\" has no charging.category3, so none is sent for its subscribers; add it", name);
    if ((loader->partner->digit_order != DJ_LSD_FIRST && !loader->partner->keep_national) ||
        loader->partner->omit_when_too_long)
        loader_warn(loader, at, "digit_order and when_too_long are a JJ partner's settings; move them there");
}

const struct key section_carrier_keys[] = {
    {"from", value_read_digits, KEY_FIELD(struct dj_carrier_pair, from), .required = true, .min = 1},
    {"to", value_read_digits, KEY_FIELD(struct dj_carrier_pair, to), .required = true, .min = 1},
    {0},
};

bool section_read_carrier_pair(struct loader *loader, const struct value *value, void *field)
{
    struct dj_partner *partner = field;
    struct dj_carrier_pair pair = {0};
    if (!value_read_group(loader, value, &pair))
        return false;
    for (size_t i = 0; i < partner->carrier_digit_count; i++)
        if (strcmp(partner->carrier_digits[i].from.text, pair.from.text) == 0)
            return value_fault(loader, value, "\"%s\" is mapped twice; remove one of the pairs", pair.from.text);
    partner->carrier_digits[partner->carrier_digit_count++] = pair;
    return true;
}

bool section_read_carriers(struct loader *loader, const struct value *value, void *field)
{
    struct dj_partner *partner = field;
    size_t count = (size_t)config_setting_length(value->setting);
    partner->carrier_digits = dj_plan_allocate(loader->plan, count * sizeof *partner->carrier_digits);
    return partner->carrier_digits ? value_read_list(loader, value, partner) : loader_exhausted(loader, value->at);
}

struct area {
    uint16_t market;
    int switch_number;
    struct dj_charging charging;
};

static bool read_switch(struct loader *loader, const struct value *value, void *field)
{
    return strcmp(value->text, "*") == 0 || value_read_integer(loader, value, field);
}

const struct key section_area_keys[] = {
    {"market_id", value_read_integer, KEY_FIELD(struct area, market), .required = true, KEY_RANGE(0, 65535)},
    {"switch_number", read_switch, KEY_FIELD(struct area, switch_number), .required = true, KEY_RANGE(0, 255)},
    {"area", read_area_code, KEY_FIELD(struct area, charging.area), .required = true, .min = 1},
    {"carrier", read_carrier_code, KEY_FIELD(struct area, charging.carrier), .required = true, .min = 1},
    {0},
};

bool section_read_area(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    struct area area = {.switch_number = DJ_ANY};
    if (!value_read_group(loader, value, &area))
        return false;
    uint64_t key = (uint64_t)area.market << 16 | (uint16_t)area.switch_number;
    const struct ledger_entry *earlier = ledger_find(&loader->ledgers[LEDGER_AREAS], key);
    if (earlier)
        return value_fault(loader, value, "market %u has a row for this switch already, at %s:%lu; remove one of them",
                           area.market, earlier->at.file, earlier->at.line);
    if (loader->plan->areas.count == DJ_AREA_LIMIT)
        return value_fault(loader, value, "there are more than %d rows; use * for a whole market", DJ_AREA_LIMIT);
    loader->area_digest +=
        dj_hash(key + 3 * ledger_key(area.charging.area.text)) ^ ledger_key(area.charging.carrier.text);
    ledger_add(&loader->ledgers[LEDGER_AREAS], key, value->at, NULL);
    return dj_plan_add_area(loader->plan, area.market, area.switch_number, &area.charging) ||
           loader_exhausted(loader, value->at);
}
