#include "simulator/ladder.h"

#include "capture/explain.h"
#include "simulator/style.h"

#define MARGIN 4
#define LABEL_WIDTH 38
#define COLUMN_WIDTH_LIMIT 15

/* The gateway's column has no node. */
struct columns {
    const struct dj_node *nodes[DJ_SIDES * COMPANY_NODES + 1];
    size_t count, gateway, width;
};

static size_t column_of(const struct columns *columns, const struct dj_node *node)
{
    size_t at = 0;
    while (at < columns->count && columns->nodes[at] != node)
        at++;
    return at;
}

static void add_if_acting(struct columns *columns, const struct scenario *scenario, const struct cast *cast,
                          const struct dj_node *node)
{
    for (const struct step *step = scenario->steps; step < scenario->steps + scenario->step_count; step++)
        if ((cast_actor(cast, step->from).node == node || cast_actor(cast, step->to).node == node) &&
            column_of(columns, node) == columns->count)
            columns->nodes[columns->count++] = node;
}

/* Each side's HLR stands next to the gateway. */
static struct columns lay_out(const struct scenario *scenario, const struct cast *cast)
{
    struct columns columns = {.count = 0};
    for (size_t i = COMPANY_NODES; i > 0; i--)
        add_if_acting(&columns, scenario, cast, cast->companies[DJ_JJ].nodes[i - 1]);
    columns.gateway = columns.count++;
    for (size_t i = 0; i < COMPANY_NODES; i++)
        add_if_acting(&columns, scenario, cast, cast->companies[DJ_ANSI].nodes[i]);
    /* The labels start in the second half of the last column. */
    columns.width = (size_t)2 * (STYLE_COLUMNS - MARGIN - LABEL_WIDTH) / (2 * columns.count - 1);
    if (columns.width > COLUMN_WIDTH_LIMIT)
        columns.width = COLUMN_WIDTH_LIMIT;
    return columns;
}

static void print_names(const struct columns *columns)
{
    const struct style *style = style_get();
    printf("%*s%s", MARGIN, "", style->bold);
    for (size_t i = 0; i < columns->count; i++) {
        const char *name = columns->nodes[i] ? columns->nodes[i]->name : "Dejima";
        size_t width = style_width(name);
        if (i + 1 == columns->count && width < columns->width) {
            printf("%*s%s", (int)((columns->width - 1 - width) / 2), "", name);
        } else {
            style_print_centred(name, columns->width - 1);
            putchar(' ');
        }
    }
    printf("%s\n", style->plain);
}

/* An arrow between the middles of two columns, in characters from the left. */
struct arrow {
    size_t from, to;
    const char *shaft, *head;
};

static const char *glyph_at(const struct columns *columns, const struct arrow *arrow, size_t x)
{
    const struct style *style = style_get();
    bool rightward = arrow->to > arrow->from, on_lifeline = x % columns->width == (columns->width - 1) / 2;
    bool on_gateway = on_lifeline && x / columns->width == columns->gateway;
    bool inside = rightward ? x > arrow->from && x < arrow->to : x > arrow->to && x < arrow->from;
    if (x == arrow->from && arrow->from != arrow->to)
        return rightward ? style->from_left : style->from_right;
    if (!inside)
        return on_gateway ? style->gateway : on_lifeline ? style->lifeline : " ";
    if (x == (rightward ? arrow->to - 1 : arrow->to + 1))
        return arrow->head ? arrow->head : rightward ? style->to_right : style->to_left;
    return on_gateway ? style->crossing : arrow->shaft;
}

static size_t middle_of(const struct columns *columns, size_t column)
{
    return column * columns->width + (columns->width - 1) / 2;
}

static void print_label(const struct step *step)
{
    struct explain_text operation = explain_operation_name(step->operation);
    char label[192];
    if (step->component == DJ_ERROR)
        snprintf(label, sizeof label, "error %s", dj_error_name(step->error));
    else
        snprintf(label, sizeof label, "%s%s", operation.text, step->component == DJ_RESULT ? " result" : "");
    const char *note = step->refusal ? "refused" : step->note;
    printf(" %s", label);
    if (note && strlen(label) + style_width(note) + 4 < LABEL_WIDTH)
        printf(" (%s)", note);
}

static void print_step(const struct columns *columns, const struct cast *cast, const struct step *step,
                       enum step_outcome outcome, size_t number)
{
    const struct style *style = style_get();
    bool failed = outcome == STEP_DIFFERS || outcome == STEP_LOST, stopped = outcome == STEP_LOST || step->refusal;
    bool crosses = cast_crosses(cast, step);
    const struct arrow arrow = {
        middle_of(columns, column_of(columns, cast_actor(cast, step->from).node)),
        middle_of(columns, stopped && crosses ? columns->gateway : column_of(columns, cast_actor(cast, step->to).node)),
        crosses ? style->line : style->dotted,
        failed ? style->lost : NULL,
    };
    fputs(failed ? style->bad : crosses ? "" : style->dim, stdout);
    if (crosses)
        printf("%*zu ", MARGIN - 1, number);
    else
        printf("%*s", MARGIN, "");
    for (size_t x = 0; x <= middle_of(columns, columns->count - 1); x++)
        fputs(glyph_at(columns, &arrow, x), stdout);
    print_label(step);
    printf("%s\n", style->plain);
}

size_t ladder_number(const struct scenario *scenario, const struct cast *cast, size_t step)
{
    size_t number = 0;
    for (size_t i = 0; i <= step; i++)
        number += cast_crosses(cast, &scenario->steps[i]);
    return number;
}

void ladder_print(const struct scenario *scenario, const struct cast *cast, const enum step_outcome *outcomes)
{
    struct columns columns = lay_out(scenario, cast);
    print_names(&columns);
    for (size_t i = 0; i < scenario->step_count && outcomes[i] != STEP_NOT_REACHED; i++)
        print_step(&columns, cast, &scenario->steps[i], outcomes[i], ladder_number(scenario, cast, i));
}

void ladder_print_findings(const struct scenario *scenario, const struct cast *cast,
                           const struct performance *performance)
{
    const struct style *style = style_get();
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct findings *findings = &performance->findings[i];
        const struct step *step = &scenario->steps[i];
        if (findings->count == 0)
            continue;
        printf("%s%*zu%s  %s to %s (%s:%lu)\n", style->bad, MARGIN - 1, ladder_number(scenario, cast, i), style->plain,
               explain_operation_name(step->operation).text, cast_actor(cast, step->to).node->name, step->place.file,
               step->place.line);
        for (size_t n = 0; n < findings->count && n < FINDING_LIMIT; n++) {
            printf("%*s", MARGIN + 3, "");
            style_print_folded(findings->texts[n], MARGIN + 3);
        }
        if (findings->count > FINDING_LIMIT)
            printf("%*sand %zu more\n", MARGIN + 3, "", findings->count - FINDING_LIMIT);
    }
}
