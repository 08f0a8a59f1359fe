/* Writes a month of made-up records through the real writer, for tests/bench/settle, and prints what each cost. */
#include "billing/billing.h"
#include "system/log.h"

#include <stdlib.h>
#include <time.h>

#define BATCH 128
#define APRIL_2026_MS 1775001600000
#define MONTH_MS (30 * UINT64_C(86400000))
#define AREAS 1000

static bool waiting;

static void on_committed(void *context)
{
    (void)context;
    waiting = false;
}

static void on_health(void *context, const char *cause)
{
    (void)context;
    fprintf(stderr, "%s\n", cause ? cause : "recovered");
    exit(EXIT_FAILURE);
}

static double cpu_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* Four partners on each side, eight operations, three outcomes and a thousand areas. */
static void make_record(uint64_t number, uint64_t total, struct dj_record *record, struct dj_facts *facts)
{
    static const char *const partners[2][4] = {{"sakura", "fuji", "kaede", "momiji"},
                                               {"prairie", "maya", "tundra", "mesa"}};
    static const uint8_t operations[8] = {13, 14, 15, 16, 6, 28, 53, 24};
    uint64_t random = dj_hash(number + 1);
    unsigned side = random & 1, area = (unsigned)(random >> 32) % AREAS, luck = random >> 8 & 63;
    *facts = (struct dj_facts){.has = DJ_HAS_OPERATION | DJ_HAS_MIN | DJ_HAS_ESN | DJ_HAS_SERVING_MSCID,
                               .operation = operations[random >> 5 & 7],
                               .charging_source = DJ_SOURCE_TABLE,
                               .min = {0x40, 0x04, 0x21, 0x43, 0x65},
                               .serving_mscid = (4000 + area) << 8 | 1};
    memcpy(facts->esn, &random, sizeof facts->esn);
    snprintf(facts->charging.area.text, sizeof facts->charging.area.text, "99%03u", area);
    snprintf(facts->charging.carrier.text, sizeof facts->charging.carrier.text, "009%u", area % 4);
    int64_t started = APRIL_2026_MS + (int64_t)(number * MONTH_MS / total);
    *record = (struct dj_record){.started_ms = started,
                                 .ended_ms = started + 40,
                                 .outcome = luck > 1 ? DJ_OUTCOME_RESULT
                                            : luck   ? DJ_OUTCOME_ERROR
                                                     : DJ_OUTCOME_TIMEOUT,
                                 .from_partner = partners[side][random >> 1 & 3],
                                 .from_node = "north-msc1",
                                 .to_partner = partners[!side][random >> 3 & 3],
                                 .to_node = "south-hlr",
                                 .facts = facts};
}

int main(int argc, char **argv)
{
    uint64_t total = argc == 4 ? strtoull(argv[2], NULL, 10) : 0;
    struct billing_settings settings = {.rotate_seconds = 900, .rotate_octets = UINT64_C(1) << 40, .sync_ms = 1000};
    if (!total || !(settings.rotate_records = strtoull(argv[3], NULL, 10))) {
        fputs("Usage: billing_records DIRECTORY RECORDS RECORDS_PER_FILE\n", stderr);
        return EXIT_FAILURE;
    }
    snprintf(settings.directory, sizeof settings.directory, "%s", argv[1]);
    log_configure(&(struct log_settings){.levels[TOPIC_BILLING] = SEVERITY_NOTICE});
    struct event_base *base = event_base_new();
    struct billing *billing =
        billing_open(base, &settings, "gw1", &(struct billing_handlers){NULL, on_committed, on_health}, stderr);
    if (!billing)
        return EXIT_FAILURE;
    double adding = 0, committing = 0;
    for (uint64_t done = 0; done < total; done += BATCH) {
        struct dj_record records[BATCH];
        struct dj_facts facts[BATCH];
        size_t count = total - done < BATCH ? total - done : BATCH;
        for (size_t i = 0; i < count; i++)
            make_record(done + i, total, &records[i], &facts[i]);
        double begun = cpu_ns(CLOCK_THREAD_CPUTIME_ID);
        for (size_t i = 0; i < count; i++)
            billing_add(billing, &records[i]);
        double added = cpu_ns(CLOCK_THREAD_CPUTIME_ID);
        waiting = !billing_commit(billing);
        adding += added - begun;
        committing += cpu_ns(CLOCK_THREAD_CPUTIME_ID) - added;
        while (waiting)
            event_base_loop(base, EVLOOP_ONCE);
    }
    printf("CPU per record, in batches of %d: %.0f ns to format, %.0f ns to write, %.0f ns on the worker\n", BATCH,
           adding / (double)total, committing / (double)total,
           (cpu_ns(CLOCK_PROCESS_CPUTIME_ID) - cpu_ns(CLOCK_THREAD_CPUTIME_ID)) / (double)total);
    bool whole = billing_close(billing);
    event_base_free(base);
    return whole ? EXIT_SUCCESS : EXIT_FAILURE;
}
