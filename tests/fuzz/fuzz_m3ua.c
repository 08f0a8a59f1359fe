/* A TCP stream of M3UA messages. */
#include "fuzz.h"

#include <dejima/m3ua.h>

static void data_check(struct dj_span parameters)
{
    struct dj_m3ua_scope scope, scope_again;
    struct dj_transfer transfer, again;
    if (dj_m3ua_data_read(parameters, &scope, &transfer) != DJ_M3UA_DATA_OK)
        return;
    static uint8_t room[DJ_M3UA_LIMIT];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    struct dj_m3ua_message message;
    dj_m3ua_data_write(&writer, &scope, &transfer);
    REQUIRE(!writer.failed && dj_m3ua_frame(dj_writer_span(&writer), &message) == DJ_M3UA_WHOLE);
    REQUIRE(message.whole.length == dj_writer_length(&writer) && message.whole.length % 4 == 0);
    REQUIRE(dj_m3ua_data_read(message.parameters, &scope_again, &again) == DJ_M3UA_DATA_OK);
    REQUIRE(again.opc == transfer.opc && again.dpc == transfer.dpc && again.sls == transfer.sls);
    REQUIRE(dj_span_equal(again.payload, transfer.payload) && scope_again.routing_context == scope.routing_context);
}

static void parameters_check(struct dj_span parameters)
{
    struct dj_reader reader = dj_reader_of(parameters);
    struct dj_span value, found;
    uint16_t tag, last = 0;
    bool any = false;
    for (; dj_m3ua_parameter_read(&reader, &tag, &value); any = true) {
        REQUIRE(value.data > parameters.data && value.data + value.length <= parameters.data + parameters.length);
        last = tag;
    }
    REQUIRE(dj_m3ua_parameter_find(parameters, last, &found) == any);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dj_reader stream = dj_reader_of(dj_span_of(data, size));
    struct dj_m3ua_message message, early;
    while (dj_m3ua_frame(dj_span_of(stream.at, dj_reader_left(&stream)), &message) == DJ_M3UA_WHOLE) {
        REQUIRE(dj_m3ua_frame(dj_span_of(stream.at, message.whole.length - 1), &early) == DJ_M3UA_INCOMPLETE);
        dj_read_span(&stream, message.whole.length);
        REQUIRE(!stream.failed);
        parameters_check(message.parameters);
        data_check(message.parameters);
    }
    return 0;
}
