/* JJ-70.11's operations, parameters and errors, with what the gateway does to each. */
#pragma once

#include <dejima/cursor.h>

#define DJ_OPERATION_FAMILY 9
#define DJ_OPERATIONS 256 /* specifiers, known or not */
#define DJ_UNKNOWN_OPERATION_SECONDS 30

/* The operations that code refers to by name. */
enum dj_operation_code {
    DJ_OP_MOBILE_ON_CHANNEL = 3,
    DJ_OP_QUALIFICATION_REQUEST = 6,
    DJ_OP_REGISTRATION_NOTIFICATION = 13,
    DJ_OP_REGISTRATION_CANCELLATION = 14,
    DJ_OP_LOCATION_REQUEST = 15,
    DJ_OP_ROUTING_REQUEST = 16,
    DJ_OP_TRANSFER_TO_NUMBER_REQUEST = 23,
    DJ_OP_REDIRECTION_REQUEST = 24,
    DJ_OP_AUTHENTICATION_REQUEST = 28,
    DJ_OP_REMOTE_USER_INTERACTION_DIRECTIVE = 50,
};

/* What a component gets on its way to the JJ side. */
enum dj_additions { DJ_ADD_CHARGING = 1 /* area and carrier */, DJ_ADD_CATEGORY = 2 };

/* What an operation's invoke, or its result, means to the gateway. */
enum dj_component_traits {
    DJ_SERVING_MSCID = 1 << 0,   /* its MSCID is the serving system's */
    DJ_PROFILE = 1 << 1,         /* it holds a profile, where Digits (Destination) is a prefix */
    DJ_CALLED_NUMBER = 1 << 2,   /* its Digits (Dialed) is a telephone number */
    DJ_USCF_DIGITS = 1 << 3,     /* its Digits (Dialed) belongs to N.S0021 */
    DJ_SECRET_DIGITS = 1 << 4,   /* no rule may touch its Digits */
    DJ_OWN_POINT_CODES = 1 << 5, /* its point codes must be the sending partner's */
    DJ_OWN_MIN = 1 << 6,         /* its MIN must be the sending partner's */
    DJ_OWN_MARKET = 1 << 7,      /* its MSCID must be in the sending partner's markets */
};

struct dj_component_rule {
    uint8_t additions;
    uint16_t traits;
};

struct dj_operation {
    const char *name; /* NULL if ANSI-41-D does not know it */
    uint16_t seconds; /* its timer: the longest value of a range */
    uint8_t priority;
    bool sms_delivery; /* its errors are results with SMS_CauseCode (6.3.2) */
    struct dj_component_rule invoke, result;
};

/* Never NULL: an unknown operation has no name, the default timer and no rules. */
const struct dj_operation *dj_operation(uint8_t specifier);

/* The specifier for a name in any case, or -1. */
int dj_operation_by_name(const char *name);

/* The parameters that code refers to by name. */
enum dj_tag {
    DJ_TAG_BILLING_ID = 1,
    DJ_TAG_DIGITS = 4,
    DJ_TAG_MIN = 8,
    DJ_TAG_ESN = 9,
    DJ_TAG_AUTHORIZATION_DENIED = 13,
    DJ_TAG_REDIRECTION_REASON = 19,
    DJ_TAG_ACCESS_DENIED_REASON = 20,
    DJ_TAG_MSCID = 21,
    DJ_TAG_CALLING_FEATURES = 25,
    DJ_TAG_FAULTY_PARAMETER = 26,
    DJ_TAG_PC_SSN = 32,
    DJ_TAG_DENY_ACCESS = 50,
    DJ_TAG_CANCELLATION_DENIED = 57,
    DJ_TAG_CARRIER_DIGITS = 86,
    DJ_TAG_DESTINATION_DIGITS = 87,
    DJ_TAG_REDIRECTION_INDICATOR = 88,
    DJ_TAG_INTERSYSTEM_TERMINATION = 89,
    DJ_TAG_LOCAL_TERMINATION = 91,
    DJ_TAG_PSTN_TERMINATION = 95,
    DJ_TAG_TERMINATION_LIST = 120,
    DJ_TAG_DIGIT_COLLECTION_CONTROL = 139,
    DJ_TAG_SMS_ACCESS_DENIED_REASON = 152,
    DJ_TAG_SMS_CAUSE_CODE = 153,
    DJ_TAG_CATEGORY3 = 16253,
    DJ_TAG_CARRIER_CODE = 16254,
    DJ_TAG_CHARGING_AREA = 16255,
};

enum dj_treatment {
    DJ_TREAT_PASS, /* unchanged; the members of a constructed one are still treated */
    DJ_TREAT_PC_SSN,
    /* DigitsType. Numbering plan 13 makes any of these a point code. */
    DJ_TREAT_DIGITS,      /* Digits: by its type of digits and its component */
    DJ_TREAT_NUMBER,      /* a telephone number */
    DJ_TREAT_PREFIX,      /* the start of a telephone number */
    DJ_TREAT_DESTINATION, /* a telephone number inside IntersystemTermination or PSTNTermination */
    DJ_TREAT_OPAQUE,      /* reached only by a partner's own rules */
    DJ_TREAT_SECRET,      /* reached by no rule */
    DJ_TREAT_CARRIER,
    /* Others. */
    DJ_TREAT_NATIONAL,
    DJ_TREAT_TRIGGERS,
    DJ_TREAT_FEATURES,
    DJ_TREAT_REDIRECTION_REASON,
};

static inline bool dj_treatment_is_digits(enum dj_treatment treatment)
{
    return treatment >= DJ_TREAT_DIGITS && treatment <= DJ_TREAT_CARRIER;
}

struct dj_parameter {
    const char *name; /* NULL if unknown */
    enum dj_treatment treatment;
    bool constructed;
    bool secret; /* a key, PIN or authentication value: never shown */
};

/* Never NULL: an unknown parameter has no name and passes. */
const struct dj_parameter *dj_parameter(uint32_t tag);

/* The tag for a name in any case, or -1. */
int dj_parameter_by_name(const char *name);

enum dj_error_code {
    DJ_UNRECOGNIZED_MIN = 129,
    DJ_RESOURCE_SHORTAGE = 133,
    DJ_OPERATION_NOT_SUPPORTED = 134,
    DJ_PARAMETER_ERROR = 136,
    DJ_SYSTEM_FAILURE = 137,
    DJ_UNRECOGNIZED_PARAMETER_VALUE = 138,
};

/* A static name, or NULL if unknown. */
const char *dj_error_name(uint8_t code);

/* A static name without spaces for a value of AuthorizationDenied, AccessDeniedReason, DenyAccess,
 * CancellationDenied, SMS_AccessDeniedReason, SMS_CauseCode, RedirectionReason or
 * DMH_RedirectionIndicator; NULL if unknown. */
const char *dj_value_name(uint32_t tag, uint8_t value);
