/* One SCCP message, read as either side's. What is read must be read alike once it is written again. */
#include "fuzz.h"

#include <dejima/sccp.h>

static void address_check(enum dj_side side, struct dj_span octets)
{
    struct dj_sccp_address address, again;
    if (!dj_sccp_address_read(side, octets, &address))
        return;
    uint8_t room[32];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    REQUIRE(strlen(address.digits) == address.digit_count);
    dj_sccp_address_write(&writer, side, &address);
    REQUIRE(!writer.failed && dj_sccp_address_read(side, dj_writer_span(&writer), &again));
    REQUIRE(again.has_point_code == address.has_point_code && again.point_code == address.point_code);
    REQUIRE(again.has_ssn == address.has_ssn && again.ssn == address.ssn && again.route_on_ssn == address.route_on_ssn);
    REQUIRE(again.translation_type == address.translation_type && strcmp(again.digits, address.digits) == 0);
}

static void management_check(enum dj_side side, struct dj_span data)
{
    struct dj_scmg message;
    uint8_t room[6];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    if (!dj_scmg_read(side, data, &message))
        return;
    dj_scmg_write(&writer, side, &message);
    REQUIRE(!writer.failed && memcmp(room, data.data, dj_writer_length(&writer)) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dj_sccp_message message, again;
    if (!dj_sccp_read(dj_span_of(data, size), &message))
        return 0;
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++) {
        address_check(side, message.called);
        address_check(side, message.calling);
        management_check(side, message.data);
    }

    static uint8_t room[2 * DJ_SCCP_LONG_DATA];
    struct dj_writer writer = dj_writer_of(room, sizeof room);
    dj_sccp_write(&writer, &message);
    if (writer.failed) {
        /* Parts in another order can be longer than the pointers reach in ours. */
        REQUIRE(message.called.length + message.calling.length + message.data.length > 250);
        return 0;
    }
    REQUIRE(dj_sccp_read(dj_writer_span(&writer), &again) && dj_span_equal(again.data, message.data));
    REQUIRE(dj_span_equal(again.called, message.called) && dj_span_equal(again.calling, message.calling));
    REQUIRE(again.segmented == message.segmented && again.segment_reference == message.segment_reference);
    return 0;
}
