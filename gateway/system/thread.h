#pragma once

#include <pthread.h>
#include <stdbool.h>

/* Starts a named thread that takes no signals, since those belong to the relay's loop. False with errno set. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context);
