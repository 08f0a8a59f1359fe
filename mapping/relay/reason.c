#include "relay/reasons.h"

#include <dejima/relay.h>
#include <stdio.h>

#define DROP(name, advice)                                                                                             \
    {                                                                                                                  \
        name, advice, 0, 0, 0                                                                                          \
    }
#define ERROR(name, error, advice)                                                                                     \
    {                                                                                                                  \
        name, advice, error, 0, 0                                                                                      \
    }
#define RETURN(name, cause, advice)                                                                                    \
    {                                                                                                                  \
        name, advice, DJ_SYSTEM_FAILURE, cause, 0                                                                      \
    }
#define REJECT(name, problem, advice)                                                                                  \
    {                                                                                                                  \
        name, advice, 0, 0, problem                                                                                    \
    }

static const struct dj_reason_rule rules[DJ_REASONS] = {
    [DJ_REASON_NONE] = DROP("none", ""),
    [DJ_REASON_NOT_SCCP] = DROP("not_sccp", "only SCCP is relayed; route other user parts elsewhere"),
    [DJ_REASON_BAD_SCCP] =
        DROP("bad_sccp", "it is not a connectionless message in this side's format; check which side the link is on"),
    [DJ_REASON_BAD_MANAGEMENT] =
        DROP("bad_management", "an SCCP management message is broken, or is about another partner's node"),
    [DJ_REASON_UNKNOWN_SENDER] = DROP("unknown_sender", "no node has this point code; add it to its partner's nodes"),
    [DJ_REASON_WRONG_LINK] = DROP("wrong_link", "the link does not serve this node's partner; see the link's partners"),
    [DJ_REASON_WRONG_ORIGIN] =
        DROP("wrong_origin", "the OPC may not speak for this calling node; if it is an STP, add it to the side's stps"),
    [DJ_REASON_NOT_ANSI_TCAP] = DROP("not_ansi_tcap", "the data is ITU TCAP or no TCAP; only ANSI TCAP is relayed"),
    [DJ_REASON_NO_TRANSACTION_ID] = DROP("no_transaction_id", "the transaction ID cannot be read; tell the sender"),
    [DJ_REASON_UNKNOWN_TRANSACTION] =
        DROP("unknown_transaction", "the transaction has ended; if replies are late, raise transactions.timers"),
    [DJ_REASON_WRONG_REPLIER] =
        DROP("wrong_replier", "the transaction is with another partner; see that partner's nodes and the side's stps"),
    [DJ_REASON_BAD_SEGMENT] = DROP("bad_segment", "a segment is missing, repeated or too large; check the path to us"),
    [DJ_REASON_REASSEMBLY_FULL] =
        DROP("reassembly_full", "too many messages are in pieces; raise transactions.reassemblies"),
    [DJ_REASON_REASSEMBLY_TIMEOUT] =
        DROP("reassembly_timeout", "the last segment never came; see transactions.reassembly_seconds"),
    [DJ_REASON_HANDOVER_FAILED] =
        DROP("handover_failed", "a message could not be handed to its sibling; see the links and cluster.members"),
    [DJ_REASON_NOT_SENT] = DROP("not_sent", "no link could take a message; see the links' states and queue_octets"),

    [DJ_REASON_NO_ROUTE] =
        RETURN("no_route", DJ_RETURN_NO_TRANSLATION, "no prefix matches; add one to a partner's routes"),
    [DJ_REASON_NO_ALIAS] =
        RETURN("no_alias", DJ_RETURN_NO_TRANSLATION, "no node has this alias; add the node to its partner's nodes"),
    [DJ_REASON_HOP_COUNTER] = RETURN("hop_counter", DJ_RETURN_HOP_VIOLATION,
                                     "the title goes round in a loop; check the routes and the STPs'"),
    [DJ_REASON_UNREACHABLE] = RETURN("unreachable", DJ_RETURN_NETWORK_FAILURE,
                                     "no active link reaches this point code; see the links and their partners"),
    [DJ_REASON_SUBSYSTEM_PROHIBITED] = RETURN("subsystem_prohibited", DJ_RETURN_SUBSYSTEM_FAILURE,
                                              "the node's subsystem is out of service; it is tested until it is back"),
    [DJ_REASON_TOO_LONG] =
        RETURN("too_long", DJ_RETURN_LOCAL_ERROR,
               "it does not fit; see the receiver's segmentation and charging.when_too_long, and max_sccp_octets"),
    [DJ_REASON_RETURNED] =
        ERROR("returned", DJ_SYSTEM_FAILURE, "the far side could not deliver it; check the node's point_code and ssn"),
    [DJ_REASON_TABLE_FULL] =
        ERROR("table_full", DJ_RESOURCE_SHORTAGE, "too many transactions are open; raise transactions.limit"),
    [DJ_REASON_CONGESTED] = ERROR("congested", DJ_RESOURCE_SHORTAGE,
                                  "the way to this point code is congested; check the peer, or raise queue_octets"),
    [DJ_REASON_RATE_EXCEEDED] =
        ERROR("rate_exceeded", DJ_RESOURCE_SHORTAGE, "the sender is over its rate; see its rate_limit"),
    [DJ_REASON_BILLING_FAILED] = ERROR("billing_failed", DJ_RESOURCE_SHORTAGE,
                                       "records cannot be written; mend billing.directory, or see billing.on_failure"),
    [DJ_REASON_DRAINING] =
        ERROR("draining", DJ_RESOURCE_SHORTAGE, "the gateway is stopping; see instance.drain_seconds"),
    [DJ_REASON_TOO_MANY_INVOKES] = ERROR("too_many_invokes", DJ_RESOURCE_SHORTAGE,
                                         "a package may hold 32 components, and a transaction 32 open invokes"),
    [DJ_REASON_OPERATION_DENIED] =
        ERROR("operation_denied", DJ_OPERATION_NOT_SUPPORTED, "the operation is in that partner's deny_operations"),
    [DJ_REASON_FOREIGN_MIN] =
        ERROR("foreign_min", DJ_UNRECOGNIZED_MIN, "it is not the sender's subscriber; see the sender's min_prefixes"),
    [DJ_REASON_UNMAPPED_POINT_CODE] =
        ERROR("unmapped_point_code", DJ_UNRECOGNIZED_PARAMETER_VALUE,
              "no node has this point code or alias; add it to nodes, or see the sender's unmapped_point_codes"),
    [DJ_REASON_FOREIGN_POINT_CODE] = ERROR("foreign_point_code", DJ_UNRECOGNIZED_PARAMETER_VALUE,
                                           "a registration must name the sender's own nodes; see the sender's nodes"),
    [DJ_REASON_FOREIGN_MARKET] = ERROR("foreign_market", DJ_UNRECOGNIZED_PARAMETER_VALUE,
                                       "it is not the sender's market; see the sender's market_ids"),
    [DJ_REASON_SHORT_PARAMETER] = ERROR("short_parameter", DJ_PARAMETER_ERROR,
                                        "it is shorter than its type or its own digit count; tell the sender"),
    [DJ_REASON_BAD_PC_SSN] =
        REJECT("bad_pc_ssn", DJ_PROBLEM_INCORRECT_PARAMETER, "PC_SSN must be 5 octets long; tell the sender"),
    [DJ_REASON_UNKNOWN_FAMILY] = REJECT("unknown_family", DJ_PROBLEM_UNRECOGNIZED_OPERATION,
                                        "only ANSI-41's operation family 9 is relayed; route others elsewhere"),
    [DJ_REASON_BAD_COMPONENT] = REJECT("bad_component", DJ_PROBLEM_BADLY_STRUCTURED_COMPONENT,
                                       "a component is broken or nests deeper than 16; tell the sender"),
    [DJ_REASON_BAD_PACKAGE] = REJECT("bad_package", DJ_PROBLEM_BADLY_STRUCTURED_TRANSACTION,
                                     "the package is broken or of an unknown type; tell the sender"),
    [DJ_REASON_UNKNOWN_CONVERSATION] =
        REJECT("unknown_conversation", DJ_PROBLEM_UNASSIGNED_TRANSACTION,
               "the transaction has ended; if its messages are late, raise transactions.timers"),
};

