#include "cli/commands.h"
#include "daemon/daemon.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

static const char help[] = "Usage: dejima run [-c FILE]\n"
                           "\n"
                           "Runs the gateway in the foreground. SIGHUP reloads the configuration. SIGTERM or SIGINT\n"
                           "lets open transactions finish and closes the billing file; a second one does not wait.\n"
                           "\n"
                           "  -c, --config FILE  the configuration (" DEFAULT_CONFIG ")\n"
                           "  -h, --help         print this help\n";

int command_run(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    const char *path = DEFAULT_CONFIG;
    for (int option; (option = getopt_long(argc, argv, ":c:h", options, NULL)) != -1;) {
        if (option == 'h') {
            fputs(help, stdout);
            return EXIT_SUCCESS;
        }
        if (option != 'c')
            return usage_error(argv[0], option == ':' ? "%s needs a value" : "there is no option %s", argv[optind - 1]);
        path = optarg;
    }
    if (optind < argc)
        return usage_error(argv[0], "'%s' is not expected; give the configuration with -c", argv[optind]);
    return daemon_run(path, NULL);
}
