#include "cli/commands.h"
#include "simulator/built_in.h"
#include "simulator/network.h"
#include "simulator/simulation.h"

#include <stdlib.h>

/* Prints the file that is named, or else the names. */
static bool export_scenarios(const struct simulation *simulation)
{
    bool found = false;
    for (const struct built_in_file *file = built_in_scenarios; file->name; file++) {
        if (simulation->name_count == 0) {
            puts(file->name);
        } else if (strcmp(simulation->names[0], file->name) == 0) {
            fputs(file->text, stdout);
            found = true;
        }
    }
    if (simulation->name_count > 0 && !found)
        fprintf(stderr, "there is no built-in file `%s`; --export alone lists them\n", simulation->names[0]);
    return simulation->name_count == 0 || found;
}

static bool play(struct simulation *simulation)
{
    const struct programme *programme = &simulation->programme;
    for (size_t side = 0; side < DJ_SIDES; side++)
        if (simulation->plays[side] && !attachments_mirror(&simulation->attachments, simulation->config,
                                                           programme->companies[side].partner, stderr))
            return false;
    network_log(simulation->verbose);
    struct network *network = network_open(programme->plan, programme->companies, &simulation->attachments, stderr);
    enum network_readiness readiness = simulation->load.traffic.direct ? NETWORK_LINKED : NETWORK_REACHING;
    bool passed = network && network_await(network, readiness, simulation->wait_ms, stderr) &&
                  simulation_run(simulation, network_carrier(network));
    network_close(network);
    return passed;
}

static bool perform(struct simulation *simulation)
{
    if (simulation->task == TASK_HELP)
        return fputs(simulation_help, stdout) >= 0;
    if (simulation->task == TASK_EXPORT)
        return export_scenarios(simulation);
    if (!simulation_prepare(simulation))
        return false;
    if (simulation->task == TASK_LIST)
        programme_list(simulation->library);
    else if (simulation->task == TASK_DRAW)
        programme_draw(&simulation->programme);
    else
        return play(simulation);
    return true;
}

int command_simulate(int argc, char **argv)
{
    int status;
    struct simulation *simulation = simulation_new(argc, argv, &status);
    if (simulation)
        status = perform(simulation) ? EXIT_SUCCESS : EXIT_FAILURE;
    simulation_free(simulation);
    return status;
}
