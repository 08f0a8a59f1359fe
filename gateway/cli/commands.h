/* The commands of `dejima`. Each gets its own name as argv[0], answers --help, and returns the exit status. */
#pragma once

#define EXIT_USAGE 2

/* Where -c points unless it is given. */
#define DEFAULT_CONFIG SYSCONFDIR "/dejima/dejima.conf"

int command_run(int argc, char **argv);
int command_check(int argc, char **argv);
int command_demo(int argc, char **argv);
int command_simulate(int argc, char **argv);
int command_translate(int argc, char **argv);
int command_status(int argc, char **argv);
int command_reload(int argc, char **argv);
int command_rotate(int argc, char **argv);
int command_trace(int argc, char **argv);
int command_billing(int argc, char **argv);

/* Prints `dejima COMMAND: ...` and a pointer to --help on stderr, and returns EXIT_USAGE. */
__attribute__((format(printf, 2, 3))) int usage_error(const char *command, const char *format, ...);
