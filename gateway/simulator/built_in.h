/* The data files that are compiled into the program, so that it needs none where it is installed. */
#pragma once

struct built_in_file {
    const char *name, *text;
};

/* Each list ends with a NULL name. Scenario files are in the order in which they must be read. */
extern const struct built_in_file built_in_scenarios[];
extern const struct built_in_file built_in_demo[];
