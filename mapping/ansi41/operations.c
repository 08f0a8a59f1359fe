/* The operations: specifiers from JJ-70.11 chapter 5 Table 8, priorities from its Table 1, and timers from
 * chapter 6 Table 63 and chapter 4 Tables 10 and 11. */
#include <dejima/catalogue.h>
#include <strings.h>

/* MobileOnChannel is never answered, and has the time for which it is awaited. RemoteUserInteractionDirective
 * has 6 s and the default MaximumInteractionTime. */
static const struct dj_operation operations[] = {
    [1] = {.name = "HandoffMeasurementRequest", .seconds = 7},
    [2] = {.name = "FacilitiesDirective", .seconds = 12, .priority = 1},
    [3] = {.name = "MobileOnChannel", .seconds = 7, .priority = 1},
    [4] = {.name = "HandoffBack", .seconds = 12, .priority = 1},
    [5] = {.name = "FacilitiesRelease", .seconds = 15, .priority = 1},
    [6] = {.name = "QualificationRequest",
           .seconds = 6,
           .invoke = {0, DJ_SERVING_MSCID},
           .result = {DJ_ADD_CHARGING | DJ_ADD_CATEGORY, DJ_PROFILE}},
    [7] = {.name = "QualificationDirective", .seconds = 6, .invoke = {DJ_ADD_CATEGORY, DJ_PROFILE | DJ_OWN_MIN}},
    [8] = {.name = "Blocking", .seconds = 15},
    [9] = {.name = "Unblocking", .seconds = 15},
    [10] = {.name = "ResetCircuit", .seconds = 15},
    [11] = {.name = "TrunkTest", .seconds = 15},
    [12] = {.name = "TrunkTestDisconnect", .seconds = 15},
    [13] = {.name = "RegistrationNotification",
            .seconds = 12,
            .invoke = {DJ_ADD_CHARGING, DJ_SERVING_MSCID | DJ_OWN_POINT_CODES | DJ_OWN_MARKET},
            .result = {DJ_ADD_CATEGORY, DJ_PROFILE}},
    [14] = {.name = "RegistrationCancellation", .seconds = 6, .invoke = {0, DJ_OWN_MIN}},
    [15] = {.name = "LocationRequest",
            .seconds = 16,
            .invoke = {0, DJ_CALLED_NUMBER},
            .result = {DJ_ADD_CHARGING | DJ_ADD_CATEGORY, DJ_SERVING_MSCID}},
    [16] = {.name = "RoutingRequest",
            .seconds = 10,
            .invoke = {0, DJ_OWN_MIN},
            .result = {DJ_ADD_CHARGING, DJ_SERVING_MSCID}},
    [17] = {.name = "FeatureRequest", .seconds = 16, .invoke = {DJ_ADD_CHARGING, DJ_SERVING_MSCID}},
    [20] = {.name = "UnreliableRoamerDataDirective", .seconds = 6},
    [22] = {.name = "MSInactive", .seconds = 6, .invoke = {DJ_ADD_CHARGING, 0}},
    [23] = {.name = "TransferToNumberRequest", .seconds = 16, .priority = 1, .invoke = {0, DJ_USCF_DIGITS}},
    [24] = {.name = "RedirectionRequest", .seconds = 22, .priority = 1, .invoke = {DJ_ADD_CHARGING, DJ_USCF_DIGITS}},
    [25] = {.name = "HandoffToThird", .seconds = 18, .priority = 1},
    [26] = {.name = "FlashRequest", .seconds = 6},
    [27] = {.name = "AuthenticationDirective", .seconds = 6, .invoke = {0, DJ_OWN_MIN}},
    [28] = {.name = "AuthenticationRequest",
            .seconds = 6,
            .invoke = {0, DJ_SECRET_DIGITS},
            .result = {0, DJ_SECRET_DIGITS}},
    [29] = {.name = "BaseStationChallenge", .seconds = 3},
    [30] = {.name = "AuthenticationFailureReport", .seconds = 6},
    [31] = {.name = "CountRequest", .seconds = 6, .invoke = {0, DJ_OWN_MIN}},
    [32] = {.name = "InterSystemPage", .seconds = 13},
    [33] = {.name = "UnsolicitedResponse", .seconds = 6},
    [34] = {.name = "BulkDeregistration", .seconds = 6},
    [35] = {.name = "HandoffMeasurementRequest2", .seconds = 7},
    [36] = {.name = "FacilitiesDirective2", .seconds = 12, .priority = 1},
    [37] = {.name = "HandoffBack2", .seconds = 12, .priority = 1},
    [38] = {.name = "HandoffToThird2", .seconds = 18, .priority = 1},
    [39] = {.name = "AuthenticationDirectiveForward", .seconds = 15},
    [40] = {.name = "AuthenticationStatusReport", .seconds = 6},
    [42] = {.name = "InformationDirective", .seconds = 6, .invoke = {0, DJ_OWN_MIN}, .result = {DJ_ADD_CHARGING, 0}},
    [43] = {.name = "InformationForward", .seconds = 6},
    [44] = {.name = "InterSystemAnswer", .seconds = 7},
    [45] = {.name = "InterSystemPage2", .seconds = 13},
    [46] = {.name = "InterSystemSetup", .seconds = 7},
    [47] = {.name = "OriginationRequest", .seconds = 16, .invoke = {DJ_ADD_CHARGING, DJ_SERVING_MSCID}},
    [48] = {.name = "RandomVariableRequest", .seconds = 6},
    [49] = {.name = "RedirectionDirective", .seconds = 6, .priority = 1, .invoke = {0, DJ_OWN_MIN}},
    [50] = {.name = "RemoteUserInteractionDirective", .seconds = 66, .result = {0, DJ_SECRET_DIGITS}},
    [51] = {.name = "SMSDeliveryBackward", .seconds = 18, .sms_delivery = true},
    [52] = {.name = "SMSDeliveryForward", .seconds = 24, .sms_delivery = true},
    [53] = {.name = "SMSDeliveryPointToPoint", .seconds = 45, .sms_delivery = true},
    [54] = {.name = "SMSNotification", .seconds = 6},
    [55] = {.name = "SMSRequest", .seconds = 6},
};

const struct dj_operation *dj_operation(uint8_t specifier)
{
    static const struct dj_operation unknown = {.seconds = DJ_UNKNOWN_OPERATION_SECONDS};
    return specifier < DJ_COUNT(operations) && operations[specifier].name ? &operations[specifier] : &unknown;
}

int dj_operation_by_name(const char *name)
{
    for (size_t i = 0; i < DJ_COUNT(operations); i++)
        if (operations[i].name && strcasecmp(operations[i].name, name) == 0)
            return (int)i;
    return -1;
}
