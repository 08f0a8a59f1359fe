#include "cli/commands.h"
#include "config/report.h"
#include "table/spelling.h"

#include <getopt.h>
#include <stdlib.h>

#define COMMAND "check"
#define DIGITS "0123456789"
#define GO_ON (-1)

static const char help[] = "Usage: dejima check [-c FILE]... [OPTION...]\n\n"
                           "Checks a configuration and its tables, and prints every point code in every notation.\n"
                           "Faults and warnings go to standard error as FILE:LINE: what; how to mend it.\n\n"
                           "  -c, --config FILE         the configuration (default " DEFAULT_CONFIG ");\n"
                           "                            give one for each instance of a cluster to compare them\n"
                           "  -q, --quiet               print only faults and warnings\n\n"
                           "Questions, which the first file answers:\n"
                           "  --title DIGITS            where would this global title go?\n"
                           "  --translation-type N      the title's translation type (default: it has none)\n"
                           "  --number [+]DIGITS        what would this number become? + marks it international\n"
                           "  --operation NAME          the operation that holds the number, for a partner's rules\n"
                           "  --parameter NAME          the parameter that holds it\n"
                           "  --from PARTNER|jj|ansi    only as it comes from there\n"
                           "  --to PARTNER|jj|ansi      only as it goes there\n\n"
                           "Exit status: 0 no faults, 1 faults or a title without a route, 2 wrong usage.\n";

struct request {
    const char *paths[DJ_INSTANCES];
    size_t path_count;
    bool quiet;
    const char *title, *number, *from, *to;
    int translation_type, operation, tag;
};

static bool consists_of(const char *text, const char *octets)
{
    size_t length = strlen(text);
    return length > 0 && length <= DJ_DIGITS_LIMIT && strspn(text, octets) == length;
}

/* A number up to `highest`, or else -1. */
static int number_of(const char *text, long highest)
{
    long number = consists_of(text, DIGITS) ? strtol(text, NULL, 10) : -1;
    return number <= highest ? (int)number : -1;
}

static int add_path(struct request *request, const char *path)
{
    if (request->path_count == DJ_INSTANCES)
        return usage_error(COMMAND, "a cluster has at most %d instances", DJ_INSTANCES);
    request->paths[request->path_count++] = path;
    return GO_ON;
}

static int take_option(struct request *request, int option, const char *text)
{
    switch (option) {
    case 'c':
    case 1:
        return add_path(request, text);
    case 'q':
        request->quiet = true;
        return GO_ON;
    case 'f':
        request->from = text;
        return GO_ON;
    case 'o':
        request->to = text;
        return GO_ON;
    case 't':
        request->title = text;
        return consists_of(text, DIGITS) ? GO_ON : usage_error(COMMAND, "--title takes digits, not '%s'", text);
    case 'n':
        request->number = text;
        return consists_of(text + (text[0] == '+'), DIGITS "*#")
                   ? GO_ON
                   : usage_error(COMMAND, "--number takes digits, after a + if it is international, not '%s'", text);
    case 'y':
        request->translation_type = number_of(text, UINT8_MAX);
        return request->translation_type >= 0 ? GO_ON : usage_error(COMMAND, "--translation-type takes 0 to 255");
    case 'O':
        request->operation = consists_of(text, DIGITS) ? number_of(text, UINT8_MAX) : dj_operation_by_name(text);
        return request->operation >= 0 ? GO_ON : usage_error(COMMAND, "there is no operation '%s'", text);
    case 'P':
        request->tag = consists_of(text, DIGITS) ? number_of(text, UINT16_MAX) : dj_parameter_by_name(text);
        return request->tag >= 0 ? GO_ON : usage_error(COMMAND, "there is no parameter '%s'", text);
    default:
        fputs(help, stdout);
        return EXIT_SUCCESS;
    }
}

static bool is_converted(int tag)
{
    enum dj_treatment treatment = dj_parameter((uint32_t)tag)->treatment;
    return treatment >= DJ_TREAT_DIGITS && treatment <= DJ_TREAT_DESTINATION;
}

