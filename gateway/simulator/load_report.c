#include "simulator/load.h"

#include "simulator/style.h"

#include <inttypes.h>
#include <jansson.h>
#include <unistd.h>

static const struct {
    const char *name;
    unsigned per_mille;
} quantiles[] = {{"p50", 500}, {"p90", 900}, {"p99", 990}, {"p99.9", 999}, {"max", 1000}};

static double ratio(uint64_t a, uint64_t b)
{
    return b ? (double)a / (double)b : 0;
}

bool load_passed(const struct load_report *report)
{
    return report->answered == report->transactions && report->answered + report->served > 0 && !report->wrong &&
           !report->doubled && !report->stalled;
}

void load_progress_print(const struct load_report *report, const struct load_settings *settings, uint64_t rate)
{
    double by_count = ratio(report->transactions, settings->count);
    double by_time = ratio(report->elapsed_us, 1000 * settings->duration_ms);
    double part = by_count > by_time ? by_count : by_time;
    bool terminal = isatty(STDERR_FILENO);
    fprintf(stderr,
            "%s%3.0f%%  %4" PRIu64 " s  %10" PRIu64 " answered  %8" PRIu64 " messages/s  p99 %" PRIu64 " us  %" PRIu64
            " faults%s",
            terminal ? "\r" : "", 100 * (part < 1 ? part : 1), report->elapsed_us / 1000000, report->answered, rate,
            histogram_quantile(&report->latency, 990), report->failed + report->wrong + report->doubled,
            terminal ? "\033[K" : "\n");
}

void load_report_print(const struct load_report *report, const struct load_settings *settings)
{
    const struct style *style = style_get();
    printf("Load          %" PRIu32 " %s, for %" PRIu64 " subscribers\n",
           settings->rate ? settings->rate : settings->in_flight, settings->rate ? "transactions/s" : "in flight",
           report->subscribers);
    printf("Transactions  %" PRIu64 " in %.2f s: %" PRIu64 " %s, %" PRIu64 " failed\n", report->transactions,
           ratio(report->elapsed_us, 1000000), report->answered, settings->unanswered ? "left open" : "answered",
           report->failed);
    printf("Attempts      %" PRIu64 " refused, %" PRIu64 " timed out, %" PRIu64 " repeated\n", report->refusals,
           report->timeouts, report->retries);
    printf("Messages      %" PRIu64 " at %.0f/s: %" PRIu64 " wrong, %" PRIu64 " doubled, %" PRIu64 " late\n",
           report->messages, 1e6 * ratio(report->messages, report->elapsed_us), report->wrong, report->doubled,
           report->late);
    printf("Round trip   ");
    for (size_t i = 0; i < DJ_COUNT(quantiles); i++)
        printf(" %s %" PRIu64 " us%s", quantiles[i].name, histogram_quantile(&report->latency, quantiles[i].per_mille),
               i + 1 < DJ_COUNT(quantiles) ? "," : "\n");
    printf("Generator     %.2f us of CPU for each message\n\n", ratio(report->cpu_us, report->messages));
    for (size_t i = 0; i < report->findings.count && i < FINDING_LIMIT; i++)
        style_print_folded(report->findings.texts[i], 0);
    if (load_passed(report))
        printf("%sPASS%s every transaction was %s once, and correctly\n", style->good, style->plain,
               settings->unanswered ? "delivered" : "answered");
    else
        printf("%sFAIL%s %s\n", style->bad, style->plain,
               report->stalled ? "the links went down" : "not every transaction was answered once and correctly");
}

void load_report_print_json(const struct load_report *report)
{
    const struct {
        const char *name;
        uint64_t value;
    } counts[] = {
        {"transactions", report->transactions},
        {"answered", report->answered},
        {"failed", report->failed},
        {"refusals", report->refusals},
        {"timeouts", report->timeouts},
        {"retries", report->retries},
        {"wrong", report->wrong},
        {"doubled", report->doubled},
        {"late", report->late},
        {"served", report->served},
        {"messages", report->messages},
        {"subscribers", report->subscribers},
    };
    json_t *root = json_pack("{sbsb}", "passed", load_passed(report), "stalled", report->stalled);
    json_t *latency = json_object(), *findings = json_array();
    for (size_t i = 0; i < DJ_COUNT(counts); i++)
        json_object_set_new(root, counts[i].name, json_integer((json_int_t)counts[i].value));
    for (size_t i = 0; i < DJ_COUNT(quantiles); i++)
        json_object_set_new(latency, quantiles[i].name,
                            json_integer((json_int_t)histogram_quantile(&report->latency, quantiles[i].per_mille)));
    for (size_t i = 0; i < report->findings.count && i < FINDING_LIMIT; i++)
        json_array_append_new(findings, json_string(report->findings.texts[i]));
    json_object_set_new(root, "seconds", json_real(ratio(report->elapsed_us, 1000000)));
    json_object_set_new(root, "messages_per_second", json_real(1e6 * ratio(report->messages, report->elapsed_us)));
    json_object_set_new(root, "octets_per_message", json_real(ratio(report->octets, report->messages)));
    json_object_set_new(root, "generator_us_per_message", json_real(ratio(report->cpu_us, report->messages)));
    json_object_set_new(root, "latency_us", latency);
    json_object_set_new(root, "findings", findings);
    json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
    putchar('\n');
    json_decref(root);
}
