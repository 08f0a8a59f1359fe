#include "system/chores.h"
#include "system/thread.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

#define NICENESS 10

struct job {
    STAILQ_ENTRY(job) entry;
    chore_function *work, *done;
    void *argument;
};

STAILQ_HEAD(jobs, job);

struct chores {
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
    struct chores *chores = argument;
    /* On a shared core, traffic goes first. */
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    pthread_mutex_lock(&chores->lock);
    while (!chores->stopping || !STAILQ_EMPTY(&chores->waiting)) {
        struct job *job = take(&chores->waiting);
        if (!job) {
            pthread_cond_wait(&chores->wake, &chores->lock);
            continue;
        }
        pthread_mutex_unlock(&chores->lock);
        job->work(job->argument);
        pthread_mutex_lock(&chores->lock);
        STAILQ_INSERT_TAIL(&chores->finished, job, entry);
        pthread_mutex_unlock(&chores->lock);
        eventfd_write(chores->bell, 1);
        pthread_mutex_lock(&chores->lock);
    }
    pthread_mutex_unlock(&chores->lock);
    return NULL;
}

static void collect(evutil_socket_t bell, short what, void *argument)
{
    struct chores *chores = argument;
    eventfd_t rings;
    (void)what;
    eventfd_read(bell, &rings);
    for (;;) {
        pthread_mutex_lock(&chores->lock);
        struct job *job = take(&chores->finished);
        pthread_mutex_unlock(&chores->lock);
        if (!job)
            return;
        if (job->done)
            job->done(job->argument);
        free(job);
    }
}

static void dispose(struct chores *chores)
{
    if (chores->on_bell)
        event_free(chores->on_bell);
    if (chores->bell >= 0)
        close(chores->bell);
    free(chores);
}

struct chores *chores_new(struct event_base *base)
{
    struct chores *chores = malloc(sizeof *chores);
    if (!chores)
        return NULL;
    *chores = (struct chores){.lock = PTHREAD_MUTEX_INITIALIZER,
                              .wake = PTHREAD_COND_INITIALIZER,
                              .waiting = STAILQ_HEAD_INITIALIZER(chores->waiting),
                              .finished = STAILQ_HEAD_INITIALIZER(chores->finished),
                              .bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    if (chores->bell >= 0)
        chores->on_bell = event_new(base, chores->bell, EV_READ | EV_PERSIST, collect, chores);
    if (chores->on_bell && event_add(chores->on_bell, NULL) == 0 &&
        thread_start(&chores->thread, "dejima-chores", serve, chores))
        return chores;
    int error = errno;
    dispose(chores);
    errno = error;
    return NULL;
}

void chores_free(struct chores *chores)
{
    if (!chores)
        return;
    pthread_mutex_lock(&chores->lock);
    chores->stopping = true;
    pthread_cond_signal(&chores->wake);
    pthread_mutex_unlock(&chores->lock);
    pthread_join(chores->thread, NULL);
    collect(chores->bell, EV_READ, chores);
    dispose(chores);
}

bool chores_add(struct chores *chores, chore_function *work, chore_function *done, void *argument)
{
    struct job *job = chores && !chores->stopping ? malloc(sizeof *job) : NULL;
    if (!job)
        return false;
    *job = (struct job){.work = work, .done = done, .argument = argument};
    pthread_mutex_lock(&chores->lock);
    STAILQ_INSERT_TAIL(&chores->waiting, job, entry);
    pthread_cond_signal(&chores->wake);
    pthread_mutex_unlock(&chores->lock);
    return true;
}
