#include "monitor/model.h"

const char *const model_events[MONITOR_EVENTS] = {
    [EVENT_LINK_UP] = "link_up",
    [EVENT_LINK_DOWN] = "link_down",
    [EVENT_DESTINATION_UP] = "destination_up",
    [EVENT_DESTINATION_DOWN] = "destination_down",
    [EVENT_CONGESTION_BEGAN] = "congestion_began",
    [EVENT_CONGESTION_ENDED] = "congestion_ended",
    [EVENT_BILLING_FAILED] = "billing_failed",
    [EVENT_BILLING_RECOVERED] = "billing_recovered",
    [EVENT_RELOAD_DONE] = "reload_done",
    [EVENT_RELOAD_FAILED] = "reload_failed",
    [EVENT_REDIS_DOWN] = "redis_down",
    [EVENT_REDIS_UP] = "redis_up",
    [EVENT_DRAINING] = "draining",
};

const char *const model_link_states[] = {"down", "connecting", "inactive", "pending", "active", NULL};
const char *const model_pressures[] = {"none", "high", "severe", "full", NULL};
const char *const model_reaches[] = {"unreachable", "restricted", "reachable", NULL};

/* Each of these takes the member from the struct that ROW names at that place. */
#define FIELD(kind, name, member, metric, help, states)                                                                \
    {                                                                                                                  \
        name, kind, offsetof(struct ROW, member), metric, help, states                                                 \
    }
#define KEY(name, member, help) FIELD(FIELD_KEY, name, member, NULL, help, NULL)
#define NUMBER_KEY(name, member, help) FIELD(FIELD_NUMBER_KEY, name, member, NULL, help, NULL)
#define LABEL(name, member, help) FIELD(FIELD_LABEL, name, member, NULL, help, NULL)
#define DETAIL(name, member, help) FIELD(FIELD_DETAIL, name, member, NULL, help, NULL)
#define COUNTER(member, metric, help) FIELD(FIELD_COUNTER, #member, member, metric, help, NULL)
#define GAUGE(member, metric, help) FIELD(FIELD_GAUGE, #member, member, metric, help, NULL)
#define FLAG(member, metric, help) FIELD(FIELD_FLAG, #member, member, metric, help, NULL)
#define STATE(member, states, metric, help) FIELD(FIELD_STATE, #member, member, metric, help, states)
#define RATE(name, rate, help) FIELD(FIELD_GAUGE, name, rates[rate], NULL, help " a second, over the last 10 s.", NULL)

#define ROW gateway_row
static const struct field gateway[] = {
    DETAIL("name", name, "The name of the instance."),
    DETAIL("version", version, "The version of the program."),
    GAUGE(id, "dejima_instance_id", "The ID of the instance in its cluster."),
    GAUGE(uptime_seconds, "dejima_uptime_seconds", "Seconds since the start, when all counters were 0."),
    FLAG(draining, "dejima_draining", "Whether it is stopping, and refuses new queries."),
    FLAG(reload_failed, "dejima_reload_failed", "Whether the last reload failed."),
    GAUGE(open, "dejima_transactions_open", "Transactions that are open."),
    GAUGE(open_limit, "dejima_transactions_limit", "The most transactions that may be open."),
    GAUGE(calls, "dejima_remembered_calls", "Calls in the charging memory."),
    GAUGE(registrations, "dejima_remembered_registrations", "Registrations in the charging memory."),
    COUNTER(segmented, "dejima_segmented_total", "Messages that were sent in segments."),
    COUNTER(reassembled, "dejima_reassembled_total", "Messages that were put together from segments."),
    FIELD(FIELD_COUNTER, "response_us", response_microseconds, NULL, "The sum of all response times, in microseconds.",
          NULL),
    RATE("received_rate", RATE_RECEIVED, "Messages received"),
    RATE("sent_rate", RATE_SENT, "Messages sent"),
    RATE("transaction_rate", RATE_TRANSACTIONS, "Transactions ended"),
    RATE("refusal_rate", RATE_REFUSALS, "Messages refused or dropped"),
    COUNTER(notifications_lost, "dejima_notifications_lost_total", "SNMP notifications that were given up."),
    COUNTER(trace_lost, "dejima_trace_lost_total", "Messages left out of traces whose readers were too slow."),
};
#undef ROW

#define ROW side_row
static const struct field sides[] = {
    KEY("side", side, "The side: jj or ansi."),
    COUNTER(received, "dejima_messages_received_total", "MTP messages received from the side."),
    COUNTER(sent, "dejima_messages_sent_total", "MTP messages sent to the side."),
    GAUGE(active_links, "dejima_links_active", "Links of the side that carry traffic."),
    GAUGE(destinations, "dejima_destinations", "Nodes and STPs of the side."),
    GAUGE(unreachable, "dejima_destinations_unreachable", "Nodes and STPs of the side that cannot be reached."),
};
#undef ROW

