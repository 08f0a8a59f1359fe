#include "simulator/simulation.h"

#include "cli/commands.h"

#include <getopt.h>
#include <stdlib.h>

#define COMMAND "simulate"
#define DEFAULT_DURATION_MS 10000
#define SECONDS_LIMIT 1e6

const char simulation_help[] =
    "Usage: dejima simulate [OPTION...] [SCENARIO|GROUP...]\n"
    "       dejima simulate --load [OPTION...] [registrations|mix|LOAD...]\n\n"
    "Plays the networks around a running gateway, with the partners and nodes of its configuration, and\n"
    "checks every message that arrives. Its transactions are billed like any others.\n\n"
    "  -c, --config FILE     the gateway's configuration (" DEFAULT_CONFIG ")\n"
    "  -f, --file FILE       read more scenarios; with no name given, play only those\n"
    "      --side SIDE       the network to play: jj, ansi or both (both)\n"
    "      --home SIDE       whose subscribers roam: jj, ansi or both (both)\n"
    "      --partner NAME    play this partner on its side (the first that has a route)\n"
    "      --set SIDE.KEY=V  choose hlr, mc, msc, msc2, min, mscid, gateway, mdn, tldn, forward or caller\n"
    "      --stp SETTINGS    attach to an STP as an ASP, instead of standing at the gateway's links:\n"
    "                        side=jj,transport=sctp,address=A,port=N,local_port=N,routing_context=N\n"
    "      --wait SECONDS    for the links and the gateway to be ready (15)\n"
    "      --timeout SECONDS for each message (10)\n"
    "  -q, --quiet           only verdicts and failures; no progress line\n"
    "  -v, --verbose         log what the links do\n"
    "  -l, --list            list the scenarios\n"
    "  -n, --dry-run         check the scenarios and draw them, sending nothing\n"
    "      --export [FILE]   list the built-in scenario files, or print one to start your own from\n"
    "  -h, --help            show this text\n\n"
    "With --load:\n"
    "      --in-flight N     keep N transactions open (256), or\n"
    "      --rate N          begin N a second, and time each from when it was due\n"
    "      --count N         stop after N transactions\n"
    "      --duration SECONDS  stop after so long (10, unless there is a count)\n"
    "      --subscribers N   on each side (100000)\n"
    "      --spread          use every route and node of the two partners\n"
    "      --retries N       try again after a refusal or a time-out (0)\n"
    "      --unanswered      leave every query open, to fill the gateway's table\n"
    "      --direct          expect no translation, to measure an STP without the gateway\n"
    "      --json            print the report as JSON\n\n"
    "The exit status is 0 if all passed, 1 if not, and 2 for wrong usage.\n";

enum {
    SIDE = 256,
    HOME,
    PARTNER,
    SET,
    STP,
    WAIT,
    TIMEOUT,
    EXPORT,
    LOAD,
    /* From here on, only with --load. */
    IN_FLIGHT,
    RATE,
    COUNT,
    DURATION,
    SUBSCRIBERS,
    SPREAD,
    RETRIES,
    UNANSWERED,
    DIRECT,
    JSON
};

static const struct option options[] = {
    {"config", required_argument, NULL, 'c'},
    {"file", required_argument, NULL, 'f'},
    {"side", required_argument, NULL, SIDE},
    {"home", required_argument, NULL, HOME},
    {"partner", required_argument, NULL, PARTNER},
    {"set", required_argument, NULL, SET},
    {"stp", required_argument, NULL, STP},
    {"wait", required_argument, NULL, WAIT},
    {"timeout", required_argument, NULL, TIMEOUT},
    {"quiet", no_argument, NULL, 'q'},
    {"verbose", no_argument, NULL, 'v'},
    {"list", no_argument, NULL, 'l'},
    {"dry-run", no_argument, NULL, 'n'},
    {"export", no_argument, NULL, EXPORT},
    {"help", no_argument, NULL, 'h'},
    {"load", no_argument, NULL, LOAD},
    {"in-flight", required_argument, NULL, IN_FLIGHT},
    {"rate", required_argument, NULL, RATE},
    {"count", required_argument, NULL, COUNT},
    {"duration", required_argument, NULL, DURATION},
    {"subscribers", required_argument, NULL, SUBSCRIBERS},
    {"spread", no_argument, NULL, SPREAD},
    {"retries", required_argument, NULL, RETRIES},
    {"unanswered", no_argument, NULL, UNANSWERED},
    {"direct", no_argument, NULL, DIRECT},
    {"json", no_argument, NULL, JSON},
    {0},
};

