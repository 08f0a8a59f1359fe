#include "config/sections.h"

#include "table/spelling.h"

#include <stdlib.h>

#define SUGGESTION_LIMIT 100 /* each looks at every node, so a table of faults gets only so many */

struct draft {
    char prefix[DJ_PREFIX_DIGITS + 1];
    struct dj_route route;
};

#define ROUTE(member) KEY_FIELD(struct draft, route.member)

static bool read_prefix(struct loader *loader, const struct value *value, void *field)
{
    return strcmp(value->text, "*") == 0 || value_read_digits(loader, value, field);
}

static bool read_type(struct loader *loader, const struct value *value, void *field)
{
    return strcmp(value->text, "*") == 0 || value_read_integer(loader, value, field);
}

static bool read_node(struct loader *loader, const struct value *value, void *field)
{
    if (!value_is_text(loader, value))
        return false;
    const struct ledger_entry *entry = ledger_find(&loader->ledgers[LEDGER_NODES], ledger_key(value->text));
    const struct dj_node *node = entry ? entry->thing : NULL;
    if (node && node->partner != loader->partner)
        return value_fault(loader, value, "that node belongs to \"%s\"; move the route there", node->partner->name);
    ((struct draft *)field)->route.node = node;
    if (entry || loader->lost_rows)
        return true;
    struct spelling spelling = {.word = value->text};
    for (size_t i = 0; i < loader->plan->node_count && loader->fault_count < SUGGESTION_LIMIT; i++)
        if (loader->plan->nodes[i]->partner == loader->partner)
            spelling_offer(&spelling, loader->plan->nodes[i]->name);
    return value_fault(loader, value, "\"%s\" has no such node; %s", loader->partner->name,
                       advice_of(spelling.nearest, "add it to the partner's nodes").text);
}

static bool read_stp(struct loader *loader, const struct value *value, void *field)
{
    return value_read_point_code(loader, value, field) &&
           (dj_plan_is_stp(loader->plan, loader->side, *(uint32_t *)field) ||
            value_fault(loader, value, "it is not one of the side's STPs; add it to %s.stps",
                        dj_side_name(loader->side)));
}

static bool read_indicator(struct loader *loader, const struct value *value, void *field)
{
    return value_read_integer(loader, value, field) &&
           (loader->side == DJ_JJ || *(uint8_t *)field <= 2 ||
            value_fault(loader, value, "ANSI has no such global title indicator; write 1 or 2"));
}

const struct key section_route_keys[] = {
    {"prefix", read_prefix, KEY_FIELD(struct draft, prefix), .required = true},
    {"translation_type", read_type, ROUTE(translation_type), KEY_RANGE(0, 255)},
    {.name = "node", .read = read_node},
    {"ssn", value_read_integer, ROUTE(ssn), KEY_RANGE(0, 255)},
    {"stp", read_stp, ROUTE(stp)},
    {"title_indicator", read_indicator, ROUTE(title_indicator), KEY_RANGE(1, 4)},
    {"onward_translation_type", value_read_integer, ROUTE(onward_translation_type), KEY_RANGE(0, 255)},
    {0},
};

static bool check_target(struct loader *loader, const struct value *value, const struct dj_route *route)
{
    bool to_node = value_has(value, "node");
    if (to_node == value_has(value, "stp"))
        return value_fault(loader, value, "this route has %s; give it one of them",
                           to_node ? "both node and stp" : "neither node nor stp");
    if (to_node && (route->title_indicator || route->onward_translation_type != DJ_ANY))
        return value_fault(loader, value,
                           "a message for a node leaves with no title; remove title_indicator and "
                           "onward_translation_type");
    if (route->ssn == 1)
        return value_fault(loader, value, "SSN 1 is SCCP management; write the node's own, such as 6 for an HLR");
    return true;
}

/* Side, translation type and digits; 10^15 needs 50 bits, and the leading 1 that keeps zeros one more. */
static uint64_t key_of(enum dj_side side, const struct draft *draft)
{
    uint64_t digits = 1;
    for (const char *at = draft->prefix; *at; at++)
        digits = 10 * digits + (uint64_t)(*at - '0');
    return digits << 10 | (uint64_t)(draft->route.translation_type + 1) << 1 | side;
}

static bool check_overlap(struct loader *loader, const struct value *value, const struct draft *draft)
{
    const struct dj_route *other = dj_prefixes_find(&loader->plan->sides[loader->side].routes, draft->prefix);
    while (other && other->translation_type != draft->route.translation_type)
        other = other->next;
    if (!other)
        return true;
    const struct ledger_entry *earlier = ledger_find(&loader->ledgers[LEDGER_ROUTES], key_of(loader->side, draft));
    if (!earlier)
        return loader_exhausted(loader, value->at);
    loader_fault(loader, value->at,
                 "the route for prefix \"%s\" overlaps one of \"%s\" with the same prefix and translation type, at "
                 "%s:%lu; remove one, or give it a longer prefix or a translation_type of its own",
                 draft->prefix, other->partner->name, earlier->at.file, earlier->at.line);
    return false;
}

/* A prefix has no set length, so only the partner's MINs can show that it has lost a zero. */
static void warn_of_lost_zero(struct loader *loader, const struct value *row, const char *prefix)
{
    const struct dj_prefixes *mins = &loader->partner->min_prefixes;
    if (mins->map.count == 0 || !prefix[0] || dj_prefixes_match(mins, prefix, &(size_t){DJ_PREFIX_DIGITS}))
        return;
    char restored[DJ_PREFIX_DIGITS + 2] = "0";
    memcpy(restored + 1, prefix, strlen(prefix) + 1);
    if (dj_prefixes_match(mins, restored, &(size_t){DJ_PREFIX_DIGITS}))
        loader_warn(
            loader, row->at,
            "prefix \"%s\" is outside the partner's min_prefixes, but \"%s\" is inside; if a spreadsheet dropped "
            "the leading zero, format the column as text and type it again",
            prefix, restored);
}

bool section_read_route(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    struct draft draft = {
        .route = {.partner = loader->partner, .translation_type = DJ_ANY, .onward_translation_type = DJ_ANY}};
    if (!value_read_group(loader, value, &draft) || !check_target(loader, value, &draft.route) ||
        !check_overlap(loader, value, &draft))
        return false;
    if (value->cells)
        warn_of_lost_zero(loader, value, draft.prefix);
    if (loader->plan->route_count == DJ_ROUTE_LIMIT)
        return value_fault(loader, value, "there are more than %d; join some under shorter prefixes", DJ_ROUTE_LIMIT);
    uint64_t key = key_of(loader->side, &draft),
             target = draft.route.node ? draft.route.node->point_code : draft.route.stp;
    loader->route_digest += dj_hash(dj_hash(key) + (target << 8 | draft.route.ssn));
    ledger_add(&loader->ledgers[LEDGER_ROUTES], key, value->at, NULL);
    return dj_plan_add_route(loader->plan, draft.prefix, &draft.route) || loader_exhausted(loader, value->at);
}