const struct dj_reason_rule *dj_reason_rule(enum dj_reason reason)
{
    return &rules[reason < DJ_REASONS ? reason : DJ_REASON_NONE];
}

const char *dj_reason_name(enum dj_reason reason)
{
    return dj_reason_rule(reason)->name;
}

const char *dj_reason_advice(enum dj_reason reason)
{
    return dj_reason_rule(reason)->advice;
}

/* Writes a catalogue name, or else the kind and the number. */
static const char *name_or_number(char *room, size_t size, const char *name, const char *kind, int number)
{
    if (name)
        return name;
    snprintf(room, size, "%s %d", kind, number);
    return room;
}

void dj_refusal_describe(const struct dj_refusal *refusal, char *text, size_t size)
{
    enum dj_point_code_format format = refusal->plan->sides[refusal->side].format;
    char operation_room[32];
    char parameter_room[32];
    char sender[2 * DJ_NAME_LIMIT + 16] = "";
    const char *operation = "message";
    const char *parameter = "";

    if (refusal->operation != DJ_ANY)
        operation = name_or_number(operation_room, sizeof operation_room,
                                   dj_operation((uint8_t)refusal->operation)->name, "operation", refusal->operation);
    if (refusal->tag != DJ_ANY)
        parameter = name_or_number(parameter_room, sizeof parameter_room, dj_parameter((uint32_t)refusal->tag)->name,
                                   "parameter", refusal->tag);
    if (refusal->sender)
        snprintf(sender, sizeof sender, " from %s of %s", refusal->sender->name, refusal->sender->partner->name);
    snprintf(text, size, "%s: %s%s%s%s (%s side, OPC %s, DPC %s): %s%s%s%s%s", dj_reason_name(refusal->reason),
             operation, sender, refusal->receiver ? " to " : "", refusal->receiver ? refusal->receiver->name : "",
             dj_side_name(refusal->side), dj_point_code_text(refusal->side, format, refusal->opc).text,
             dj_point_code_text(refusal->side, format, refusal->dpc).text, parameter,
             parameter[0] && refusal->value[0] ? " " : "", refusal->value,
             parameter[0] || refusal->value[0] ? ": " : "", dj_reason_advice(refusal->reason));
}
