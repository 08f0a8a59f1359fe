/* A configuration file. One that is refused must be told why. */
#include "fuzz.h"

#include "config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* With no slash in it, it can name no file outside the target's own folder. */
    if (memchr(data, '/', size))
        return 0;
    char *faults = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&faults, &length);
    REQUIRE(stream);
    struct config *config = config_load(fuzz_file(data, size), stream);
    REQUIRE(fclose(stream) == 0 && (config || length > 0));
    if (config)
        config_free(config);
    free(faults);
    return 0;
}
