#include "config/report.h"

#include <sys/param.h>

#define OWN_NAME "(gateway)"
#define NO_CODE UINT32_MAX

struct widths {
    int name, partner;
};

/* Columns on a terminal: kana, kanji and Hangul take two. */
static int width_of(const char *text)
{
    int width = 0;
    for (const uint8_t *at = (const uint8_t *)text; *at; at++)
        width += ((*at & 0xC0) != 0x80) + (*at >= 0xE3);
    return width;
}

static void print_names(FILE *out, struct widths widths, const char *name, const char *partner, const char *side)
{
    fprintf(out, "%s%*s  %s%*s  %-4s", name, widths.name - width_of(name), "", partner,
            widths.partner - width_of(partner), "", side);
}

static void print_codes(FILE *out, const uint32_t codes[static DJ_SIDES])
{
    if (codes[DJ_JJ] == NO_CODE)
        fprintf(out, "  %-9s %-9s %7s %-6s", "-", "-", "-", "-");
    else
        fprintf(out, "  %-9s %-9s %7u 0x%04X", dj_point_code_text(DJ_JJ, DJ_FORMAT_MSU, codes[DJ_JJ]).text,
                dj_point_code_text(DJ_JJ, DJ_FORMAT_USM, codes[DJ_JJ]).text, codes[DJ_JJ], codes[DJ_JJ]);
    if (codes[DJ_ANSI] == NO_CODE)
        fprintf(out, "   %-11s %8s -\n", "-", "-");
    else
        fprintf(out, "   %-11s %8u 0x%06X\n", dj_point_code_text(DJ_ANSI, DJ_FORMAT_MSU, codes[DJ_ANSI]).text,
                codes[DJ_ANSI], codes[DJ_ANSI]);
}

static void print_own_codes(FILE *out, const struct dj_plan *plan, struct widths widths)
{
    print_names(out, widths, OWN_NAME, "-", "both");
    print_codes(out, (uint32_t[]){plan->sides[DJ_JJ].point_code, plan->sides[DJ_ANSI].point_code});
    for (unsigned id = 0; id < DJ_INSTANCES; id++) {
        if (!plan->members[id].present)
            continue;
        char name[16];
        snprintf(name, sizeof name, "(member %u)", id);
        print_names(out, widths, name, "-", "both");
        print_codes(out, plan->members[id].point_code);
    }
    for (enum dj_side side = 0; side < DJ_SIDES; side++) {
        for (size_t i = 0; i < plan->sides[side].stp_count; i++) {
            uint32_t codes[DJ_SIDES] = {NO_CODE, NO_CODE};
            codes[side] = plan->sides[side].stps[i];
            print_names(out, widths, "(STP)", "-", dj_side_name(side));
            print_codes(out, codes);
        }
    }
}

void report_point_codes(FILE *out, const struct dj_plan *plan)
{
    struct widths widths = {width_of("(member 15)"), width_of("Partner")};
    for (size_t i = 0; i < plan->node_count; i++) {
        widths.name = MAX(widths.name, width_of(plan->nodes[i]->name));
        widths.partner = MAX(widths.partner, width_of(plan->nodes[i]->partner->name));
    }
    print_names(out, widths, "Node", "Partner", "Side");
    fprintf(out, "  %-9s %-9s %7s %-6s   %-11s %8s %s\n", "JJ M-S-U", "U-S-M", "Decimal", "Hex", "ANSI N-C-M",
            "Decimal", "Hex");
    print_own_codes(out, plan, widths);
    for (size_t i = 0; i < plan->node_count; i++) {
        const struct dj_node *node = plan->nodes[i];
        uint32_t codes[DJ_SIDES] = {node->alias, node->alias};
        codes[node->partner->side] = node->point_code;
        print_names(out, widths, node->name, node->partner->name, dj_side_name(node->partner->side));
        print_codes(out, codes);
    }
    fputs("A node's point code on its own side is real; that on the other side is its alias.\n\n", out);
}

void report_summary(FILE *out, const char *path, const struct config *config)
{
    const struct dj_plan *plan = config->plan;
    const struct {
        size_t count;
        const char *thing;
    } counts[] = {{config->link_count, "link"},
                  {plan->partner_count, "partner"},
                  {plan->node_count, "node"},
                  {plan->route_count, "route"},
                  {plan->areas.count, "charging area"}};
    fprintf(out, "%s has no faults: instance %s (id %u)", path, config->name, config->limits.instance_id);
    for (size_t i = 0; i < DJ_COUNT(counts); i++)
        fprintf(out, ", %zu %s%s", counts[i].count, counts[i].thing, counts[i].count == 1 ? "" : "s");
    fputs(".\n", out);
}

/* A route does not keep its prefix, which is the shortest part of the title that still finds it. */
static int prefix_length(const struct dj_plan *plan, enum dj_side side, const char *digits, int translation_type,
                         const struct dj_route *route)
{
    char prefix[DJ_PREFIX_DIGITS + 1] = "";
    int length = 0;
    for (; length < DJ_PREFIX_DIGITS && dj_plan_route(plan, side, prefix, translation_type) != route; length++)
        prefix[length] = digits[length];
    return length;
}

bool report_title(FILE *out, const struct dj_plan *plan, enum dj_side from, const char *digits, int translation_type)
{
    enum dj_side to = dj_side_other(from);
    const struct dj_route *route = dj_plan_route(plan, to, digits, translation_type);
    fprintf(out, "Title %s from the %s side ", digits, dj_side_name(from));
    if (!route) {
        fputs("has no route.\n", out);
        return false;
    }
    uint32_t point_code = route->node ? route->node->point_code : route->stp;
    fprintf(out, "goes to %s at %s, by %s's route for prefix \"%.*s\"", route->node ? route->node->name : "the STP",
            dj_point_code_text(to, plan->sides[to].format, point_code).text, route->partner->name,
            prefix_length(plan, to, digits, translation_type, route), digits);
    if (route->translation_type != DJ_ANY)
        fprintf(out, " and translation type %d", route->translation_type);
    if (route->onward_translation_type != DJ_ANY)
        fprintf(out, ", onward as type %d", route->onward_translation_type);
    if (route->ssn)
        fprintf(out, ", with SSN %u unless it names one", route->ssn);
    fputs(".\n", out);
    return true;
}

static void print_number(FILE *out, const struct dj_digits *number)
{
    bool international = number->nature & DJ_NATURE_INTERNATIONAL;
    fprintf(out, "%s%s (%s)", international ? "+" : "", number->text, international ? "international" : "national");
}

void report_number(FILE *out, const struct dj_partner *from, const struct dj_partner *to, int operation, int tag,
                   const char *number)
{
    struct dj_digits before = {.type = DJ_DIGITS_DESTINATION,
                               .nature = number[0] == '+' ? DJ_NATURE_INTERNATIONAL : 0,
                               .plan = DJ_PLAN_TELEPHONY,
                               .encoding = DJ_ENCODING_BCD};
    snprintf(before.text, sizeof before.text, "%s", number + (number[0] == '+'));
    before.count = (uint8_t)strlen(before.text);
    before.decimal = strspn(before.text, "0123456789") == before.count;
    struct dj_digits after = before;
    dj_number_convert(from, to, operation, tag, &after);
    fputs("Number ", out);
    print_number(out, &before);
    fprintf(out, " from %s to %s ", from->name, to->name);
    if (before.nature == after.nature && strcmp(before.text, after.text) == 0) {
        fputs("is unchanged.\n", out);
        return;
    }
    fputs("becomes ", out);
    print_number(out, &after);
    fputs(".\n", out);
}
