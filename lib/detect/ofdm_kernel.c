/* SPDX-License-Identifier: GPL-3.0-or-later */
/* OFDM from one antenna, with ML for each subcarrier. */
#include "detect/decide.h"
#include "detect/lmmse.h"
#include "detect/ofdm.h"

typedef struct {
    int n;
    stim_dft *dft;
    vcomplex *bins, *samples;
} modulator;

static void *create_modulator(int n, stim_pool *pool)
{
    modulator *m = STIM_TAKE(pool, modulator, 1);
    if (m)
        *m = (modulator){n, STIM_KERNEL(stim_dft_create)(n, 1, pool), STIM_TAKE(pool, vcomplex, n),
                         STIM_TAKE(pool, vcomplex, n)};
    return m;
}

static void modulate(void *work, stim_complex *frames, size_t n_frames)
{
    const modulator *m = work;
    const vfloat scale = vset(1 / sqrtf((float)m->n));
    for (size_t frame = 0; frame < n_frames; frame += LANES) {
        const int n_lanes = (int)zmin(LANES, n_frames - frame);
        load_complex_lanes(frames + frame * m->n, m->n, n_lanes, m->n, m->samples);
        for (int f = 0; f < m->n; f++)
            m->bins[f ? m->n - f : 0] = cx_scale(m->samples[f], scale);
        STIM_KERNEL(stim_dft_run)(m->dft, m->bins, m->samples);
        store_complex_lanes(m->samples, m->n, n_lanes, frames + frame * m->n, m->n);
    }
}

const stim_ofdm_kernels STIM_KERNEL(stim_ofdm) = {create_modulator, modulate};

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
    STIM_KERNEL(stim_decide)(&d->decider, b, d->evidence, 1 / b->exact_noise_var);
}

const stim_method STIM_KERNEL(stim_ofdm_method) = {create, detect};