#define WRONG(...) (usage_error(COMMAND, __VA_ARGS__), false)

static const char *name_of(int option)
{
    const struct option *known = options;
    while (known->name && known->val != option)
        known++;
    return known->name;
}

static bool read_count(int option, uint64_t least, uint64_t most, uint64_t *count)
{
    char *end;
    *count = strtoull(optarg, &end, 10);
    if (optarg[0] >= '0' && optarg[0] <= '9' && !*end && *count >= least && *count <= most)
        return true;
    return WRONG("--%s takes a whole number from %llu to %llu, not '%s'", name_of(option), (unsigned long long)least,
                 (unsigned long long)most, optarg);
}

static bool read_small_count(int option, uint32_t least, uint32_t most, uint32_t *count)
{
    uint64_t wide;
    bool good = read_count(option, least, most, &wide);
    *count = (uint32_t)wide;
    return good;
}

static bool read_seconds(int option, uint64_t *milliseconds)
{
    char *end;
    double seconds = strtod(optarg, &end);
    if (*end || !(seconds >= 0.001 && seconds <= SECONDS_LIMIT))
        return WRONG("--%s takes seconds from 0.001 to %.0f, not '%s'", name_of(option), SECONDS_LIMIT, optarg);
    *milliseconds = (uint64_t)(seconds * 1000);
    return true;
}

static bool read_sides(int option, bool sides[DJ_SIDES])
{
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
        sides[side] = strcmp(optarg, "both") == 0 || strcmp(optarg, dj_side_name(side)) == 0;
    return sides[DJ_JJ] || sides[DJ_ANSI] || WRONG("--%s takes jj, ansi or both, not '%s'", name_of(option), optarg);
}

static bool add_choice(struct choices *choices, const char *key)
{
    if (choices->count == CHOICE_LIMIT || asprintf(&choices->items[choices->count], "%s%s", key, optarg) < 0)
        return WRONG("--partner and --set may be given %d times", CHOICE_LIMIT);
    choices->count++;
    return true;
}

static bool set_task(struct simulation *simulation, enum simulation_task task)
{
    if (simulation->task != TASK_PLAY && simulation->task != task && task != TASK_HELP)
        return WRONG("give only one of --load, --list, --dry-run and --export");
    simulation->task = task;
    return true;
}

static bool read_load_option(struct load_settings *load, int option)
{
    switch (option) {
    case IN_FLIGHT:
        return read_small_count(option, 1, LOAD_OPEN_LIMIT, &load->in_flight);
    case RATE:
        return read_small_count(option, 1, LOAD_RATE_LIMIT, &load->rate);
    case COUNT:
        return read_count(option, 1, 1000000000000, &load->count);
    case DURATION:
        return read_seconds(option, &load->duration_ms);
    case SUBSCRIBERS:
        return read_small_count(option, 1, SUBSCRIBER_LIMIT, &load->traffic.subscribers);
    case RETRIES:
        return read_small_count(option, 0, LOAD_RETRY_LIMIT, &load->retries);
    default:
        load->traffic.spread |= option == SPREAD;
        load->traffic.direct |= option == DIRECT;
        load->unanswered |= option == UNANSWERED;
        return true;
    }
}

