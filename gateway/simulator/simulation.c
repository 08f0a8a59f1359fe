#include "simulator/simulation.h"

#include <stdlib.h>

bool simulation_prepare(struct simulation *simulation)
{
    simulation->library = library_new(stderr);
    bool good = simulation->library != NULL;
    for (size_t i = 0; good && i < simulation->file_count; i++)
        good = library_read(simulation->library, simulation->files[i], stderr);
    if (!good || simulation->task == TASK_LIST)
        return good;

    struct programme *programme = &simulation->programme;
    bool for_load = simulation->task == TASK_LOAD;
    if (!programme_choose(programme, simulation->library, simulation->names, simulation->name_count, for_load, stderr))
        return false;
    simulation->config = config_load(simulation->config_path, stderr);
    if (!simulation->config)
        return false;
    programme->plan = simulation->config->plan;
    if (!companies_choose(programme->plan, &simulation->choices, programme->companies, stderr))
        return false;
    if (for_load)
        return traffic_prepare(&simulation->traffic, programme, &simulation->load.traffic, simulation->plays, stderr);
    return programme_rehearse(programme, stderr);
}

bool simulation_run(struct simulation *simulation, struct carrier *carrier)
{
    if (simulation->task == TASK_PLAY)
        return programme_play(&simulation->programme, carrier, simulation->load.timeout_ms, simulation->quiet);
    struct load_report report;
    if (!load_run(carrier, &simulation->traffic, &simulation->load, &report)) {
        fputs("the load cannot start: memory has run out\n", stderr);
        return false;
    }
    if (simulation->json)
        load_report_print_json(&report);
    else
        load_report_print(&report, &simulation->load);
    return load_passed(&report);
}

void simulation_free(struct simulation *simulation)
{
    if (!simulation)
        return;
    traffic_free(&simulation->traffic);
    if (simulation->config)
        config_free(simulation->config);
    library_free(simulation->library);
    for (size_t i = 0; i < simulation->choices.count; i++)
        free(simulation->choices.items[i]);
    free(simulation);
}
