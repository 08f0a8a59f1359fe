#include "monitor/model.h"
#include "monitor/render.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#define ROW_LIMIT 64 /* of one table: enough for every link */
#define COLUMN_LIMIT 12
#define TOP_REFUSALS 5

/* Some rows and columns of a section. */
struct excerpt {
    const struct section *section;
    const struct field *columns[COLUMN_LIMIT];
    size_t widths[COLUMN_LIMIT], column_count;
    const void *rows[ROW_LIMIT];
    size_t row_count;
};

struct cell {
    char text[DJ_NAME_LIMIT + 1];
};

/* A NULL row gives the heading. */
static struct cell cell_of(const struct field *field, const void *row)
{
    struct cell cell = {{0}};
    if (!row)
        for (size_t i = 0; field->name[i]; i++)
            cell.text[i] = (char)toupper(field->name[i]);
    else if (field_is_text(field))
        snprintf(cell.text, sizeof cell.text, "%s", *field_text(field, row) ? field_text(field, row) : "-");
    else if (field->kind == FIELD_STATE)
        snprintf(cell.text, sizeof cell.text, "%s", field->states[field_number(field, row)]);
    else
        snprintf(cell.text, sizeof cell.text, "%" PRIu64, field_number(field, row));
    return cell;
}

/* Kana and kanji, which UTF-8 starts with E3 or more, take two columns of a terminal. */
static size_t display_width(const char *text)
{
    size_t width = 0;
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if ((*at & 0xC0) != 0x80)
            width += *at >= 0xE3 ? 2 : 1;
    return width;
}

static void add_line(struct evbuffer *out, const struct excerpt *excerpt, const void *row)
{
    for (size_t i = 0; i < excerpt->column_count; i++) {
        const struct field *field = excerpt->columns[i];
        struct cell cell = cell_of(field, row);
        int padding = (int)(excerpt->widths[i] - display_width(cell.text));
        if (field->kind == FIELD_COUNTER || field->kind == FIELD_GAUGE)
            evbuffer_add_printf(out, "  %*s%s", padding, "", cell.text);
        else
            evbuffer_add_printf(out, "  %s%*s", cell.text, i + 1 < excerpt->column_count ? padding : 0, "");
    }
    evbuffer_add_printf(out, "\n");
}

static void add_column(struct excerpt *excerpt, const char *name)
{
    const struct section *section = excerpt->section;
    for (const struct field *field = section->fields; field < section->fields + section->field_count; field++) {
        if (strcmp(field->name, name) != 0)
            continue;
        size_t width = strlen(name);
        for (size_t i = 0; i < excerpt->row_count; i++) {
            struct cell cell = cell_of(field, excerpt->rows[i]);
            if (display_width(cell.text) > width)
                width = display_width(cell.text);
        }
        excerpt->widths[excerpt->column_count] = width;
        excerpt->columns[excerpt->column_count++] = field;
    }
}

#define COLUMNS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Shows the rows that `wanted` picks, or all if it is NULL. */
static void add_table(struct evbuffer *out, const struct snapshot *snapshot, enum section_id id,
                      const char *const *columns, bool (*wanted)(const void *row))
{
    struct excerpt excerpt = {.section = &model_sections[id]};
    size_t left_out = 0;
    for (size_t i = 0; i < snapshot->counts[id]; i++) {
        const void *row = snapshot_row(snapshot, id, i);
        if (wanted && !wanted(row))
            continue;
        if (excerpt.row_count < ROW_LIMIT)
            excerpt.rows[excerpt.row_count++] = row;
        else
            left_out++;
    }
    if (excerpt.row_count == 0)
        return;
    for (; *columns; columns++)
        add_column(&excerpt, *columns);
    add_line(out, &excerpt, NULL);
    for (size_t i = 0; i < excerpt.row_count; i++)
        add_line(out, &excerpt, excerpt.rows[i]);
    if (left_out > 0)
        evbuffer_add_printf(out, "  and %zu more, which --json lists\n", left_out);
}

