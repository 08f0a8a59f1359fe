#include <dejima/plan.h>
#include <stdalign.h>
#include <stdlib.h>

#define BLOCK_OCTETS ((size_t)256 * 1024)
#define WHOLE_MARKET (1ULL << 32)

/* A plan's small pieces are cut from large blocks, so a million routes are freed in a moment. */
struct dj_plan_block {
    struct dj_plan_block *next;
    size_t used, size;
    alignas(max_align_t) uint8_t octets[];
};

struct dj_plan *dj_plan_new(void)
{
    struct dj_plan *plan = calloc(1, sizeof *plan);
    if (!plan)
        return NULL;
    plan->sides[DJ_JJ] = (struct dj_side_plan){.sls_bits = 4, .max_sccp_octets = 267, .send_priority = true};
    plan->sides[DJ_ANSI] =
        (struct dj_side_plan){.network_indicator = 2, .sls_bits = 8, .max_sccp_octets = 265, .send_priority = true};
    plan->grace_seconds = 2;
    plan->reassembly_seconds = 10;
    plan->subsystem_test_seconds = 5;
    plan->audit_seconds = 30;
    plan->call_seconds = 300;
    plan->registration_seconds = 7 * 24 * 3600;
    plan->partners = calloc(DJ_PARTNER_LIMIT, sizeof(struct dj_partner *));
    plan->nodes = calloc(DJ_NODE_LIMIT, sizeof(struct dj_node *));
    if (!plan->partners || !plan->nodes) {
        free(plan->partners);
        free(plan->nodes);
        free(plan);
        return NULL;
    }
    return plan;
}

void dj_plan_free(struct dj_plan *plan)
{
    if (!plan)
        return;
    for (size_t i = 0; i < plan->partner_count; i++) {
        dj_map_free(&plan->partners[i]->numbering.own_prefixes.map);
        dj_map_free(&plan->partners[i]->min_prefixes.map);
        dj_map_free(&plan->partners[i]->market_ids);
    }
    for (size_t side = 0; side < DJ_SIDES; side++) {
        dj_map_free(&plan->sides[side].by_point_code);
        dj_map_free(&plan->sides[side].by_alias);
        dj_map_free(&plan->sides[side].by_title.map);
        dj_map_free(&plan->sides[side].routes.map);
    }
    dj_map_free(&plan->areas);
    while (plan->blocks) {
        struct dj_plan_block *block = plan->blocks;
        plan->blocks = block->next;
        free(block);
    }
    free(plan->partners);
    free(plan->nodes);
    free(plan);
}

void *dj_plan_allocate(struct dj_plan *plan, size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    size = (size + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
    struct dj_plan_block *block = plan->blocks;
    if (!block || size > block->size - block->used) {
        size_t room = size > BLOCK_OCTETS ? size : BLOCK_OCTETS;
        block = calloc(1, sizeof *block + room);
        if (!block)
            return NULL;
        block->size = room;
        block->next = plan->blocks;
        plan->blocks = block;
    }
    block->used += size;
    return block->octets + block->used - size;
}

static void *keep(struct dj_plan *plan, const void *original, size_t size)
{
    void *copy = dj_plan_allocate(plan, size);
    return copy ? memcpy(copy, original, size) : NULL;
}

static const char *keep_name(struct dj_plan *plan, const char *name)
{
    size_t length = strlen(name);
    return length > DJ_NAME_LIMIT ? NULL : keep(plan, name, length + 1);
}

struct dj_partner *dj_plan_add_partner(struct dj_plan *plan, const char *name, enum dj_side side)
{
    struct dj_partner defaults = {
        .name = keep_name(plan, name),
        .index = plan->partner_count,
        .side = side,
        .links = UINT64_MAX,
        .numbering.min_digits = 7,
        .category3 = DJ_ANY,
        .features = side == DJ_ANSI ? DJ_FEATURE_USCF | DJ_FEATURE_ANSWER_HOLD : 0,
    };
    if (!defaults.name || plan->partner_count == DJ_PARTNER_LIMIT)
        return NULL;
    struct dj_partner *partner = keep(plan, &defaults, sizeof defaults);
    if (partner)
        plan->partners[plan->partner_count++] = partner;
    return partner;
}

const struct dj_node *dj_plan_add_node(struct dj_plan *plan, const struct dj_node *node)
{
    struct dj_side_plan *side = &plan->sides[node->partner->side];
    struct dj_node *copy = plan->node_count < DJ_NODE_LIMIT ? keep(plan, node, sizeof *node) : NULL;
    if (!copy)
        return NULL;
    copy->index = plan->node_count;
    copy->name = keep_name(plan, node->name);
    if (!copy->name)
        return NULL;
    if (node->title) {
        copy->title = keep_name(plan, node->title);
        if (!copy->title || !dj_prefixes_put(&side->by_title, copy->title, copy))
            return NULL;
    }
    plan->nodes[plan->node_count++] = copy;
    if (!dj_map_put(&side->by_point_code, copy->point_code, copy) || !dj_map_put(&side->by_alias, copy->alias, copy))
        return NULL;
    return copy;
}

bool dj_plan_add_route(struct dj_plan *plan, const char *prefix, const struct dj_route *route)
{
    struct dj_prefixes *routes = &plan->sides[route->partner->side].routes;
    struct dj_route *copy = plan->route_count < DJ_ROUTE_LIMIT ? keep(plan, route, sizeof *route) : NULL;
    if (!copy)
        return false;
    copy->next = dj_prefixes_find(routes, prefix);
    if (!dj_prefixes_put(routes, prefix, copy))
        return false;
    plan->route_count++;
    return true;
}

bool dj_plan_add_area(struct dj_plan *plan, uint16_t market, int switch_number, const struct dj_charging *charging)
{
    uint64_t key = switch_number == DJ_ANY ? WHOLE_MARKET | market : (uint64_t)market << 8 | (uint8_t)switch_number;
    const struct dj_charging *copy = plan->areas.count < DJ_AREA_LIMIT ? keep(plan, charging, sizeof *charging) : NULL;
    return copy && dj_map_put(&plan->areas, key, copy);
}

bool dj_plan_is_stp(const struct dj_plan *plan, enum dj_side side, uint32_t point_code)
{
    for (size_t i = 0; i < plan->sides[side].stp_count; i++)
        if (plan->sides[side].stps[i] == point_code)
            return true;
    return false;
}

static const struct dj_route *route_for_type(const struct dj_route *route, int translation_type)
{
    const struct dj_route *for_any = NULL;
    for (; route; route = route->next) {
        if (route->translation_type == translation_type)
            return route;
        if (route->translation_type == DJ_ANY && !for_any)
            for_any = route;
    }
    return for_any;
}

const struct dj_route *dj_plan_route(const struct dj_plan *plan, enum dj_side side, const char *digits,
                                     int translation_type)
{
    for (size_t length = DJ_PREFIX_DIGITS;; length--) {
        const struct dj_route *candidates = dj_prefixes_match(&plan->sides[side].routes, digits, &length);
        const struct dj_route *route = route_for_type(candidates, translation_type);
        if (route || !candidates || length == 0)
            return route;
    }
}

const struct dj_charging *dj_plan_area(const struct dj_plan *plan, uint32_t mscid)
{
    const struct dj_charging *row = dj_map_find(&plan->areas, mscid);
    return row ? row : dj_map_find(&plan->areas, WHOLE_MARKET | mscid >> 8);
}
