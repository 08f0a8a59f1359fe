#include "system/worker.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

#define NICENESS 10

struct job {
    STAILQ_ENTRY(job) entry;
    worker_function *work, *done;
    void *argument;
};

STAILQ_HEAD(jobs, job);

struct worker {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    struct jobs waiting, finished;
    bool stopping;
    int bell;
    struct event *on_bell;
};

static struct job *take(struct jobs *jobs)
{
    struct job *job = STAILQ_FIRST(jobs);
    if (job)
        STAILQ_REMOVE_HEAD(jobs, entry);
    return job;
}

static void *serve(void *argument)
{
    struct worker *worker = argument;
    /* On a shared core, traffic goes first. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    pthread_mutex_lock(&worker->lock);
    while (!worker->stopping || !STAILQ_EMPTY(&worker->waiting)) {
        struct job *job = take(&worker->waiting);
        if (!job) {
            pthread_cond_wait(&worker->wake, &worker->lock);
            continue;
        }
        pthread_mutex_unlock(&worker->lock);
        job->work(job->argument);
        pthread_mutex_lock(&worker->lock);
        STAILQ_INSERT_TAIL(&worker->finished, job, entry);
        pthread_mutex_unlock(&worker->lock);
        eventfd_write(worker->bell, 1);
        pthread_mutex_lock(&worker->lock);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

static void collect(evutil_socket_t bell, short what, void *argument)
{
    struct worker *worker = argument;
    eventfd_t rings;
    (void)what;
    eventfd_read(bell, &rings);
    for (;;) {
        pthread_mutex_lock(&worker->lock);
        struct job *job = take(&worker->finished);
        pthread_mutex_unlock(&worker->lock);
        if (!job)
            return;
        if (job->done)
            job->done(job->argument);
        free(job);
    }
}

static void dispose(struct worker *worker)
{
    if (worker->on_bell)
        event_free(worker->on_bell);
    if (worker->bell >= 0)
        close(worker->bell);
    free(worker);
}

/* Signals belong to the loop's thread. */
static int start_thread(struct worker *worker)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&worker->thread, NULL, serve, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

struct worker *worker_new(struct event_base *base)
{
    struct worker *worker = malloc(sizeof *worker);
    if (!worker)
        return NULL;
    *worker = (struct worker){.lock = PTHREAD_MUTEX_INITIALIZER,
                              .wake = PTHREAD_COND_INITIALIZER,
                              .waiting = STAILQ_HEAD_INITIALIZER(worker->waiting),
                              .finished = STAILQ_HEAD_INITIALIZER(worker->finished),
                              .bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    if (worker->bell >= 0)
        worker->on_bell = event_new(base, worker->bell, EV_READ | EV_PERSIST, collect, worker);
    int error = worker->on_bell && event_add(worker->on_bell, NULL) == 0 ? start_thread(worker) : errno;
    if (error == 0)
        return worker;
    dispose(worker);
    errno = error;
    return NULL;
}

void worker_free(struct worker *worker)
{
    if (!worker)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->stopping = true;
    pthread_cond_signal(&worker->wake);
    pthread_mutex_unlock(&worker->lock);
    pthread_join(worker->thread, NULL);
    collect(worker->bell, EV_READ, worker);
    dispose(worker);
}

bool worker_add(struct worker *worker, worker_function *work, worker_function *done, void *argument)
{
    struct job *job = worker && !worker->stopping ? malloc(sizeof *job) : NULL;
    if (!job)
        return false;
    *job = (struct job){.work = work, .done = done, .argument = argument};
    pthread_mutex_lock(&worker->lock);
    STAILQ_INSERT_TAIL(&worker->waiting, job, entry);
    pthread_cond_signal(&worker->wake);
    pthread_mutex_unlock(&worker->lock);
    return true;
}
