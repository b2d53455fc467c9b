/* SPDX-License-Identifier: GPL-3.0-or-later */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier): POSIX asks for it */
#include "receive/queue.h"

#include <pthread.h>
#include <signal.h>

/* One hard packet takes as long as several easy ones, and the other workers need jobs meanwhile. */
enum { JOBS_PER_THREAD = 6 };

typedef struct {
    stim_queue *queue;
    stim_decoder *decoder;
    pthread_t thread;
} worker;

/* Jobs are counted from the start, and job n lives in place n mod n_jobs. */
struct stim_queue {
    stim_pool pool;
    int n_jobs, n_started;
    stim_job *jobs;
    atomic_bool *done;
    worker workers[STIM_MOST_THREADS];
    uint64_t n_collected;

    pthread_mutex_t lock; /* guards the fields below */
    pthread_cond_t handed_in, finished;
    uint64_t n_handed_in, n_begun;
    bool closing;
};

static void *work(void *argument)
{
    const worker *self = argument;
    stim_queue *q = self->queue;
    pthread_mutex_lock(&q->lock);
    while (!q->closing) {
        if (q->n_begun == q->n_handed_in) {
            pthread_cond_wait(&q->handed_in, &q->lock);
            continue;
        }
        const size_t place = q->n_begun++ % q->n_jobs;
        pthread_mutex_unlock(&q->lock);
        stim_decode_job(self->decoder, &q->jobs[place]);
        pthread_mutex_lock(&q->lock);
        atomic_store(&q->done[place], true);
        pthread_cond_signal(&q->finished);
    }
    pthread_mutex_unlock(&q->lock);
    return NULL;
}

/* Workers take no signals, so that those reach the program's own threads. */
static stim_status start_workers(stim_queue *q, int n_threads)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (worker *w = q->workers; q->n_started < n_threads; w++, q->n_started++)
        if (pthread_create(&w->thread, NULL, work, w) != 0)
            break;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (q->n_started == n_threads)
        return STIM_OK;
    stim_set_error("the system would not start %d threads to decode packets", n_threads);
    return STIM_NO_MEMORY;
}

static stim_status init(stim_queue *q, const stim_sync *sync, const char *method, int n_threads)
{
    const stim_window *window = stim_sync_window(sync);
    for (int i = 0; i < n_threads; i++) {
        q->workers[i].queue = q;
        STIM_TRY(stim_decoder_create(window->format, window->n_rx, method, &q->workers[i].decoder));
    }
    q->n_jobs = n_threads > 1 ? JOBS_PER_THREAD * n_threads : 1;
    q->jobs = STIM_TAKE(&q->pool, stim_job, q->n_jobs);
    q->done = STIM_TAKE(&q->pool, atomic_bool, q->n_jobs);
    for (int i = 0; !q->pool.failed && i < q->n_jobs; i++)
        stim_job_init(&q->jobs[i], sync, &q->pool);
    STIM_TRY(stim_pool_status(&q->pool));
    return n_threads > 1 ? start_workers(q, n_threads) : STIM_OK;
}

stim_status stim_queue_create(const stim_sync *sync, const char *method, int n_threads,
                              stim_queue **queue)
{
    *queue = NULL;
    stim_queue *q = stim_object_new(sizeof *q);
    if (!q)
        return stim_no_memory();
    pthread_mutex_init(&q->lock, NULL);
    pthread_cond_init(&q->handed_in, NULL);
    pthread_cond_init(&q->finished, NULL);
    const stim_status status = init(q, sync, method, n_threads);
    if (status == STIM_OK)
        *queue = q;
    else
        stim_queue_destroy(q);
    return status;
}

void stim_queue_destroy(stim_queue *q)
{
    if (!q)
        return;
    pthread_mutex_lock(&q->lock);
    q->closing = true;
    pthread_cond_broadcast(&q->handed_in);
    pthread_mutex_unlock(&q->lock);
    for (int i = 0; i < STIM_MOST_THREADS; i++) {
        if (i < q->n_started)
            pthread_join(q->workers[i].thread, NULL);
        stim_decoder_destroy(q->workers[i].decoder);
    }
    pthread_cond_destroy(&q->finished);
    pthread_cond_destroy(&q->handed_in);
    pthread_mutex_destroy(&q->lock);
    stim_object_free(q);
}

const char *stim_queue_method(const stim_queue *q)
{
    return stim_decoder_method(q->workers[0].decoder);
}

stim_job *stim_queue_vacant(stim_queue *q)
{
    const bool full = q->n_handed_in - q->n_collected == (uint64_t)q->n_jobs;
    return full ? NULL : &q->jobs[q->n_handed_in % q->n_jobs];
}

void stim_queue_hand_in(stim_queue *q)
{
    if (q->n_started == 0) {
        stim_decode_job(q->workers[0].decoder, q->jobs);
        atomic_store(q->done, true);
    }
    pthread_mutex_lock(&q->lock);
    q->n_handed_in++;
    pthread_mutex_unlock(&q->lock);
    pthread_cond_signal(&q->handed_in);
}

stim_job *stim_queue_collect(stim_queue *q, bool wait)
{
    const size_t place = q->n_collected % q->n_jobs;
    if (q->n_collected == q->n_handed_in || (!wait && !atomic_load(&q->done[place])))
        return NULL;
    pthread_mutex_lock(&q->lock);
    while (!atomic_load(&q->done[place]))
        pthread_cond_wait(&q->finished, &q->lock);
    pthread_mutex_unlock(&q->lock);
    atomic_store(&q->done[place], false);
    q->n_collected++;
    return &q->jobs[place];
}
