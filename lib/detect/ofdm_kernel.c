/* SPDX-License-Identifier: GPL-3.0-or-later */
/* OFDM. The prefix makes each subcarrier a flat channel, so combining the receive antennas by
 * maximal ratio and taking the nearest point is exact ML. */
#include "detect/decide.h"
#include "detect/lmmse.h"

typedef struct {
    stim_lmmse bins; /* only for the transforms of H^H H and H^H y */
    stim_decider decider;
    stim_evidence *evidence;
} demodulator;

static void *create(const stim_batch *b, stim_pool *pool)
{
    demodulator *d = STIM_TAKE(pool, demodulator, 1);
    if (!d)
        return NULL;
    STIM_KERNEL(stim_lmmse_init)(&d->bins, b, pool);
    STIM_KERNEL(stim_decider_init)(&d->decider, b, pool);
    d->evidence = STIM_TAKE(pool, stim_evidence, b->n_slots);
    return d;
}

static void detect(void *state, stim_batch *b)
{
    demodulator *d = state;
    const vfloat scale = vset(1 / sqrtf((float)b->n_slots));
    STIM_KERNEL(stim_lmmse_load)(&d->bins, b);
    for (int f = 0; f < b->n_slots; f++)
        d->evidence[f] = (stim_evidence){cx_scale(d->bins.matched[f], scale), d->bins.gram[f].re};
    if (b->estimates)
        for (int f = 0; f < b->n_slots; f++)
            b->estimates[f] = cx_scale(d->evidence[f].pull,
                                       1 / vmax(d->evidence[f].precision, 1e-3F * b->noise_var));
    else
        STIM_KERNEL(stim_decide)(&d->decider, b, d->evidence, 1 / b->exact_noise_var);
}

const stim_method STIM_KERNEL(stim_ofdm_method) = {create, detect};
