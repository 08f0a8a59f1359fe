#include "config/sections.h"

struct draft {
    char name[DJ_NAME_LIMIT + 1];
    char title[DJ_PREFIX_DIGITS + 1];
    uint32_t point_code, alias;
};

const struct key section_node_keys[] = {
    {"name", value_read_name, KEY_FIELD(struct draft, name), .required = true},
    {"point_code", value_read_point_code, KEY_FIELD(struct draft, point_code), .required = true},
    {"alias", value_read_alias, KEY_FIELD(struct draft, alias), .required = true},
    {"title", value_read_digits, KEY_FIELD(struct draft, title), .min = 1},
    {0},
};

static bool claim(struct loader *loader, const struct value *node, const struct draft *draft, bool alias)
{
    uint32_t point_code = alias ? draft->alias : draft->point_code;
    return point_code != NO_POINT_CODE &&
           section_claim_point_code(
               loader, alias ? dj_side_other(loader->side) : loader->side, point_code,
               value_place(loader, node, alias ? "alias" : "point_code"),
               loader_text(loader, "the %s of \"%s\"", alias ? "alias" : "point code", draft->name));
}

static bool title_is_free(struct loader *loader, const struct value *node, const char *title)
{
    const struct dj_node *other =
        title[0] ? dj_prefixes_find(&loader->plan->sides[loader->side].by_title, title) : NULL;
    if (other)
        loader_fault(loader, value_place(loader, node, "title"),
                     "the title %s is already that of \"%s\"; give each node its own", title, other->name);
    return !other;
}

static const struct dj_node *add(struct loader *loader, const struct value *value, const struct draft *draft)
{
    if (loader->plan->node_count == DJ_NODE_LIMIT) {
        value_fault(loader, value, "there are too many; the limit is %d for all partners together", DJ_NODE_LIMIT);
        return NULL;
    }
    const struct dj_node *node =
        dj_plan_add_node(loader->plan, &(struct dj_node){.name = draft->name,
                                                         .partner = loader->partner,
                                                         .point_code = draft->point_code,
                                                         .alias = draft->alias,
                                                         .title = draft->title[0] ? draft->title : NULL});
    if (!node)
        loader_exhausted(loader, value->at);
    return node;
}

bool section_read_node(struct loader *loader, const struct value *value, void *field)
{
    (void)field;
    struct draft draft = {.point_code = NO_POINT_CODE, .alias = NO_POINT_CODE};
    bool good = value_read_group(loader, value, &draft);
    good &= claim(loader, value, &draft, false);
    good &= claim(loader, value, &draft, true);
    good &= title_is_free(loader, value, draft.title);
    if (!draft.name[0])
        return false;
    struct place at = value_place(loader, value, "name");
    if (!loader_name_is_new(loader, LEDGER_NODES, "node", draft.name, at))
        return false;
    /* A faulty node keeps its name, so that its routes are not reported as well. */
    const struct dj_node *node = good ? add(loader, value, &draft) : NULL;
    ledger_add(&loader->ledgers[LEDGER_NODES], ledger_key(draft.name), at, node);
    return node != NULL;
}
