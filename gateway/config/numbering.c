#include "config/sections.h"

#define RULE(member) KEY_FIELD(struct dj_number_rule, member)
#define NUMBERING(member) KEY_FIELD(struct dj_numbering, member)

/* Japan's and the North American plan's, so that one forgotten key does not spoil every number. */
void section_default_numbering(struct dj_numbering *numbering, const char *country_code)
{
    static const struct {
        const char *country_code, *trunk_prefix, *international_prefix;
    } plans[] = {{"81", "0", "010"}, {"1", "1", "011"}, {NULL, "", ""}};
    size_t i = 0;
    while (plans[i].country_code && strcmp(plans[i].country_code, country_code) != 0)
        i++;
    snprintf(numbering->country_code, sizeof numbering->country_code, "%s", country_code);
    snprintf(numbering->trunk_prefix, sizeof numbering->trunk_prefix, "%s", plans[i].trunk_prefix);
    snprintf(numbering->international_prefix, sizeof numbering->international_prefix, "%s",
             plans[i].international_prefix);
}

static bool read_country_code(struct loader *loader, const struct value *value, void *field)
{
    struct dj_numbering *numbering = &loader->partner->numbering;
    if (!value_read_digits(loader, value, field))
        return false;
    if (value->text[0] == '0')
        return value_fault(loader, value, "no country code starts with 0; leave out the international prefix");
    section_default_numbering(numbering, value->text);
    return true;
}

static bool read_rule_parameter(struct loader *loader, const struct value *value, void *field)
{
    if (!value_read_parameter(loader, value, field))
        return false;
    const struct dj_parameter *parameter = dj_parameter((uint32_t) * (int *)field);
    if (parameter->secret || parameter->treatment == DJ_TREAT_SECRET)
        return value_fault(loader, value, "it is a secret, which no rule may change; remove the rule");
    if (parameter->treatment == DJ_TREAT_CARRIER)
        return value_fault(loader, value, "rules do not reach carrier codes; map them in the partner's carrier_digits");
    return dj_treatment_is_digits(parameter->treatment) ||
           value_fault(loader, value, "it does not hold digits; name a parameter of DigitsType");
}

static const struct key rule_keys[] = {
    {"direction", value_read_choice, RULE(outgoing), KEY_CHOICES("incoming", "outgoing")},
    {"operation", value_read_operation, RULE(operation)},
    {"parameter", read_rule_parameter, RULE(parameter)},
    {"prefix", value_read_digits, RULE(prefix)},
    {"min_length", value_read_integer, RULE(min_length), KEY_RANGE(0, DJ_DIGITS_LIMIT)},
    {"max_length", value_read_integer, RULE(max_length), KEY_RANGE(1, DJ_DIGITS_LIMIT)},
    {"strip", value_read_integer, RULE(strip), KEY_RANGE(0, DJ_DIGITS_LIMIT)},
    {"prepend", value_read_digits, RULE(prepend)},
    {"nature", value_read_choice, RULE(nature), KEY_CHOICES("keep", "national", "international")},
    {"final", value_read_truth, RULE(final)},
    {0},
};

static bool rule_covers(const struct dj_number_rule *a, const struct dj_number_rule *b)
{
    return a->outgoing == b->outgoing && (a->operation == DJ_ANY || a->operation == b->operation) &&
           a->parameter == b->parameter && strncmp(a->prefix, b->prefix, strlen(a->prefix)) == 0 &&
           a->min_length <= b->min_length && a->max_length >= b->max_length;
}

static bool read_rule(struct loader *loader, const struct value *value, void *field)
{
    struct dj_numbering *numbering = field;
    struct dj_number_rule rule = {.operation = DJ_ANY, .parameter = DJ_ANY, .max_length = DJ_DIGITS_LIMIT};
    if (!value_read_group(loader, value, &rule))
        return false;
    if (rule.min_length > rule.max_length || strlen(rule.prefix) > rule.max_length)
        return value_fault(loader, value, "no number can match this rule; raise its max_length");
    if (rule.operation != DJ_ANY && rule.parameter == DJ_TAG_DIGITS &&
        dj_operation((uint8_t)rule.operation)->invoke.traits & DJ_SECRET_DIGITS)
        return value_fault(loader, value, "these digits are an input to authentication; remove the rule");
    for (size_t i = 0; i < numbering->rule_count; i++) {
        if (rule_covers(&numbering->rules[i], &rule)) {
            loader_warn(loader, value->at, "rule %zu takes every number that this one would; put this one first",
                        i + 1);
            break;
        }
    }
    numbering->rules[numbering->rule_count++] = rule;
    return true;
}

static bool read_rules(struct loader *loader, const struct value *value, void *field)
{
    struct dj_numbering *numbering = field;
    size_t count = (size_t)config_setting_length(value->setting);
    numbering->rules = dj_plan_allocate(loader->plan, count * sizeof *numbering->rules);
    return numbering->rules ? value_read_list(loader, value, numbering) : loader_exhausted(loader, value->at);
}

const struct key section_numbering_keys[] = {
    {"country_code", read_country_code, NUMBERING(country_code), .min = 1},
    {"trunk_prefix", value_read_digits, NUMBERING(trunk_prefix)},
    {"international_prefix", value_read_digits, NUMBERING(international_prefix)},
    {"min_digits", value_read_integer, NUMBERING(min_digits), KEY_RANGE(1, 15)},
    {"form", value_read_choice, NUMBERING(international_form), KEY_CHOICES("national", "international")},
    {"own_prefixes", value_read_list, NUMBERING(own_prefixes), .read_entry = section_read_prefix},
    {"rules", read_rules, KEY_RANGE(0, DJ_RULE_LIMIT), .members = rule_keys, .read_entry = read_rule},
    {0},
};

bool section_read_numbering(struct loader *loader, const struct value *value, void *field)
{
    const struct dj_numbering *numbering = field;
    if (!value_read_group(loader, value, field))
        return false;
    if (!numbering->country_code[0])
        return value_fault(loader, value, "an ANSI partner's country cannot be guessed; add country_code");
    size_t length = strlen(numbering->international_prefix);
    if (length > 0 && strncmp(numbering->trunk_prefix, numbering->international_prefix, length) == 0)
        return value_fault(loader, value,
                           "every number with the trunk_prefix would be taken as international; look whether the two "
                           "prefixes are swapped");
    return true;
}
