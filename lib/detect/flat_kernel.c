/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML on a channel of one tap, where each slot's cost stands alone. */
#include "detect/decide.h"

typedef struct {
    stim_decider decider;
    stim_evidence *evidence; /* [slot][antenna] */
} flat_detector;

static void *create(const stim_batch *b, stim_pool *pool)
{
    flat_detector *d = STIM_TAKE(pool, flat_detector, 1);
    if (!d)
        return NULL;
    STIM_KERNEL(stim_decider_init)(&d->decider, b, pool);
    d->evidence = STIM_TAKE(pool, stim_evidence, (size_t)b->n_slots * b->shape.n_active);
    return d;
}

static void detect(void *state, stim_batch *b)
{
    flat_detector *d = state;
    const int n = b->shape.n_active;
    for (int t = 0; t < b->n_slots; t++)
        for (int a = 0; a < n; a++)
            d->evidence[t * n + a] = (stim_evidence){b->matched[t * n + a], b->gram[a * n + a].re};
    STIM_KERNEL(stim_decide)(&d->decider, b, d->evidence, 1 / b->exact_noise_var);
}

const stim_method STIM_KERNEL(stim_flat_method) = {create, detect};
