#include "capture/translation.h"
#include "cli/commands.h"
#include "config/config.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const char usage[] =
    "Usage: dejima translate [-c FILE] --from jj|ansi [OPTION...] IN.pcap OUT.pcap\n\n"
    "Translates a capture of one side as the gateway would, and explains each change or refusal.\n"
    "IN is pcap or pcapng, or - for standard input. OUT gets what the other side would be sent.\n\n"
    "  -c, --config FILE  the configuration; " DEFAULT_CONFIG "\n"
    "  -f, --from SIDE    the side on which IN was captured: jj or ansi\n"
    "  -q, --quiet        report only refusals and the totals\n"
    "      --stand-ins    also write the made-up messages that play the other side's part,\n"
    "                     without which Wireshark cannot decode the results that answer them\n"
    "  -h, --help         show this text\n\n"
    "Exits with 1 if a file is damaged, holds no SS7 or cannot be written, and else with 0.\n";

static int file_fail(const char *path, const char *cause)
{
    fflush(stdout);
    fprintf(stderr, "dejima translate: %s: %s\n", path, cause);
    return EXIT_FAILURE;
}

static bool is_same_file(FILE *file, const char *path)
{
    struct stat one, other;
    return fstat(fileno(file), &one) == 0 && stat(path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* The output holds keys, as the input does, so only its owner may read it. */
static int output_write(struct config *config, struct capture_reader *input, struct translation_options options,
                        const char *in, const char *out)
{
    int descriptor = open(out, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    options.output = descriptor < 0 ? NULL : pcap_writer_open(descriptor);
    if (!options.output)
        return file_fail(out, strerror(errno));

    struct capture_fault fault;
    int status = EXIT_SUCCESS;
    if (!translation_run(input, config->plan, &config->limits, &options, &fault))
        status = file_fail(in, fault.text);
    if (!pcap_writer_close(options.output))
        status = file_fail(out, strerror(errno));
    return status;
}

static int files_translate(struct config *config, struct translation_options options, const char *in, const char *out)
{
    FILE *file = strcmp(in, "-") == 0 ? stdin : fopen(in, "rbe");
    if (!file)
        return file_fail(in, strerror(errno));
    bool same = is_same_file(file, out);
    struct capture_fault fault;
    struct capture_reader *input = capture_reader_open(file, &fault);
    if (!input)
        return file_fail(in, fault.text);
    int status = same ? file_fail(out, "it is the input, which would be lost; name another file")
                      : output_write(config, input, options, in, out);
    capture_reader_close(input);
    return status;
}

int command_translate(int argc, char **argv)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'}, {"from", required_argument, NULL, 'f'},
        {"quiet", no_argument, NULL, 'q'},        {"stand-ins", no_argument, NULL, 's'},
        {"help", no_argument, NULL, 'h'},         {0},
    };
    struct translation_options options = {.report = stdout};
    const char *path = DEFAULT_CONFIG, *from = "";
    for (int letter; (letter = getopt_long(argc, argv, ":c:f:qh", known, NULL)) != -1;) {
        switch (letter) {
        case 'c':
            path = optarg;
            break;
        case 'f':
            from = optarg;
            break;
        case 'q':
            options.quiet = true;
            break;
        case 's':
            options.with_stand_ins = true;
            break;
        case 'h':
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        default:
            return usage_error(argv[0], letter == ':' ? "%s needs a value" : "there is no option %s", argv[optind - 1]);
        }
    }
    options.side = strcmp(from, dj_side_name(DJ_JJ)) == 0 ? DJ_JJ : DJ_ANSI;
    if (strcmp(from, dj_side_name(options.side)) != 0)
        return usage_error(argv[0], "say on which side the capture was made: --from jj or --from ansi");
    if (argc - optind != 2)
        return usage_error(argv[0], "name two files: the capture, and the one to write");
    if (strcmp(argv[optind + 1], "-") == 0)
        return usage_error(argv[0], "standard output takes the report; name a file to write");

    struct config *config = config_load(path, stderr);
    if (!config)
        return EXIT_FAILURE;
    int status = files_translate(config, options, argv[optind], argv[optind + 1]);
    config_free(config);
    return status;
}