static int parse(struct request *request, int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"quiet", no_argument, NULL, 'q'},
        {"title", required_argument, NULL, 't'},
        {"translation-type", required_argument, NULL, 'y'},
        {"number", required_argument, NULL, 'n'},
        {"operation", required_argument, NULL, 'O'},
        {"parameter", required_argument, NULL, 'P'},
        {"from", required_argument, NULL, 'f'},
        {"to", required_argument, NULL, 'o'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    for (int option; (option = getopt_long(argc, argv, "-:c:qh", options, NULL)) != -1;) {
        if (option == '?' || option == ':')
            return usage_error(COMMAND, option == ':' ? "%s needs a value" : "there is no option %s", argv[optind - 1]);
        int status = take_option(request, option, optarg);
        if (status != GO_ON)
            return status;
    }
    for (; optind < argc; optind++)
        if (add_path(request, argv[optind]) != GO_ON)
            return EXIT_USAGE;
    if (!request->title && request->translation_type != DJ_ANY)
        return usage_error(COMMAND, "--translation-type goes with --title");
    if (!request->number && (request->operation != DJ_ANY || request->tag != DJ_ANY))
        return usage_error(COMMAND, "--operation and --parameter go with --number");
    if (!request->title && !request->number && (request->from || request->to))
        return usage_error(COMMAND, "--from and --to go with --title or --number");
    if (request->tag != DJ_ANY && !is_converted(request->tag))
        return usage_error(COMMAND,
                           "that parameter is not converted by default; 'dejima translate' shows what rules do to it");
    return request->path_count > 0 ? GO_ON : add_path(request, DEFAULT_CONFIG);
}

/* `choice` is a partner's name, a side's, or NULL for all. */
static bool is_chosen(const struct dj_partner *partner, const char *choice)
{
    return !choice || strcmp(choice, partner->name) == 0 || strcmp(choice, dj_side_name(partner->side)) == 0;
}

/* A bit for each side that the choice allows; none, having said so, if it names nothing. */
static unsigned sides_of(const struct dj_plan *plan, const char *choice)
{
    unsigned sides = 0;
    for (enum dj_side side = 0; side < DJ_SIDES; side++)
        sides |= (unsigned)(!choice || strcmp(choice, dj_side_name(side)) == 0) << side;
    struct spelling spelling = {.word = choice};
    for (size_t i = 0; i < plan->partner_count && !sides; i++) {
        sides |= (unsigned)is_chosen(plan->partners[i], choice) << plan->partners[i]->side;
        spelling_offer(&spelling, plan->partners[i]->name);
    }
    if (!sides && spelling.nearest)
        usage_error(COMMAND, "there is no partner '%s'; did you mean '%s'?", choice, spelling.nearest);
    else if (!sides)
        usage_error(COMMAND, "there is no partner '%s'; name one, or jj or ansi", choice);
    return sides;
}

static bool answer_number(const struct request *request, const struct dj_plan *plan)
{
    bool answered = false;
    for (size_t i = 0; i < plan->partner_count; i++) {
        for (size_t j = 0; j < plan->partner_count; j++) {
            const struct dj_partner *from = plan->partners[i], *to = plan->partners[j];
            if (from->side == to->side || !is_chosen(from, request->from) || !is_chosen(to, request->to))
                continue;
            report_number(stdout, from, to, request->operation, request->tag, request->number);
            answered = true;
        }
    }
    if (!answered)
        fputs("dejima check: a number crosses only between partners, and one side has none\n", stderr);
    return answered;
}

static int answer(const struct request *request, const struct dj_plan *plan)
{
    unsigned from = sides_of(plan, request->from), to = from ? sides_of(plan, request->to) : 0;
    if (!to)
        return EXIT_USAGE;
    if (from == to && request->from)
        return usage_error(COMMAND, "--from and --to are on the same side, so nothing crosses");
    bool routed = !request->title;
    for (enum dj_side side = 0; request->title && side < DJ_SIDES; side++)
        if (from >> side & to >> dj_side_other(side) & 1)
            routed |= report_title(stdout, plan, side, request->title, request->translation_type);
    return (!request->number || answer_number(request, plan)) && routed ? EXIT_SUCCESS : EXIT_FAILURE;
}

int command_check(int argc, char **argv)
{
    struct request request = {.translation_type = DJ_ANY, .operation = DJ_ANY, .tag = DJ_ANY};
    int status = parse(&request, argc, argv);
    if (status != GO_ON)
        return status;
    struct config *configs[DJ_INSTANCES];
    if (!config_load_cluster(request.paths, request.path_count, configs, stderr))
        return EXIT_FAILURE;
    bool asked = request.title || request.number;
    status = asked ? answer(&request, configs[0]->plan) : EXIT_SUCCESS;
    if (!asked && !request.quiet) {
        report_point_codes(stdout, configs[0]->plan);
        for (size_t i = 0; i < request.path_count; i++)
            report_summary(stdout, request.paths[i], configs[i]);
    }
    for (size_t i = 0; i < request.path_count; i++)
        config_free(configs[i]);
    return status;
}
