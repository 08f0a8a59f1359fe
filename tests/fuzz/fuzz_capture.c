/* A capture file through the whole of `dejima translate`, after one octet that picks the side. */
#include "fuzz.h"

#include "capture/translation.h"
#include "config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct config *config;
    REQUIRE(config || (config = config_load("dejima.conf", stderr)));
    if (size < 2)
        return 0;

    struct capture_fault fault = {""};
    struct capture_reader *input = capture_reader_open(fmemopen((void *)(data + 1), size - 1, "rb"), &fault);
    bool sound = false;
    if (input) {
        struct dj_relay_limits limits = {config->limits.instance_id, 8, 4, 4, 2, .seed = 1};
        struct translation_options options = {.side = data[0] & 1,
                                              .with_stand_ins = true,
                                              .report = fuzz_sink(),
                                              .output = pcap_writer_open(memfd_create("output", 0))};
        REQUIRE(options.output);
        sound = translation_run(input, config->plan, &limits, &options, &fault);
        REQUIRE(pcap_writer_close(options.output));
        capture_reader_close(input);
    }
    REQUIRE(sound == (fault.text[0] == '\0'));
    return 0;
}
