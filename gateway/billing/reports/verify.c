#include "billing/reports/output.h"
#include "billing/reports/records.h"

#include <inttypes.h>

bool report_verify(struct report *report)
{
    static const struct section sections[] = {
        {"instances", "SELECT instance, sum(NOT is_copy) AS files, sum(is_copy) AS copies, sum(records) AS records,"
                      " min(first_sequence) AS first_sequence, max(last_sequence) AS last_sequence,"
                      " sum(unrecorded) AS unrecorded, sum(problems) AS problems"
                      " FROM files GROUP BY instance ORDER BY instance"},
        {"files", "SELECT file, instance, first_sequence, last_sequence, records, unrecorded, problems,"
                  " iif(is_copy, 'yes', '') AS copy FROM files"},
    };
    if (!records_scan(report, NULL, NULL) || !output_sections(report, sections, report->options->only ? 2 : 1))
        return false;
    uint64_t problems = report->faults + report->holes;
    if (problems)
        return report_fail(report, "%" PRIu64 " problem%s found", problems, problems == 1 ? " was" : "s were");
    if (report->options->format == FORMAT_TABLE)
        puts("\nEvery checksum is right, and no record is missing or repeated.");
    return true;
}
