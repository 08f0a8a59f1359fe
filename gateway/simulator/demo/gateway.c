#include "simulator/demo/demo.h"

#include "capture/pcap_writer.h"
#include "daemon/daemon.h"
#include "simulator/findings.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define STRANGERS_CANNOT_READ 0640

/* The observer's state, in the child. */
struct watch {
    const struct dj_plan *plan;
    int pipe;
    struct pcap_writer *captures[DJ_SIDES];
    struct explain_changes changes;
    struct demo_change envelope[3]; /* of the message that came in, with `after` still empty */
    bool failed;
};

static void on_changed(void *context, const struct dj_change *change)
{
    explain_changes_add(&((struct watch *)context)->changes, change);
}

static void report(struct watch *watch, const struct demo_change *change)
{
    watch->failed |= write(watch->pipe, change, sizeof *change) != sizeof *change;
}

static void watch_envelope(struct watch *watch, const struct explain_context *context,
                           const struct dj_sighting *sighting, const struct opened *opened)
{
    static const struct explain_row rows[] = {
        {.name = {"called address"}, .why = "routed, and put in the other side's format"},
        {.name = {"calling address"}, .why = "routed, and put in the other side's format"},
        {.name = {"transaction ID"}, .why = "senders' IDs must never meet"},
    };
    struct explain_text values[] = {explain_address(context, sighting->side, opened->sccp.called),
                                    explain_address(context, sighting->side, opened->sccp.calling),
                                    {""}};
    snprintf(values[2].text, sizeof values[2].text, "%08X",
             opened->package.has_responding ? opened->package.responding : opened->package.originating);
    for (size_t i = 0; i < DJ_COUNT(rows); i++) {
        struct demo_change *change = &watch->envelope[i];
        if (sighting->outgoing) {
            change->row.after = values[i];
            report(watch, change);
        } else {
            *change = (struct demo_change){rows[i], true};
            const char *title = strstr(values[i].text, "title"); /* with its SSN, it would not fit */
            snprintf(change->row.before.text, sizeof change->row.before.text, "%.95s", title ? title : values[i].text);
        }
    }
}

static void on_sighting(void *context, const struct dj_sighting *sighting)
{
    struct watch *watch = context;
    struct opened opened;
    if (!message_open(sighting->transfer, &opened))
        return; /* management, which would only clutter the captures */
    struct timeval now;
    gettimeofday(&now, NULL);
    watch->failed |= !pcap_writer_add(watch->captures[sighting->side], (int64_t)now.tv_sec * 1000000 + now.tv_usec,
                                      sighting->side, sighting->outgoing, sighting->transfer);
    struct explain_context explaining = explain_context_of(watch->plan, sighting);
    watch_envelope(watch, &explaining, sighting, &opened);
    if (!sighting->outgoing)
        return;
    for (size_t i = 0; i < watch->changes.count && i < EXPLAIN_CHANGE_LIMIT; i++)
        report(watch, &(struct demo_change){explain_change(&explaining, &watch->changes.changes[i]), false});
    watch->changes.count = 0;
}

static int create(const struct demo_folder *folder, const char *name)
{
    return open(demo_folder_file(folder, name).text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, STRANGERS_CANNOT_READ);
}

static int run_child(const struct demo_folder *folder, const struct config *config, int pipe)
{
    static struct watch watch;
    watch.plan = config->plan;
    watch.pipe = pipe;
    int log = create(folder, "gateway.log");
    watch.captures[DJ_JJ] = pcap_writer_open(create(folder, "jj.pcap"));
    watch.captures[DJ_ANSI] = pcap_writer_open(create(folder, "ansi.pcap"));
    if (log < 0 || !watch.captures[DJ_JJ] || !watch.captures[DJ_ANSI] || dup2(log, STDERR_FILENO) < 0 ||
        dup2(log, STDOUT_FILENO) < 0) {
        perror("dejima demo: cannot write the log and the captures");
        return EXIT_FAILURE;
    }
    unsetenv("NOTIFY_SOCKET"); /* a service manager's, and not meant for this gateway */
    int status = daemon_run(config->path, &(struct dj_observer){&watch, on_changed, on_sighting});
    for (size_t side = 0; side < DJ_SIDES; side++)
        watch.failed |= !pcap_writer_close(watch.captures[side]);
    if (watch.failed)
        perror("cannot write the captures");
    return watch.failed ? EXIT_FAILURE : status;
}

bool demo_gateway_start(struct demo_gateway *gateway, const struct demo_folder *folder, const struct config *config)
{
    int ends[2];
    pid_t parent = getpid();
    fflush(NULL);
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, the child's status would be lost */
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0 || (gateway->process = fork()) < 0) {
        perror("dejima demo: cannot start the gateway");
        return false;
    }
    if (gateway->process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM); /* however the demo ends, no gateway is left behind */
        exit(getppid() == parent ? run_child(folder, config, ends[1]) : EXIT_FAILURE);
    }
    close(ends[1]);
    gateway->changes = ends[0];
    return true;
}

bool demo_gateway_runs(struct demo_gateway *gateway)
{
    if (gateway->process > 0 && waitpid(gateway->process, &gateway->status, WNOHANG) != 0)
        gateway->process = 0;
    return gateway->process > 0;
}

bool demo_gateway_stop(struct demo_gateway *gateway)
{
    bool ran = demo_gateway_runs(gateway);
    if (ran) {
        kill(gateway->process, SIGTERM);
        waitpid(gateway->process, &gateway->status, 0);
        gateway->process = 0;
    }
    close(gateway->changes);
    return ran && WIFEXITED(gateway->status) && WEXITSTATUS(gateway->status) == EXIT_SUCCESS;
}
