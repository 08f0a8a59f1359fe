#include "cli/commands.h"

#include <dejima/cursor.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

static const struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
} commands[] = {
    {"run", command_run, "run the gateway in the foreground"},
    {"check", command_check, "check a configuration and its tables"},
    {"demo", command_demo, "run the gateway between two simulated networks"},
    {"simulate", command_simulate, "play either network against a running gateway"},
    {"translate", command_translate, "translate a capture and explain each change"},
    {"status", command_status, "show the state of a running gateway"},
    {"reload", command_reload, "make a running gateway read its configuration again"},
    {"rotate", command_rotate, "make a running gateway finish its billing file"},
    {"trace", command_trace, "capture a running gateway's transactions"},
    {"billing", command_billing, "verify, join, price and reconcile billing files"},
};

static void print_usage(FILE *out)
{
    fputs("Usage: dejima COMMAND [OPTION...]\n\n"
          "A SIGTRAN gateway between JJ-70.11 and ANSI-41 networks.\n\n",
          out);
    for (size_t i = 0; i < DJ_COUNT(commands); i++)
        fprintf(out, "  %-10s %s\n", commands[i].name, commands[i].summary);
    fputs("\nEvery command has --help. 'dejima --version' prints the version.\n", out);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    const char *word = argv[1];
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(word, "--version") == 0) {
        puts("dejima " PACKAGE_VERSION);
        return EXIT_SUCCESS;
    }
    for (size_t i = 0; i < DJ_COUNT(commands); i++)
        if (strcmp(word, commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    fprintf(stderr, "dejima: there is no command '%s'\nTry 'dejima --help'.\n", word);
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    int status = dispatch(argc, argv);
    /* A report that did not reach its file must not look like a success. */
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == EXIT_SUCCESS) {
        fprintf(stderr, "dejima: cannot write the output: %s\n", strerror(errno));
        return EXIT_FAILURE;
    }
    return status;
}
