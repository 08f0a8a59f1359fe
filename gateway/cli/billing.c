#include "billing/reports/calendar.h"
#include "billing/reports/cells.h"
#include "billing/reports/money.h"
#include "billing/reports/partner_file.h"
#include "billing/reports/progress.h"
#include "cli/commands.h"

#include <getopt.h>
#include <stdlib.h>

#define COMMAND "billing"

static const char help[] =
    "Usage: dejima billing verify PATH...\n"
    "       dejima billing calls [--min MIN] PATH...\n"
    "       dejima billing settle --rates FILE PATH...\n"
    "       dejima billing reconcile --theirs FILE PATH...\n"
    "\n"
    "Works on finished billing files, of any number of instances. A PATH is a file, or a\n"
    "folder to search. A file that is there twice, under any name, counts once.\n"
    "\n"
    "  verify     checks checksums, and each instance's sequence for gaps and repeats\n"
    "  calls      joins the transactions of each call by their BillingID\n"
    "  settle     prices the records, by period and pair of partners\n"
    "  reconcile  compares the records with a partner's CSV\n"
    "\n"
    "Output:\n"
    "  --format table|csv|json  the default is table; --csv and --json are short for the others\n"
    "  --only SECTION           print one section; CSV holds only the first of a command:\n"
    "                           instances, files; calls; statement, totals, unpriced;\n"
    "                           differences, summary; and for every command, problems\n"
    "  --progress               show the progress bar even if stderr is not a terminal\n"
    "calls, settle and reconcile:\n"
    "  --from TIME, --to TIME   such as 2026-04-01 or '2026-04-01 09:30'; --to includes a\n"
    "                           whole date, and stops just before a time\n"
    "  --zone ZONE              for dates, periods and times without an offset, such as\n"
    "                           Asia/Tokyo or +09:00 (UTC)\n"
    "  --partner NAME           only what this partner sent or received\n"
    "  --force                  go on although a file fails its checks\n"
    "calls:\n"
    "  --min MIN                only the calls that involve this mobile\n"
    "  --window SECONDS         a BillingID that is seen again after this long is a new call (600)\n"
    "settle:\n"
    "  --rates FILE             the rate table\n"
    "  --period day|month|year|all  (month)\n"
    "reconcile:\n"
    "  --theirs FILE            the partner's CSV\n"
    "  --column OURS=THEIRS     what the partner calls a column; OURS= ignores it. OURS is started\n"
    "                           (or ended), min, operation, outcome, esn, billing_id, serving_mscid,\n"
    "                           charging_area, carrier_code, category3, destination or forwarding\n"
    "  --tolerance SECONDS      how far the two clocks may differ (5)\n"
    "settle and reconcile:\n"
    "  --area-digits N, --carrier-digits N  the length of these codes, or 0 for any (5 and 4)\n"
    "\n"
    "The exit status is 1 if verify finds a problem, a record has no rate, or the two sides differ.\n";

/* Each option by its letter, which is not a short option. */
static const struct option long_options[] = {
    {"help", no_argument, NULL, 'h'},
    {"format", required_argument, NULL, 'f'},
    {"csv", no_argument, NULL, 'C'},
    {"json", no_argument, NULL, 'J'},
    {"only", required_argument, NULL, 'o'},
    {"progress", no_argument, NULL, 'g'},
    {"from", required_argument, NULL, '<'},
    {"to", required_argument, NULL, '>'},
    {"zone", required_argument, NULL, 'z'},
    {"partner", required_argument, NULL, 'p'},
    {"force", no_argument, NULL, 'F'},
    {"min", required_argument, NULL, 'm'},
    {"window", required_argument, NULL, 'w'},
    {"rates", required_argument, NULL, 'r'},
    {"period", required_argument, NULL, 'P'},
    {"theirs", required_argument, NULL, 't'},
    {"column", required_argument, NULL, 'c'},
    {"tolerance", required_argument, NULL, 'T'},
    {"area-digits", required_argument, NULL, 'a'},
    {"carrier-digits", required_argument, NULL, 'k'},
    {0},
};

#define OUTPUT_OPTIONS "fCJog"
#define FILTER_OPTIONS OUTPUT_OPTIONS "<>zpF"

static const struct job {
    const char *name;
    bool (*run)(struct report *report);
    const char *options;
    const char *sections[5];
} jobs[] = {
    {"verify", report_verify, OUTPUT_OPTIONS, {"instances", "files", "problems"}},
    {"calls", report_calls, FILTER_OPTIONS "mw", {"calls", "problems"}},
    {"settle", report_settle, FILTER_OPTIONS "rPak", {"statement", "totals", "unpriced", "problems"}},
    {"reconcile", report_reconcile, FILTER_OPTIONS "tcTak", {"differences", "summary", "problems"}},
};

struct request {
    const struct job *job;
    struct report_options options;
    struct written_time from, to; /* resolved once the zone is known */
    struct cell min;
};

/* The index of a word in a list that ends with NULL, or -1. */
static int choose(const char *word, const char *const *choices)
{
    for (int i = 0; choices[i]; i++)
        if (strcmp(word, choices[i]) == 0)
            return i;
    return -1;
}

/* These return NULL, or what is wrong with the value. */

static const char *read_seconds(const char *text, int64_t *ms)
{
    struct price decimal;
    if (money_parse(text, &decimal) || decimal.decimals > 3)
        return "it is not a number of seconds";
    *ms = decimal.millionths / 1000;
    return NULL;
}

