/* An STP may give any message to any instance, so all must know the same nodes by the same aliases. */
#include "config/sections.h"

/* Where a setting is, or else the nearest group around it. */
static struct place place_of(const struct loader *loader, const char *group, const char *key)
{
    const config_setting_t *setting = config_root_setting(&loader->document);
    const char *path[] = {group, key};
    for (size_t i = 0; i < DJ_COUNT(path) && path[i] && config_setting_get_member(setting, path[i]); i++)
        setting = config_setting_get_member(setting, path[i]);
    return loader_place(loader, setting);
}

static void compare_identity(const struct loader *first, struct loader *second)
{
    struct place at = place_of(first, "instance", "id");
    if (first->config->limits.instance_id == second->config->limits.instance_id)
        loader_fault(second, place_of(second, "instance", "id"),
                     "instance.id %u is also that of %s:%lu, so replies could not find their owner; give each instance "
                     "its own",
                     second->config->limits.instance_id, at.file, at.line);
    at = place_of(first, "instance", "name");
    if (strcmp(first->config->name, second->config->name) == 0)
        loader_fault(second, place_of(second, "instance", "name"),
                     "instance.name \"%s\" is also that of %s:%lu, so billing sequences would repeat; give each "
                     "instance its own",
                     second->config->name, at.file, at.line);
}

static void compare_members(const struct loader *first, struct loader *second)
{
    struct place at = place_of(first, "cluster", "members"), own = place_of(second, "cluster", "members");
    for (unsigned id = 0; id < DJ_INSTANCES; id++) {
        const struct dj_member *a = &first->plan->members[id], *b = &second->plan->members[id];
        if (a->present != b->present || memcmp(a->point_code, b->point_code, sizeof a->point_code) != 0)
            loader_fault(second, own, "cluster member %u %s %s:%lu; give every instance the same list", id,
                         !a->present   ? "is missing from"
                         : !b->present ? "is missing here, but is in"
                                       : "has other point codes in",
                         at.file, at.line);
    }
    if (second->fault_count == 0 && !second->plan->members[second->config->limits.instance_id].present)
        loader_warn(second, own,
                    "there are no cluster.members, so a reply that reaches the wrong instance is lost; list them in "
                    "every file");
}

static const struct ledger_entry *node_named(struct loader *loader, const char *name)
{
    return ledger_find(&loader->ledgers[LEDGER_NODES], ledger_key(name));
}

static const char *describe(struct loader *loader, const struct dj_node *node)
{
    enum dj_side side = node->partner->side, other = dj_side_other(side);
    const struct dj_side_plan *sides = loader->plan->sides;
    return loader_text(loader, "%s's, at %s with the alias %s%s%s", node->partner->name,
                       dj_point_code_text(side, sides[side].format, node->point_code).text,
                       dj_point_code_text(other, sides[other].format, node->alias).text,
                       node->title ? " and the title " : "", node->title ? node->title : "");
}

static bool same_node(const struct dj_node *a, const struct dj_node *b)
{
    return a->point_code == b->point_code && a->alias == b->alias && a->partner->side == b->partner->side &&
           strcmp(a->partner->name, b->partner->name) == 0 &&
           strcmp(a->title ? a->title : "", b->title ? b->title : "") == 0;
}

/* Looks for each node of `these` in `those`; if `in_full`, compares them too. */
static void compare_nodes(struct loader *these, struct loader *those, bool in_full)
{
    for (size_t i = 0; i < these->plan->node_count; i++) {
        const struct dj_node *node = these->plan->nodes[i];
        const struct ledger_entry *own = node_named(these, node->name), *other = node_named(those, node->name);
        if (own && !other)
            loader_fault(these, own->at, "the node \"%s\" is missing from %s; give every instance the same nodes",
                         node->name, loader_line(those, 0).file);
        else if (own && in_full && !same_node(node, other->thing))
            loader_fault(these, own->at, "the node \"%s\" is %s, but in %s:%lu it is %s; make them the same",
                         node->name, describe(these, node), other->at.file, other->at.line,
                         describe(these, other->thing));
    }
}

static void warn_of_differences(const struct loader *first, struct loader *second)
{
    const struct redis_settings *a = &first->config->redis, *b = &second->config->redis;
    const struct {
        bool differs;
        const char *group, *key, *what;
    } aspects[] = {
        {first->plan->sides[DJ_JJ].point_code != second->plan->sides[DJ_JJ].point_code, "jj", "point_code",
         "jj.point_code differs"},
        {first->plan->sides[DJ_ANSI].point_code != second->plan->sides[DJ_ANSI].point_code, "ansi", "point_code",
         "ansi.point_code differs"},
        {first->route_digest != second->route_digest, "partners", NULL, "the routes differ"},
        {first->area_digest != second->area_digest, "charging_areas", NULL, "the charging areas differ"},
        {a->enabled != b->enabled || strcmp(a->key_prefix, b->key_prefix) != 0, "redis", NULL,
         "the use of Redis, or its key_prefix, differs"},
    };
    for (size_t i = 0; i < DJ_COUNT(aspects); i++)
        if (aspects[i].differs)
            loader_warn(second, place_of(second, aspects[i].group, aspects[i].key),
                        "%s from %s, so a message's fate depends on which instance gets it; make them the same",
                        aspects[i].what, loader_line(first, 0).file);
}

void section_compare(struct loader *const *instances, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        for (size_t earlier = 0; earlier < i; earlier++)
            compare_identity(instances[earlier], instances[i]);
        compare_members(instances[0], instances[i]);
        compare_nodes(instances[i], instances[0], true);
        compare_nodes(instances[0], instances[i], false);
        warn_of_differences(instances[0], instances[i]);
    }
}
