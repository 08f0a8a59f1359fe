#include "simulator/demo/demo.h"
#include "cli/commands.h"
#include "simulator/ladder.h"
#include "simulator/network.h"
#include "simulator/programme.h"
#include "simulator/style.h"

#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#define SCENARIO "j3" /* a registration, and then a call */
#define CHANGES_KEPT 32
#define PATIENCE_MS 60000
#define TURN_MS 200

static const char help[] =
    "Usage: dejima demo [--directory FOLDER]\n\n"
    "Runs the real gateway between two simulated networks on loopback. A roamer registers and receives a\n"
    "call in each direction. The configuration, captures and billing records are left in a new folder.\n\n"
    "  -d, --directory FOLDER  a new or empty folder (./dejima-demo, or the next free number after it; a\n"
    "                          temporary one if the current folder is read-only)\n"
    "  -h, --help              show this text\n";

struct demo {
    struct demo_folder folder;
    struct demo_gateway gateway;
    struct config *config;
    struct programme programme;
    struct attachments attachments;
    /* The story that is being told. */
    struct performance performance;
    struct demo_change changes[SCENARIO_STEP_LIMIT][CHANGES_KEPT];
    size_t change_counts[SCENARIO_STEP_LIMIT];
};

/* Every message's envelope changes alike, so it is shown for the first alone. */
static void take_changes(void *context, size_t step)
{
    struct demo *demo = context;
    struct demo_change change;
    demo->change_counts[step] = 0;
    while (read(demo->gateway.changes, &change, sizeof change) == sizeof change)
        if ((step == 0 || !change.of_envelope) && demo->change_counts[step] < CHANGES_KEPT)
            demo->changes[step][demo->change_counts[step]++] = change;
}

static bool tell_story(struct demo *demo, struct player *player, const struct scenario *scenario, enum dj_side home)
{
    const struct style *style = style_get();
    struct cast cast = programme_cast(&demo->programme, home);
    cast.call = 1 + (uint32_t)home;
    style_print_heading(home == DJ_JJ ? "A Japanese subscriber registers in New York, and is called there"
                                      : "An American subscriber registers in Osaka, and is called from Tokyo");
    bool passed = player_perform(player, scenario, &cast, &demo->performance);
    ladder_print(scenario, &cast, demo->performance.outcomes);
    putchar('\n');
    if (!passed) {
        ladder_print_findings(scenario, &cast, &demo->performance);
        return false;
    }
    for (size_t i = 0; i < scenario->step_count; i++)
        if (cast_crosses(&cast, &scenario->steps[i]))
            demo_print_changes(ladder_number(scenario, &cast, i), demo->changes[i], demo->change_counts[i]);
    printf("\n    %sAll %zu messages arrived as they should.%s %s\n", style->good,
           ladder_number(scenario, &cast, scenario->step_count - 1), style->plain,
           home == DJ_JJ ? "Each one's addresses and ID change as the first one's do."
                         : "Osaka's charging data reached Tokyo past an ANSI HLR.");
    fflush(stdout);
    return true;
}

static bool await_gateway(struct demo *demo, struct network *network)
{
    for (unsigned waited = 0; waited < PATIENCE_MS && demo_gateway_runs(&demo->gateway); waited += TURN_MS)
        if (network_await(network, NETWORK_REACHING, TURN_MS, NULL))
            return true;
    return false;
}

/* Returns the page of metrics, or NULL if anything failed. */
static char *tell_stories(struct demo *demo)
{
    struct library *library = library_new(stderr);
    const struct scenario *scenario = library ? library_find(library, SCENARIO) : NULL;
    network_log(false);
    struct network *network =
        scenario ? network_open(demo->config->plan, demo->programme.companies, &demo->attachments, stderr) : NULL;
    struct player *player = network && await_gateway(demo, network)
                                ? player_new(network_carrier(network), PATIENCE_MS, take_changes, demo)
                                : NULL;
    bool told = player && tell_story(demo, player, scenario, DJ_JJ) && tell_story(demo, player, scenario, DJ_ANSI);
    char *page = told ? demo_fetch_metrics(demo->config) : NULL;
    player_free(player);
    network_close(network);
    library_free(library);
    return page;
}

static bool prepare(struct demo *demo)
{
    demo->config = config_load(demo_folder_file(&demo->folder, "dejima.conf").text, stderr);
    if (!demo->config)
        return false;
    struct company *companies = demo->programme.companies;
    demo->programme.plan = demo->config->plan;
    return companies_choose(demo->config->plan, &(struct choices){.count = 0}, companies, stderr) &&
           attachments_mirror(&demo->attachments, demo->config, companies[DJ_JJ].partner, stderr) &&
           attachments_mirror(&demo->attachments, demo->config, companies[DJ_ANSI].partner, stderr);
}

static bool show(struct demo *demo)
{
    if (!prepare(demo) || !demo_gateway_start(&demo->gateway, &demo->folder, demo->config))
        return false;
    printf("%sDejima " PACKAGE_VERSION "%s is running on loopback between two simulated networks:\n"
           "a Japanese one (JJ-70.11) on the left, and an American one (ANSI-41) on the right.\n",
           style_get()->bold, style_get()->plain);
    char *page = tell_stories(demo);
    bool good = demo_gateway_stop(&demo->gateway) && page;
    if (good) {
        style_print_heading("Billing records");
        good = demo_print_records(&demo->folder);
        style_print_heading("Counters");
        demo_print_counters(page);
        style_print_heading("Next");
        demo_print_next_steps(&demo->folder);
    }
    if (!good)
        fprintf(stderr, "dejima demo: it has failed; %s may say why\n",
                demo_folder_file(&demo->folder, "gateway.log").text);
    free(page);
    return good;
}

int command_demo(int argc, char **argv)
{
    static const struct option options[] = {
        {"directory", required_argument, NULL, 'd'}, {"help", no_argument, NULL, 'h'}, {0}};
    const char *directory = NULL;
    for (int option; (option = getopt_long(argc, argv, ":d:h", options, NULL)) != -1;) {
        if (option == 'h') {
            fputs(help, stdout);
            return EXIT_SUCCESS;
        }
        if (option != 'd')
            return usage_error("demo", option == ':' ? "%s needs a value" : "there is no option %s", argv[optind - 1]);
        directory = optarg;
    }
    if (optind < argc)
        return usage_error("demo", "it takes no argument such as '%s'", argv[optind]);

    static struct demo demo;
    bool good = demo_folder_make(&demo.folder, directory) && show(&demo);
    demo_folder_release(&demo.folder);
    if (demo.config)
        config_free(demo.config);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
