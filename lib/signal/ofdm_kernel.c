/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/dft.h"
#include "signal/ofdm.h"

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
