/* `dejima billing calls`: joins the transactions of each call. */
#include "billing/reports/cells.h"
#include "billing/reports/output.h"
#include "billing/reports/records.h"

/* A BillingID without its segment counter, which rises as the call is forwarded (6.5.2.16). */
#define CALL_ID_DIGITS 12
#define CHAIN_LIMIT 1024

static const enum billing_column leg_columns[] = {
    COLUMN_OPERATION,     COLUMN_OUTCOME,      COLUMN_CAUSE,           COLUMN_FROM_PARTNER, COLUMN_TO_PARTNER,
    COLUMN_MIN,           COLUMN_DESTINATION,  COLUMN_FORWARDING,      COLUMN_CATEGORY3,    COLUMN_SERVING_MSCID,
    COLUMN_CHARGING_AREA, COLUMN_CARRIER_CODE, COLUMN_CHARGING_SOURCE,
};

/* The columns of `legs`: these, and then leg_columns. */
enum { LEG_CALL, LEG_STARTED, LEG_ENDED, LEG_FIELDS };

static const char schema[] =
    "CREATE TABLE legs (call, started, ended, operation, outcome, cause, from_partner, to_partner, min, destination,"
    " forwarding, category3, serving_mscid, charging_area, carrier_code, charging_source);"
    "CREATE TABLE calls (billing_id, started, ended, min, from_partner, to_partner, transactions, operations, outcome,"
    " cause, forwarding, destination, serving_mscid, charging_area, carrier_code, category3, charging_source)";

static const struct section section = {
    "calls", "SELECT billing_id, moment(started) AS started, moment(ended) AS ended, min, from_partner, to_partner,"
             " transactions, operations, outcome, cause, forwarding, destination, serving_mscid, charging_area,"
             " carrier_code, category3, charging_source FROM calls ORDER BY calls.started, billing_id"};

/* One forwarding of a call. */
struct step {
    struct cell service, min, destination;
};

struct call {
    struct cell id;
    int64_t started, ended, destination_ended, transactions;
    struct cell fields[BILLING_COLUMNS];
    char operations[CHAIN_LIMIT], forwardings[CHAIN_LIMIT];
    struct step step; /* the last, which is not yet in `forwardings` */
    bool has_min, has_partner;
};

struct joiner {
    struct report *report;
    sqlite3_stmt *add_leg, *add_call;
    struct call call;
};

static bool is_leg(const char *operation)
{
    static const uint8_t specifiers[] = {DJ_OP_LOCATION_REQUEST, DJ_OP_ROUTING_REQUEST, DJ_OP_REDIRECTION_REQUEST,
                                         DJ_OP_TRANSFER_TO_NUMBER_REQUEST};
    for (size_t i = 0; i < DJ_COUNT(specifiers); i++)
        if (strcmp(operation, dj_operation(specifiers[i])->name) == 0)
            return true;
    return false;
}

static bool store_leg(void *context, const struct billing_line *line)
{
    struct joiner *joiner = context;
    if (!is_leg(line->fields[COLUMN_OPERATION]))
        return true;
    char id[CALL_ID_DIGITS + 1];
    snprintf(id, sizeof id, "%s", line->fields[COLUMN_BILLING_ID]);
    report_bind(joiner->add_leg, "tii", id, line->started_ms, line->ended_ms);
    report_bind_fields(joiner->add_leg, LEG_FIELDS + 1, line, leg_columns, DJ_COUNT(leg_columns));
    return report_run(joiner->report, joiner->add_leg);
}

static void set(struct cell *cell, const char *text)
{
    snprintf(cell->text, sizeof cell->text, "%s", text);
}

static void set_if_empty(struct cell *cell, const char *text)
{
    if (!cell->text[0])
        set(cell, text);
}

/* A chain that is too long ends in an ellipsis. */
static void chain_add(char chain[static CHAIN_LIMIT], const char *word, const char *detail)
{
    size_t used = strlen(chain);
    int length =
        snprintf(chain + used, CHAIN_LIMIT - used, "%s%s%s%s", used ? " > " : "", word, detail[0] ? " " : "", detail);
    if (used + (size_t)length >= CHAIN_LIMIT)
        memcpy(chain + CHAIN_LIMIT - sizeof "...", "...", sizeof "...");
}

static void end_step(struct call *call)
{
    if (call->step.service.text[0])
        chain_add(call->forwardings, call->step.service.text, call->step.destination.text);
    memset(&call->step, 0, sizeof call->step);
}

static bool agrees(const struct cell *known, const char *text)
{
    return !known->text[0] || !text[0] || strcmp(known->text, text) == 0;
}

/* A RedirectionRequest and the TransferToNumberRequest that it causes tell of the same forwarding. */
static void add_forwarding(struct call *call, const char *const *leg)
{
    struct step *step = &call->step;
    if (!agrees(&step->service, leg[COLUMN_FORWARDING]) || !agrees(&step->min, leg[COLUMN_MIN]) ||
        !agrees(&step->destination, leg[COLUMN_DESTINATION]))
        end_step(call);
    set_if_empty(&step->service, leg[COLUMN_FORWARDING]);
    set_if_empty(&step->min, leg[COLUMN_MIN]);
    set_if_empty(&step->destination, leg[COLUMN_DESTINATION]);
}

