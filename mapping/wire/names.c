/* The names of codes, for logs, records and explanations. */
#include <dejima/m3ua.h>
#include <dejima/sccp.h>
#include <dejima/tcap.h>
#include <osmocom/core/utils.h>

const char *dj_m3ua_name(uint16_t kind)
{
    static const struct value_string names[] = {
        {DJ_M3UA_ERR, "ERR"},
        {DJ_M3UA_NTFY, "NTFY"},
        {DJ_M3UA_DATA, "DATA"},
        {DJ_M3UA_DUNA, "DUNA"},
        {DJ_M3UA_DAVA, "DAVA"},
        {DJ_M3UA_DAUD, "DAUD"},
        {DJ_M3UA_SCON, "SCON"},
        {DJ_M3UA_DUPU, "DUPU"},
        {DJ_M3UA_DRST, "DRST"},
        {DJ_M3UA_ASPUP, "ASPUP"},
        {DJ_M3UA_ASPDN, "ASPDN"},
        {DJ_M3UA_BEAT, "BEAT"},
        {DJ_M3UA_ASPUP_ACK, "ASPUP ACK"},
        {DJ_M3UA_ASPDN_ACK, "ASPDN ACK"},
        {DJ_M3UA_BEAT_ACK, "BEAT ACK"},
        {DJ_M3UA_ASPAC, "ASPAC"},
        {DJ_M3UA_ASPIA, "ASPIA"},
        {DJ_M3UA_ASPAC_ACK, "ASPAC ACK"},
        {DJ_M3UA_ASPIA_ACK, "ASPIA ACK"},
        {DJ_M3UA_REG_REQ, "REG REQ"},
        {DJ_M3UA_REG_RSP, "REG RSP"},
        {DJ_M3UA_DEREG_REQ, "DEREG REQ"},
        {DJ_M3UA_DEREG_RSP, "DEREG RSP"},
        {0, NULL},
    };
    return get_value_string_or_null(names, kind);
}

const char *dj_sccp_type_name(uint8_t type)
{
    static const struct value_string names[] = {
        {DJ_UDT, "UDT"},   {DJ_UDTS, "UDTS"},   {DJ_XUDT, "XUDT"}, {DJ_XUDTS, "XUDTS"},
        {DJ_LUDT, "LUDT"}, {DJ_LUDTS, "LUDTS"}, {0, NULL},
    };
    return get_value_string_or_null(names, type);
}

/* Q.713 3.12. */
const char *dj_sccp_cause_name(uint8_t cause)
{
    static const struct value_string names[] = {
        {0, "NoTranslationForNature"},  {1, "NoTranslationForAddress"},
        {2, "SubsystemCongestion"},     {3, "SubsystemFailure"},
        {4, "UnequippedUser"},          {5, "NetworkFailure"},
        {6, "NetworkCongestion"},       {7, "Unqualified"},
        {8, "ErrorInMessageTransport"}, {9, "ErrorInLocalProcessing"},
        {10, "CannotReassemble"},       {11, "SCCPFailure"},
        {12, "HopCounterViolation"},    {13, "SegmentationNotSupported"},
        {14, "SegmentationFailure"},    {0, NULL},
    };
    return get_value_string_or_null(names, cause);
}

const char *dj_tcap_package_name(uint8_t type)
{
    static const struct value_string names[] = {
        {DJ_UNIDIRECTIONAL, "Unidirectional"},
        {DJ_QUERY, "QueryWithPermission"},
        {DJ_QUERY_HELD, "QueryWithoutPermission"},
        {DJ_RESPONSE, "Response"},
        {DJ_CONVERSATION, "ConversationWithPermission"},
        {DJ_CONVERSATION_HELD, "ConversationWithoutPermission"},
        {DJ_ABORT, "Abort"},
        {0, NULL},
    };
    return get_value_string_or_null(names, type);
}

const char *dj_tcap_component_name(uint8_t type)
{
    static const struct value_string names[] = {
        {DJ_INVOKE, "Invoke"},
        {DJ_RESULT, "ReturnResult"},
        {DJ_ERROR, "ReturnError"},
        {DJ_REJECT, "Reject"},
        {DJ_INVOKE_NOT_LAST, "InvokeNotLast"},
        {DJ_RESULT_NOT_LAST, "ReturnResultNotLast"},
        {0, NULL},
    };
    return get_value_string_or_null(names, type);
}

const char *dj_tcap_problem_name(uint16_t problem)
{
    static const struct value_string names[] = {
        {0x0101, "General.UnrecognizedComponent"},
        {0x0102, "General.IncorrectComponentPortion"},
        {0x0103, "General.BadlyStructuredComponentPortion"},
        {0x0104, "General.IncorrectComponentCoding"},
        {0x0201, "Invoke.DuplicateInvokeID"},
        {0x0202, "Invoke.UnrecognizedOperationCode"},
        {0x0203, "Invoke.IncorrectParameter"},
        {0x0204, "Invoke.UnrecognizedCorrelationID"},
        {0x0301, "ReturnResult.UnrecognizedCorrelationID"},
        {0x0302, "ReturnResult.UnexpectedReturnResult"},
        {0x0303, "ReturnResult.IncorrectParameter"},
        {0x0401, "ReturnError.UnrecognizedCorrelationID"},
        {0x0402, "ReturnError.UnexpectedReturnError"},
        {0x0403, "ReturnError.UnrecognizedError"},
        {0x0404, "ReturnError.UnexpectedError"},
        {0x0405, "ReturnError.IncorrectParameter"},
        {0x0501, "Transaction.UnrecognizedPackageType"},
        {0x0502, "Transaction.IncorrectTransactionPortion"},
        {0x0503, "Transaction.BadlyStructuredTransactionPortion"},
        {0x0504, "Transaction.UnassignedRespondingTransactionID"},
        {0x0505, "Transaction.PermissionToReleaseProblem"},
        {0x0506, "Transaction.ResourceUnavailable"},
        {0, NULL},
    };
    return get_value_string_or_null(names, problem);
}

const char *dj_tcap_abort_cause_name(uint8_t cause)
{
    static const struct value_string names[] = {
        {1, "UnrecognizedPackageType"},
        {2, "IncorrectTransactionPortion"},
        {3, "BadlyStructuredTransactionPortion"},
        {4, "UnassignedRespondingTransactionID"},
        {5, "PermissionToReleaseProblem"},
        {6, "ResourceUnavailable"},
        {7, "UnrecognizedDialoguePortionID"},
        {8, "BadlyStructuredDialoguePortion"},
        {9, "MissingDialoguePortion"},
        {10, "InconsistentDialoguePortion"},
        {0, NULL},
    };
    return get_value_string_or_null(names, cause);
}
