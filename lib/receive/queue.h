/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bursts that are being decoded, in the order in which they came.
 *
 * With one thread, the caller decodes each burst as it hands it in. With more, workers do, and the
 * caller goes on with the samples. Only one thread may call these functions. */
#ifndef STIM_RECEIVE_QUEUE_H
#define STIM_RECEIVE_QUEUE_H

#include "receive/decoder.h"

enum { STIM_MOST_THREADS = 16 };

typedef struct stim_queue stim_queue;

/* Sync must outlive it. */
stim_status stim_queue_create(const stim_sync *sync, const char *method, int n_threads,
                              stim_queue **queue);
void stim_queue_destroy(stim_queue *queue);

const char *stim_queue_method(const stim_queue *queue);

/* The job to fill next, or NULL if all are taken. It stays the same until it is handed in. */
stim_job *stim_queue_vacant(stim_queue *queue);
void stim_queue_hand_in(stim_queue *queue);

/* The oldest job, if it is done, or else NULL. With `wait`, NULL means that there is none at all.
 * It holds until a vacant job is next filled. */
stim_job *stim_queue_collect(stim_queue *queue, bool wait);

#endif