/* The lower, the more surely it describes the serving system. */
static enum dj_charging_source source_rank(const char *name)
{
    enum dj_charging_source source = DJ_SOURCE_MESSAGE;
    while (source < DJ_SOURCES && strcmp(name, dj_charging_source_name(source)) != 0)
        source++;
    return source;
}

static void take_fields(struct call *call, const char *const *leg, enum billing_column first, enum billing_column last)
{
    for (enum billing_column column = first; column <= last; column++)
        set(&call->fields[column], leg[column]);
}

static void add_leg(struct call *call, const char *const *leg, int64_t ended)
{
    static const enum billing_column first_known[] = {COLUMN_MIN, COLUMN_SERVING_MSCID, COLUMN_CATEGORY3};
    if (call->transactions++ == 0)
        take_fields(call, leg, COLUMN_FROM_PARTNER, COLUMN_TO_PARTNER);
    for (size_t i = 0; i < DJ_COUNT(first_known); i++)
        set_if_empty(&call->fields[first_known[i]], leg[first_known[i]]);
    /* Transactions nest, so of two that end in the same millisecond the one that began first ends last. */
    if (ended > call->ended) {
        call->ended = ended;
        take_fields(call, leg, COLUMN_OUTCOME, COLUMN_CAUSE);
    }
    if (leg[COLUMN_DESTINATION][0] && ended > call->destination_ended) {
        call->destination_ended = ended;
        set(&call->fields[COLUMN_DESTINATION], leg[COLUMN_DESTINATION]);
    }
    if (source_rank(leg[COLUMN_CHARGING_SOURCE]) < source_rank(call->fields[COLUMN_CHARGING_SOURCE].text)) {
        take_fields(call, leg, COLUMN_CHARGING_AREA, COLUMN_CARRIER_CODE);
        set(&call->fields[COLUMN_CHARGING_SOURCE], leg[COLUMN_CHARGING_SOURCE]);
    }
    chain_add(call->operations, leg[COLUMN_OPERATION], "");
    if (leg[COLUMN_FORWARDING][0])
        add_forwarding(call, leg);
}

static void end_call(struct joiner *joiner)
{
    const struct report_options *options = joiner->report->options;
    struct call *call = &joiner->call;
    if (!call->has_min || !call->has_partner || call->started < options->from_ms || call->started >= options->to_ms)
        return;
    end_step(call);
    const struct cell *field = call->fields;
    report_bind(joiner->add_call, "tiitttitttttttttt", call->id.text, call->started, call->ended,
                field[COLUMN_MIN].text, field[COLUMN_FROM_PARTNER].text, field[COLUMN_TO_PARTNER].text,
                call->transactions, call->operations, field[COLUMN_OUTCOME].text, field[COLUMN_CAUSE].text,
                call->forwardings, field[COLUMN_DESTINATION].text, field[COLUMN_SERVING_MSCID].text,
                field[COLUMN_CHARGING_AREA].text, field[COLUMN_CARRIER_CODE].text, field[COLUMN_CATEGORY3].text,
                field[COLUMN_CHARGING_SOURCE].text);
    report_run(joiner->report, joiner->add_call);
}

static void join_leg(struct joiner *joiner, sqlite3_stmt *row)
{
    const struct report_options *options = joiner->report->options;
    struct call *call = &joiner->call;
    const char *id = report_text(row, LEG_CALL);
    int64_t started = sqlite3_column_int64(row, LEG_STARTED);
    /* A switch uses an ID again when its counter wraps or it restarts. */
    if (!id[0] || strcmp(id, call->id.text) != 0 || started > call->ended + options->window_ms) {
        end_call(joiner);
        *call = (struct call){.started = started, .ended = INT64_MIN, .destination_ended = INT64_MIN};
        set(&call->id, id);
    }
    struct billing_line leg;
    for (size_t i = 0; i < BILLING_COLUMNS; i++)
        leg.fields[i] = "";
    for (size_t i = 0; i < DJ_COUNT(leg_columns); i++)
        leg.fields[leg_columns[i]] = report_text(row, LEG_FIELDS + (int)i);
    add_leg(call, leg.fields, sqlite3_column_int64(row, LEG_ENDED));
    call->has_min |= !options->min || strcmp(options->min, leg.fields[COLUMN_MIN]) == 0;
    call->has_partner |= report_wants_partner(joiner->report, &leg);
}

bool report_calls(struct report *report)
{
    struct joiner joiner = {.report = report};
    report_execute(report, schema);
    joiner.add_leg = report_prepare(report, "INSERT INTO legs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    joiner.add_call =
        report_prepare(report, "INSERT INTO calls VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    if (!records_read(report, store_leg, &joiner))
        return false;
    /* Within one millisecond, the order of the call flow stands in for the time. */
    sqlite3_stmt *legs =
        report_prepare(report, "SELECT * FROM legs ORDER BY call, started, CASE operation WHEN 'LocationRequest' THEN 1"
                               " WHEN 'RoutingRequest' THEN 2 WHEN 'RedirectionRequest' THEN 3 ELSE 4 END, rowid");
    while (report_step(report, legs))
        join_leg(&joiner, legs);
    end_call(&joiner);
    return output_sections(report, &section, 1);
}
