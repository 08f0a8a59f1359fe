/* status, reload and rotate: one request to a running gateway, and its answer. */
#include "cli/commands.h"
#include "monitor/control_client.h"

#include <getopt.h>
#include <stdlib.h>

struct errand {
    const char *name, *help;
    bool has_json;
    const char *success, *failure; /* a last line, if the gateway's text needs one */
};

static void print_help(const struct errand *errand)
{
    printf("Usage: dejima %s [OPTION...]\n\n%s\n\n%s" CONTROL_OPTIONS_HELP, errand->name, errand->help,
           errand->has_json ? "      --json             print every counter, as JSON\n" : "");
}

static int ask(const struct errand *errand, struct control_client *client, bool as_json)
{
    bool ok = false;
    char *text = control_client_ask(client, json_pack("{ss sb}", "command", errand->name, "json", as_json), &ok);
    control_client_close(client);
    if (!text)
        return EXIT_FAILURE;
    if (ok)
        printf("%s%s", text, errand->success ? errand->success : "");
    else if (errand->failure)
        fprintf(stderr, "%sdejima %s: %s", text, errand->name, errand->failure);
    else
        fprintf(stderr, "dejima %s: %s", errand->name, text);
    free(text);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const struct errand *errand, int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, CONTROL_LONG_OPTIONS, {0}};
    struct control_client client = control_client_of(errand->name);
    bool as_json = false;
    int option;
    while ((option = getopt_long(argc, argv, CONTROL_SHORT_OPTIONS, options + !errand->has_json, NULL)) != -1) {
        if (option == 'h') {
            print_help(errand);
            return EXIT_SUCCESS;
        }
        if (option == 'j')
            as_json = true;
        else if (!control_client_option(&client, option, argv))
            return EXIT_USAGE;
    }
    if (optind < argc)
        return usage_error(errand->name, "'%s' is not an option; a configuration is given with -c", argv[optind]);
    return ask(errand, &client, as_json);
}

int command_status(int argc, char **argv)
{
    static const struct errand status = {
        .name = "status",
        .help = "Shows a running gateway's rates, links, destinations, partners, commonest refusals and billing.",
        .has_json = true,
    };
    return run(&status, argc, argv);
}

int command_reload(int argc, char **argv)
{
    static const struct errand reload = {
        .name = "reload",
        .help = "Makes a running gateway read its configuration again, and reports the result. A faulty\n"
                "configuration changes nothing, and gives exit status 1.",
        .success = "Reloaded.\n",
        .failure = "not reloaded; the gateway goes on as it was\n",
    };
    return run(&reload, argc, argv);
}

int command_rotate(int argc, char **argv)
{
    static const struct errand rotate = {
        .name = "rotate",
        .help = "Makes a running gateway finish its billing file, and waits until the file is in ready/.",
    };
    return run(&rotate, argc, argv);
}
