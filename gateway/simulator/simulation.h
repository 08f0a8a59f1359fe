/* One run of `dejima simulate`, from its options to its verdict. */
#pragma once

#include "simulator/attachments.h"
#include "simulator/load.h"

#define SIMULATION_FILE_LIMIT 64

enum simulation_task { TASK_PLAY, TASK_LOAD, TASK_DRAW, TASK_LIST, TASK_EXPORT, TASK_HELP };

struct simulation {
    /* The options. */
    enum simulation_task task;
    const char *config_path;
    const char *files[SIMULATION_FILE_LIMIT];
    size_t file_count;
    const char *const *names;
    size_t name_count;
    struct choices choices;
    struct attachments attachments;
    bool plays[DJ_SIDES];
    uint64_t wait_ms;
    bool quiet, json, verbose;
    struct load_settings load; /* its time-out is the scenarios' too */
    /* What simulation_prepare() makes of them. */
    struct library *library;
    struct config *config;
    struct programme programme;
    struct traffic traffic;
};

extern const char simulation_help[];

/* Reads a command line. NULL, with `*status` set and the cause on standard error, if it is wrong. */
struct simulation *simulation_new(int argc, char **argv, int *status);
void simulation_free(struct simulation *simulation);

/* Reads the files, and builds all that can be built before a message is sent. False, with the cause on
 * standard error. */
bool simulation_prepare(struct simulation *simulation);

/* Plays the scenarios or runs the load, and prints the outcome. Returns whether it passed. */
bool simulation_run(struct simulation *simulation, struct carrier *carrier);