static const char *read_digits(const char *text, size_t *digits)
{
    char *end;
    *digits = strtoul(text, &end, 10);
    return end == text || *end || *digits > DJ_CODE_DIGITS ? "it is not a number from 0 to 15" : NULL;
}

static const char *read_column(const char *text, struct report_options *options)
{
    char ours[32];
    size_t length = strcspn(text, "=");
    snprintf(ours, sizeof ours, "%.*s", (int)length, text);
    enum billing_column column = partner_column(ours);
    if (!text[length] || column == BILLING_COLUMNS)
        return "it is not OURS=THEIRS with a column that can be compared";
    options->their_names[column] = text + length + 1;
    if (options->their_names[COLUMN_STARTED] && options->their_names[COLUMN_ENDED])
        return "it names a second time; give started or ended";
    return (column == COLUMN_STARTED || column == COLUMN_ENDED) && !text[length + 1] ? "it leaves no time to go by"
                                                                                     : NULL;
}

static const char *read_choice(struct request *request, int letter, const char *value)
{
    static const char *const formats[] = {"table", "csv", "json", NULL};
    static const char *const periods[] = {"month", "day", "year", "all", NULL};
    int index = choose(value, letter == 'f' ? formats : letter == 'P' ? periods : request->job->sections);
    if (index < 0)
        return "it is not one of its choices";
    if (letter == 'f')
        request->options.format = (enum report_format)index;
    else if (letter == 'P')
        request->options.period = (enum report_period)index;
    else
        request->options.only = value;
    return NULL;
}

static const char *read_option(struct request *request, int letter, const char *value)
{
    struct report_options *options = &request->options;
    switch (letter) {
    case 'C':
    case 'J':
        return read_choice(request, 'f', letter == 'C' ? "csv" : "json");
    case 'g':
        options->progress = true;
        return NULL;
    case 'F':
        options->force = true;
        return NULL;
    case 'p':
        options->partner = value;
        return NULL;
    case 'r':
        options->rates = value;
        return NULL;
    case 't':
        options->theirs = value;
        return NULL;
    case '<':
    case '>':
        return calendar_parse(value, letter == '<' ? &request->from : &request->to);
    case 'z':
        return calendar_set_zone(value)
                   ? NULL
                   : "it is not a name such as Asia/Tokyo (from tzdata), or an offset such as +09:00";
    case 'm':
        options->min = request->min.text;
        return cell_normalise(options, COLUMN_MIN, value, &request->min) ? "it is not a MIN of ten digits" : NULL;
    case 'w':
    case 'T':
        return read_seconds(value, letter == 'w' ? &options->window_ms : &options->tolerance_ms);
    case 'a':
    case 'k':
        return read_digits(value, letter == 'a' ? &options->area_digits : &options->carrier_digits);
    case 'c':
        return read_column(value, options);
    default:
        return read_choice(request, letter, value);
    }
}

/* These return the exit status, or -1 to go on. */

static int read_options(struct request *request, int argc, char **argv)
{
    opterr = 0;
    for (int letter, index = 0; (letter = getopt_long(argc, argv, ":h", long_options, &index)) != -1;) {
        if (letter == 'h')
            return fputs(help, stdout) < 0;
        if (letter == '?' || letter == ':')
            return usage_error(COMMAND, letter == ':' ? "%s needs a value" : "there is no option %s", argv[optind - 1]);
        if (!strchr(request->job->options, letter))
            return usage_error(COMMAND, "%s has no option --%s", request->job->name, long_options[index].name);
        const char *fault = read_option(request, letter, optarg);
        if (fault)
            return usage_error(COMMAND, "--%s '%s': %s", long_options[index].name, optarg, fault);
    }
    request->options.paths = argv + optind;
    request->options.path_count = (size_t)(argc - optind);
    return -1;
}

static int complete_options(struct request *request)
{
    struct report_options *options = &request->options;
    options->from_ms = request->from.date ? calendar_moment(&request->from, 0) : INT64_MIN;
    options->to_ms = request->to.date ? calendar_moment(&request->to, !request->to.has_time) : INT64_MAX;
    if (options->from_ms >= options->to_ms)
        return usage_error(COMMAND, "--to is not after --from");
    if (request->job->run == report_settle && !options->rates)
        return usage_error(COMMAND, "settle needs --rates FILE");
    if (request->job->run == report_reconcile && !options->theirs)
        return usage_error(COMMAND, "reconcile needs --theirs FILE");
    return options->path_count ? -1 : usage_error(COMMAND, "name the billing files, or the folders that hold them");
}

int command_billing(int argc, char **argv)
{
    if (argc > 1 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0))
        return fputs(help, stdout) < 0;
    struct request request = {
        .options = {.window_ms = 600000, .tolerance_ms = 5000, .area_digits = 5, .carrier_digits = 4}};
    for (size_t i = 0; argc > 1 && i < DJ_COUNT(jobs); i++)
        if (strcmp(argv[1], jobs[i].name) == 0)
            request.job = &jobs[i];
    if (!request.job)
        return usage_error(COMMAND, "say first what to do: verify, calls, settle or reconcile");
    calendar_set_zone("UTC");
    int status = read_options(&request, argc - 1, argv + 1);
    if (status >= 0 || (status = complete_options(&request)) >= 0)
        return status;
    struct report report;
    bool well = report_begin(&report, &request.options) && request.job->run(&report);
    progress_erase();
    report_end(&report);
    return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
