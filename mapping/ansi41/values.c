/* The names of errors, and of the values that say why something was denied or redirected. Tables are
 * JJ-70.11 chapter 5's. */
#include <dejima/catalogue.h>

#define NAME(table, index) ((size_t)(index) < DJ_COUNT(table) ? (table)[index] : NULL)

/* 6.3.2.3. */
static const char *const errors[] = {
    [129] = "UnrecognizedMIN",  [130] = "UnrecognizedESN",
    [131] = "MIN/HLRMismatch",  [132] = "OperationSequenceProblem",
    [133] = "ResourceShortage", [134] = "OperationNotSupported",
    [135] = "TrunkUnavailable", [136] = "ParameterError",
    [137] = "SystemFailure",    [138] = "UnrecognizedParameterValue",
    [139] = "FeatureInactive",  [140] = "MissingParameter",
};

/* Table 120. */
static const char *const authorization_denied[] = {
    [1] = "DelinquentAccount",     [2] = "InvalidSerialNumber",       [3] = "StolenUnit",
    [4] = "DuplicateUnit",         [5] = "UnassignedDirectoryNumber", [6] = "Unspecified",
    [7] = "MultipleAccess",        [8] = "NotAuthorizedForTheMSC",    [9] = "MissingAuthenticationParameters",
    [10] = "TerminalTypeMismatch",
};

/* Table 113. */
static const char *const access_denied[] = {
    [1] = "UnassignedDirectoryNumber", [2] = "Inactive",       [3] = "Busy",
    [4] = "TerminationDenied",         [5] = "NoPageResponse", [6] = "Unavailable",
};

/* Table 137. */
static const char *const deny_access[] = {
    [1] = "Unspecified",          [2] = "SSDUpdateFailure",
    [3] = "COUNTUpdateFailure",   [4] = "UniqueChallengeFailure",
    [5] = "AUTHRMismatch",        [6] = "COUNTMismatch",
    [7] = "ProcessCollision",     [8] = "MissingAuthenticationParameters",
    [9] = "TerminalTypeMismatch", [10] = "MINOrESNAuthorizationFailure",
};

/* Table 126. */
static const char *const cancellation_denied[] = {
    [1] = "MultipleAccess",
    [2] = "Busy",
};

/* Table 170. */
static const char *const sms_access_denied[] = {
    [1] = "Denied",
    [2] = "Postponed",
    [3] = "Unavailable",
    [4] = "Invalid",
};

/* Table 171. */
static const char *const sms_causes[] = {
    [0] = "AddressVacant",
    [1] = "AddressTranslationFailure",
    [2] = "NetworkResourceShortage",
    [3] = "NetworkFailure",
    [4] = "InvalidTeleserviceID",
    [5] = "OtherNetworkProblem",
    [32] = "NoPageResponse",
    [33] = "DestinationBusy",
    [34] = "NoAcknowledgment",
    [35] = "DestinationResourceShortage",
    [36] = "SMSDeliveryPostponed",
    [37] = "DestinationOutOfService",
    [38] = "DestinationNoLongerAtThisAddress",
    [39] = "OtherTerminalProblem",
    [64] = "RadioInterfaceResourceShortage",
    [65] = "RadioInterfaceIncompatibility",
    [66] = "OtherRadioInterfaceProblem",
    [96] = "EncodingProblem",
    [97] = "SMSOriginationDenied",
    [98] = "SMSTerminationDenied",
    [99] = "SupplementaryServiceNotSupported",
    [100] = "SMSNotSupported",
    [102] = "MissingExpectedParameter",
    [103] = "MissingMandatoryParameter",
    [104] = "UnrecognizedParameterValue",
    [105] = "UnexpectedParameterValue",
    [106] = "UserDataSizeError",
    [107] = "OtherGeneralProblems",
};

/* Table 164; 9 to 11 are N.S0021's. */
static const char *const redirection_reasons[] = {
    [1] = "Busy",        [2] = "NoAnswer",   [3] = "Unconditional", [4] = "NoPageResponse",
    [5] = "Unavailable", [6] = "Unroutable", [7] = "CallAccepted",  [8] = "CallRefused",
    [9] = "USCFvm",      [10] = "USCFms",    [11] = "USCFnr",
};

/* Table 140. */
static const char *const redirection_indicators[] = {
    [0] = "NotSpecified",
    [1] = "CFU",
    [2] = "CFB",
    [3] = "CFNA",
    [4] = "CFO",
    [5] = "CDUnspecified",
    [6] = "CDPSTN",
    [7] = "CDPrivate",
    [8] = "PSTNTandem",
    [9] = "PrivateTandem",
    [10] = "Busy",
    [11] = "Inactive",
    [12] = "Unassigned",
    [13] = "TerminationDenied",
    [14] = "CDFailure",
    [15] = "ECT",
    [16] = "MAH",
    [17] = "FA",
    [18] = "AbandonedCallLeg",
    [19] = "PCACallRefused",
    [20] = "SCACallRefused",
    [21] = "Dialogue",
    [22] = "CFD",
    [23] = "CDLocal",
    [24] = "VoiceMailRetrieval",
};

const char *dj_error_name(uint8_t code)
{
    return NAME(errors, code);
}

const char *dj_value_name(uint32_t tag, uint8_t value)
{
    switch (tag) {
    case DJ_TAG_AUTHORIZATION_DENIED:
        return NAME(authorization_denied, value);
    case DJ_TAG_ACCESS_DENIED_REASON:
        return NAME(access_denied, value);
    case DJ_TAG_DENY_ACCESS:
        return NAME(deny_access, value);
    case DJ_TAG_CANCELLATION_DENIED:
        return NAME(cancellation_denied, value);
    case DJ_TAG_SMS_ACCESS_DENIED_REASON:
        return NAME(sms_access_denied, value);
    case DJ_TAG_SMS_CAUSE_CODE:
        return NAME(sms_causes, value);
    case DJ_TAG_REDIRECTION_REASON:
        return NAME(redirection_reasons, value);
    case DJ_TAG_REDIRECTION_INDICATOR:
        return NAME(redirection_indicators, value);
    default:
        return NULL;
    }
}