#define ROW link_row
static const struct field links[] = {
    KEY("link", name, "The name of the link."),
    LABEL("side", side, "The side: jj or ansi."),
    DETAIL("transport", transport, "The transport: sctp or tcp."),
    DETAIL("role", role, "The role of the gateway: asp or sg."),
    FLAG(up, "dejima_link_up", "Whether the link carries traffic."),
    STATE(state, model_link_states, "dejima_link_state", "The state of the link."),
    GAUGE(associations, "dejima_link_associations", "Associations that are established."),
    GAUGE(active_associations, "dejima_link_active_associations", "Associations whose ASP is active."),
    STATE(pressure, model_pressures, "dejima_link_pressure", "How full the fullest send queue is."),
    GAUGE(queued_octets, "dejima_link_queued_bytes", "Octets that wait to be sent."),
    COUNTER(received, "dejima_link_messages_received_total", "M3UA DATA messages received."),
    COUNTER(sent, "dejima_link_messages_sent_total", "M3UA DATA messages sent."),
    COUNTER(received_octets, "dejima_link_received_bytes_total", "Octets received."),
    COUNTER(sent_octets, "dejima_link_sent_bytes_total", "Octets sent."),
    COUNTER(errors_received, "dejima_link_errors_received_total", "M3UA ERR messages received."),
    COUNTER(errors_sent, "dejima_link_errors_sent_total", "M3UA ERR messages sent."),
    COUNTER(discarded, "dejima_link_discarded_total", "M3UA messages that were broken, or not allowed in the state."),
    COUNTER(rejected, "dejima_link_rejected_associations_total", "Associations that were turned away."),
    COUNTER(failures, "dejima_link_failures_total", "Times that the link stopped being active."),
};
#undef ROW

#define ROW destination_row
static const struct field destinations[] = {
    KEY("side", side, "The side: jj or ansi."),
    KEY("point_code", point_code, "The real point code, in the notation of its side."),
    LABEL("node", node, "The name of the node; empty for an STP."),
    LABEL("partner", partner, "The partner that the node belongs to; empty for an STP."),
    STATE(reach, model_reaches, "dejima_destination_reach", "Whether messages can be sent to it."),
    GAUGE(congestion, "dejima_destination_congestion", "The congestion level that the network gave, 0 to 3."),
    GAUGE(prohibited, "dejima_destination_prohibited_subsystems", "Its subsystems that are out of service."),
};
#undef ROW

#define ROW partner_row
static const struct field partners[] = {
    KEY("partner", name, "The name of the partner."),
    LABEL("side", side, "The side: jj or ansi."),
    COUNTER(received, "dejima_partner_messages_received_total", "TCAP messages received from the partner."),
    COUNTER(sent, "dejima_partner_messages_sent_total", "TCAP messages sent to the partner."),
    COUNTER(refused, "dejima_partner_refused_total", "Messages of the partner that were refused or dropped."),
    COUNTER(transactions, NULL, "Transactions that the partner began and that have ended."),
};
#undef ROW

#define ROW transaction_row
#define PARTNER KEY("partner", partner, "The partner that began the transactions.")
#define OPERATION KEY("operation", operation, "The name of the operation, or else its number, or unreadable.")
#define OUTCOME KEY("outcome", outcome, "How they ended, in the words of the billing records.")
#define ENDED(metric) COUNTER(count, metric, "Transactions that have ended.")
static const struct field outcomes[] = {PARTNER, OUTCOME, ENDED(NULL)};
static const struct field operations[] = {OPERATION, OUTCOME, ENDED(NULL)};
static const struct field transactions[] = {OPERATION, OUTCOME, PARTNER, ENDED("dejima_transactions_total")};
#undef ROW

#define ROW tally_row
static const struct field refusals[] = {
    KEY("reason", name, "The reason, as logs and billing records name it."),
    COUNTER(count, "dejima_refusals_total", "Messages that were refused or dropped."),
};
static const struct field charging[] = {
    KEY("source", name, "The source: message, call, registration, table or default."),
    COUNTER(count, "dejima_charging_total", "Transactions whose charging area and carrier came from the source."),
};
static const struct field events[] = {
    KEY("event", name, "The name of the event."),
    COUNTER(count, "dejima_events_total", "Times that the event happened."),
};
#undef ROW

#define ROW response_row
static const struct field responses[] = {
    NUMBER_KEY("bucket", bucket, "The number of the bucket."),
    GAUGE(bound_us, NULL, "Its upper bound in microseconds; 4294967295 stands for none."),
    COUNTER(count, NULL, "Responses that came within the bound, those of lower buckets included."),
};
#undef ROW