static bool read_option(struct simulation *simulation, int option, char **argv)
{
    const char *fault;
    switch (option) {
    case 'c':
        simulation->config_path = optarg;
        return true;
    case 'f':
        if (simulation->file_count == SIMULATION_FILE_LIMIT)
            return WRONG("--file may be given %d times", SIMULATION_FILE_LIMIT);
        simulation->files[simulation->file_count++] = optarg;
        return true;
    case SIDE:
    case HOME:
        return read_sides(option, option == SIDE ? simulation->plays : simulation->programme.homes);
    case PARTNER:
    case SET:
        return add_choice(&simulation->choices, option == PARTNER ? "partner=" : "");
    case STP:
        fault = attachments_add_stp(&simulation->attachments, optarg);
        return !fault || WRONG("--stp %s: %s", optarg, fault);
    case WAIT:
    case TIMEOUT:
        return read_seconds(option, option == WAIT ? &simulation->wait_ms : &simulation->load.timeout_ms);
    case 'q':
    case 'v':
    case JSON:
        *(option == 'q' ? &simulation->quiet : option == 'v' ? &simulation->verbose : &simulation->json) = true;
        return true;
    case 'l':
        return set_task(simulation, TASK_LIST);
    case 'n':
        return set_task(simulation, TASK_DRAW);
    case 'h':
        return set_task(simulation, TASK_HELP);
    case EXPORT:
        return set_task(simulation, TASK_EXPORT);
    case LOAD:
        return set_task(simulation, TASK_LOAD);
    case ':':
        return WRONG("%s needs a value", argv[optind - 1]);
    case '?':
        return WRONG("there is no option %s", argv[optind - 1]);
    default:
        return read_load_option(&simulation->load, option);
    }
}

static bool complete(struct simulation *simulation, int load_option)
{
    struct load_settings *load = &simulation->load;
    if (load_option && simulation->task != TASK_LOAD)
        return WRONG("--%s goes with --load", name_of(load_option));
    if (load->rate && load->in_flight)
        return WRONG("give --rate or --in-flight, not both");
    if (load->unanswered && !(simulation->plays[DJ_JJ] && simulation->plays[DJ_ANSI]))
        return WRONG("--unanswered needs both sides to be played");
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
        if (!simulation->plays[side] && attachments_reach(&simulation->attachments, side))
            return WRONG("--stp names the %s side, which --side leaves out", dj_side_name(side));
    if (!load->in_flight)
        load->in_flight = 256;
    if (!load->count && !load->duration_ms)
        load->duration_ms = DEFAULT_DURATION_MS;
    load->progress = !simulation->quiet;
    return true;
}

static bool read_all(struct simulation *simulation, int argc, char **argv)
{
    int load_option = 0;
    for (int option; (option = getopt_long(argc, argv, ":c:f:qvlnh", options, NULL)) != -1;) {
        if (!read_option(simulation, option, argv))
            return false;
        if (simulation->task == TASK_HELP)
            return true;
        load_option = option >= IN_FLIGHT ? option : load_option;
    }
    simulation->names = (const char *const *)argv + optind;
    simulation->name_count = (size_t)(argc - optind);
    return complete(simulation, load_option);
}

struct simulation *simulation_new(int argc, char **argv, int *status)
{
    struct simulation *simulation = calloc(1, sizeof *simulation);
    *status = simulation ? EXIT_USAGE : EXIT_FAILURE;
    if (!simulation) {
        perror("dejima " COMMAND);
        return NULL;
    }
    simulation->config_path = DEFAULT_CONFIG;
    simulation->wait_ms = 15000;
    simulation->load = (struct load_settings){.traffic.subscribers = 100000, .timeout_ms = 10000};
    for (size_t side = 0; side < DJ_SIDES; side++)
        simulation->plays[side] = simulation->programme.homes[side] = true;
    if (read_all(simulation, argc, argv))
        return simulation;
    simulation_free(simulation);
    return NULL;
}
