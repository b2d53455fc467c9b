/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simulate/motion.h"

#include <math.h>
#include <string.h>

stim_status stim_motion_init(stim_motion *m, const stim_fader *fader, double doppler, double span,
                             stim_pool *pool)
{
    STIM_TRY(stim_check_real("doppler", doppler, 0, STIM_MAX_DOPPLER));
    if (doppler == 0)
        return STIM_OK;
    if (fader->snapshots)
        return STIM_REFUSE("measured channels take a doppler only when the whole modem is "
                           "measured; leave it out");
    /* The error of n nodes at x is 2 J_2n(x), which vanishes once 2n is somewhat past x. */
    const double x = 2 * STIM_PI * doppler * span;
    const int n = (int)fmin(STIM_MOST_WAVES, ceil((x + 3 * cbrt(x) + 2) / 2));
    for (int wave = 0; wave <= n; wave++) {
        m->shifts[wave] =
            doppler * (wave < n ? cos(STIM_PI * (wave + 0.5) / n) : STIM_LINE_OF_SIGHT_SHIFT);
        m->steps[wave] = (stim_complex)phasor_of(m->shifts[wave]);
    }
    m->fader = fader;
    m->n_waves = n + 1;
    m->waves = STIM_TAKE(pool, stim_complex, m->n_waves * fader->size);
    return stim_pool_status(pool);
}

/* Independent Gaussians with a given sum are free draws that share out what their sum lacks. */
void stim_motion_begin(stim_motion *m, uint64_t key, uint64_t index, const stim_complex *h)
{
    const stim_fader *f = m->fader;
    const size_t n = (size_t)m->n_waves - 1, n_pairs = f->size / f->n_taps;
    const float scale = 1 / sqrtf((float)n);
    stim_fader_draw_scattered(f, key, index * n, n, m->waves);
    for (size_t i = 0; i < f->size; i++) {
        const float line_of_sight = f->line_of_sight ? f->line_of_sight[i / n_pairs] : 0;
        stim_complex lack = h[i] - line_of_sight;
        for (size_t wave = 0; wave < n; wave++)
            lack -= m->waves[wave * f->size + i] *= scale;
        for (size_t wave = 0; wave < n; wave++)
            m->waves[wave * f->size + i] += lack / (float)n;
        m->waves[n * f->size + i] = line_of_sight;
    }
}

void stim_motion_seek(stim_motion *m, double time)
{
    for (int wave = 0; wave < m->n_waves; wave++)
        m->phasors[wave] = (stim_complex)phasor_of(m->shifts[wave] * time);
}

void stim_motion_next(stim_motion *m, stim_complex *restrict h)
{
    const size_t size = m->fader->size;
    memset(h, 0, size * sizeof *h);
    for (int wave = 0; wave < m->n_waves; wave++) {
        const stim_complex *restrict gains = m->waves + wave * size, phasor = m->phasors[wave];
        for (size_t i = 0; i < size; i++)
            h[i] += gains[i] * phasor;
        m->phasors[wave] *= m->steps[wave];
    }
}