static void add_gateway(struct evbuffer *out, const struct gateway_row *gateway)
{
    uint64_t up = gateway->uptime_seconds;
    evbuffer_add_printf(
        out, "%s (instance %" PRIu64 ", Dejima %s), up %" PRIu64 "d %02" PRIu64 ":%02" PRIu64 ":%02" PRIu64 "%s\n",
        gateway->name, gateway->id, gateway->version, up / 86400, up / 3600 % 24, up / 60 % 60, up % 60,
        gateway->draining ? ", DRAINING" : "");
    if (gateway->reload_failed)
        evbuffer_add_printf(out, "The last reload FAILED: the configuration before it is in force.\n");
    evbuffer_add_printf(out, "Open transactions: %" PRIu64 " of %" PRIu64 "\n", gateway->open, gateway->open_limit);
    evbuffer_add_printf(out,
                        "Per second (last %d s): %" PRIu64 " messages in, %" PRIu64 " out, %" PRIu64
                        " transactions, %" PRIu64 " refusals\n",
                        RATE_SECONDS, gateway->rates[RATE_RECEIVED], gateway->rates[RATE_SENT],
                        gateway->rates[RATE_TRANSACTIONS], gateway->rates[RATE_REFUSALS]);
}

static bool is_troubled(const void *row)
{
    const struct destination_row *destination = row;
    return destination->reach != DJ_REACHABLE || destination->congestion > 0 || destination->prohibited > 0;
}

static void add_destinations(struct evbuffer *out, const struct snapshot *snapshot)
{
    size_t count = snapshot->counts[SECTION_DESTINATIONS];
    uint64_t unreachable = snapshot->sides[DJ_JJ].unreachable + snapshot->sides[DJ_ANSI].unreachable;
    evbuffer_add_printf(out, "\nDestinations: %" PRIu64 " of %zu reachable\n", count - unreachable, count);
    add_table(out, snapshot, SECTION_DESTINATIONS,
              COLUMNS("node", "partner", "side", "point_code", "reach", "congestion", "prohibited"),
              count > ROW_LIMIT / 2 ? is_troubled : NULL);
}

static void add_refusals(struct evbuffer *out, const struct snapshot *snapshot)
{
    uint64_t counts[DJ_COUNT(snapshot->refusals)], total = 0;
    for (size_t i = 0; i < DJ_COUNT(counts); i++)
        total += counts[i] = snapshot->refusals[i].count;
    evbuffer_add_printf(out, "\nRefusals: %" PRIu64 "\n", total);
    for (int place = 0; place < TOP_REFUSALS; place++) {
        size_t top = 0;
        for (size_t i = 1; i < DJ_COUNT(counts); i++)
            if (counts[i] > counts[top])
                top = i;
        if (counts[top] == 0)
            return;
        evbuffer_add_printf(out, "  %8" PRIu64 "  %s: %s\n", counts[top], snapshot->refusals[top].name,
                            dj_reason_advice((enum dj_reason)(top + 1)));
        counts[top] = 0;
    }
}

void render_summary(struct evbuffer *out, const struct snapshot *snapshot)
{
    add_gateway(out, &snapshot->gateway);
    evbuffer_add_printf(out, "\nLinks: %" PRIu64 " of %zu active\n",
                        snapshot->sides[DJ_JJ].active_links + snapshot->sides[DJ_ANSI].active_links,
                        snapshot->counts[SECTION_LINKS]);
    add_table(out, snapshot, SECTION_LINKS,
              COLUMNS("link", "side", "transport", "role", "state", "pressure", "associations", "received", "sent",
                      "failures"),
              NULL);
    add_destinations(out, snapshot);
    evbuffer_add_printf(out, "\nPartners: %zu\n", snapshot->counts[SECTION_PARTNERS]);
    add_table(out, snapshot, SECTION_PARTNERS,
              COLUMNS("partner", "side", "received", "sent", "transactions", "refused"), NULL);
    add_refusals(out, snapshot);
    evbuffer_add_printf(out, "\nBilling: %s\n", snapshot->billing.failed ? "FAILING" : "working");
    add_table(out, snapshot, SECTION_BILLING,
              COLUMNS("last_sequence", "records", "files", "open_records", "held_records", "unrecorded"), NULL);
    if (snapshot->counts[SECTION_SIBLINGS] > 0)
        evbuffer_add_printf(out, "\nSiblings: %zu\n", snapshot->counts[SECTION_SIBLINGS]);
    add_table(out, snapshot, SECTION_SIBLINGS,
              COLUMNS("sibling", "jj_point_code", "ansi_point_code", "handed_on", "taken_over"), NULL);
    if (snapshot->counts[SECTION_REDIS] > 0)
        evbuffer_add_printf(out, "\nRedis: %s\n", snapshot->redis.connected ? "connected" : "NOT CONNECTED");
    add_table(out, snapshot, SECTION_REDIS,
              COLUMNS("stores", "fetches", "hits", "timeouts", "failures", "waiting", "backlog", "dropped"), NULL);
}