#define ROW billing_row
static const struct field billing[] = {
    FIELD(FIELD_FLAG, "failing", failed, "dejima_billing_failing", "Whether records cannot be written.", NULL),
    COUNTER(last_sequence, "dejima_billing_sequence_total", "The last sequence number; it goes on across restarts."),
    COUNTER(records, "dejima_billing_records_total", "Records written."),
    COUNTER(files, "dejima_billing_files_total", "Files finished."),
    GAUGE(open_records, "dejima_billing_open_records", "Records in the file that is being written."),
    GAUGE(held_records, "dejima_billing_held_records", "Records in memory that wait for the disk."),
    COUNTER(unrecorded, "dejima_billing_unrecorded_total", "Transactions that left no record."),
    COUNTER(failures, "dejima_billing_failures_total", "Failures of the disk."),
};
#undef ROW

#define ROW sibling_row
static const struct field siblings[] = {
    NUMBER_KEY("sibling", id, "The instance ID of the sibling."),
    DETAIL("jj_point_code", point_codes[DJ_JJ], "Its own point code on the JJ side."),
    DETAIL("ansi_point_code", point_codes[DJ_ANSI], "Its own point code on the ANSI side."),
    COUNTER(handed_on, "dejima_sibling_handed_on_total", "Messages handed on to the sibling."),
    COUNTER(taken_over, "dejima_sibling_taken_over_total", "Messages that the sibling handed on to this instance."),
};
#undef ROW

#define ROW redis_row
static const struct field redis[] = {
    FLAG(connected, "dejima_redis_connected", "Whether Redis is connected."),
    COUNTER(stores, "dejima_redis_stores_total", "Entries sent to Redis."),
    COUNTER(fetches, "dejima_redis_fetches_total", "Look-ups in Redis."),
    COUNTER(hits, "dejima_redis_hits_total", "Look-ups that found an entry."),
    COUNTER(timeouts, "dejima_redis_timeouts_total", "Look-ups that were not answered in time."),
    COUNTER(failures, "dejima_redis_failures_total", "Commands and connections that failed."),
    GAUGE(waiting, "dejima_redis_waiting_messages", "Messages that wait for an answer from Redis."),
    GAUGE(backlog, "dejima_redis_backlog_writes", "Writes that Redis has not confirmed."),
    COUNTER(dropped, "dejima_redis_dropped_total", "Writes that were given up because the backlog was full."),
};
#undef ROW

#define SECTION(fields, row, mib, info_metric, help)                                                                   \
    {                                                                                                                  \
#fields, mib, help, info_metric, fields, DJ_COUNT(fields), sizeof(struct row)                                  \
    }

const struct section model_sections[SECTIONS] = {
    [SECTION_GATEWAY] = SECTION(gateway, gateway_row, "dejimaGateway", "dejima_info", "The instance as a whole."),
    [SECTION_SIDES] = SECTION(sides, side_row, "dejimaSide", NULL, "The two networks."),
    [SECTION_LINKS] = SECTION(links, link_row, "dejimaLink", "dejima_link_info", "The M3UA links."),
    [SECTION_DESTINATIONS] = SECTION(destinations, destination_row, "dejimaDestination", NULL, "The nodes and STPs."),
    [SECTION_PARTNERS] = SECTION(partners, partner_row, "dejimaPartner", NULL, "The partner carriers."),
    [SECTION_OUTCOMES] =
        SECTION(outcomes, transaction_row, "dejimaOutcome", NULL, "Transactions by partner and outcome."),
    [SECTION_OPERATIONS] =
        SECTION(operations, transaction_row, "dejimaOperation", NULL, "Transactions by operation and outcome."),
    [SECTION_REFUSALS] = SECTION(refusals, tally_row, "dejimaRefusal", NULL, "Refusals by reason."),
    [SECTION_RESPONSES] =
        SECTION(responses, response_row, "dejimaResponse", NULL, "The time from a query to its response."),
    [SECTION_CHARGING] = SECTION(charging, tally_row, "dejimaCharging", NULL, "Where charging values came from."),
    [SECTION_BILLING] = SECTION(billing, billing_row, "dejimaBilling", NULL, "The billing files."),
    [SECTION_SIBLINGS] =
        SECTION(siblings, sibling_row, "dejimaSibling", "dejima_sibling_info", "The other instances of the cluster."),
    [SECTION_REDIS] = SECTION(redis, redis_row, "dejimaRedis", NULL, "The shared charging memory, if there is one."),
    [SECTION_EVENTS] = SECTION(events, tally_row, "dejimaEvent", NULL, "The events that have notifications."),
    [SECTION_TRANSACTIONS] =
        SECTION(transactions, transaction_row, NULL, NULL, "Transactions by operation, outcome and partner."),
};
