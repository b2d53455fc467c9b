/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/estimate.h"

#include "receive/align.h"
#include "receive/measure.h"

#include <string.h>

/* The speeds to choose from, as fractions of the symbol rate. A filter's gains depend only on a low
 * root of these, so coarse steps lose little. */
static const double linewidths[] = {0, 3e-6, 3e-5, 2e-4, 1e-3};
static const double dopplers[] = {0, 4e-5, 1.5e-4, 5e-4, 1.2e-3, 3e-3};

/* The log-likelihood by which any motion must beat none. */
static const double least_evidence = 3;

void stim_estimator_init(stim_estimator *e, const stim_format *f, int most_rows, int most_symbols,
                         stim_pool *pool)
{
    const stim_model *m = &e->model;
    stim_model_init(&e->model, f, most_rows, most_symbols, pool);
    stim_noise_init(&e->noise, m, pool);
    const size_t steps = (size_t)m->most_stretches * m->n_active + m->most_blocks;
    e->measured = STIM_TAKE(pool, stim_complex, steps * most_rows);
    e->white = STIM_TAKE(pool, stim_complex, (size_t)m->most_stretches * most_rows);
    e->path = STIM_TAKE(pool, stim_complex, (size_t)m->most_stretches * most_rows);
    e->weights = STIM_TAKE(pool, float, steps);
    e->notes = STIM_TAKE(pool, stim_kalman_note, m->most_blocks);
    e->column_filters = STIM_TAKE(pool, stim_kalman, m->n_columns);
}

void stim_estimator_start(stim_estimator *e)
{
    stim_model *m = &e->model;
    stim_fit_training(m->format, m->rows + m->format->training_start * m->n_rows, m->n_rows, 0,
                      m->n_taps, m->channel, &e->noise.quiet);
    for (int stretch = 1; stretch < m->n_stretches; stretch++)
        memcpy(stim_model_channel(m, stretch), m->channel,
               (size_t)m->n_columns * m->n_rows * sizeof *m->channel);
    memset(m->phase, 0, m->n_blocks * sizeof *m->phase);
    stim_noise_reset(&e->noise, m);
    e->linewidth = e->doppler = 0;
}

/* The speed of the least cost. The first one is no motion at all. */
static size_t likeliest(const double *costs, size_t count)
{
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (costs[i] < costs[best] - (best == 0 ? least_evidence : 0))
            best = i;
    return best;
}

static void smooth_phase(stim_estimator *e, bool choose_speed)
{
    stim_model *m = &e->model;
    const stim_series series = {m->n_blocks, 1, true, (float *)e->measured, e->weights};
    for (int block = 0; block < m->n_blocks; block++)
        e->weights[block] = stim_measure_phase(e, block, series.measured + block);
    if (choose_speed) {
        double costs[STIM_COUNT(linewidths)];
        for (size_t i = 0; i < STIM_COUNT(costs); i++)
            costs[i] = stim_kalman_cost(&series, stim_phase_motion(linewidths[i]));
        e->linewidth = linewidths[likeliest(costs, STIM_COUNT(costs))];
    }
    stim_kalman_smooth(&series, stim_phase_motion(e->linewidth), e->notes, m->phase);
}

static void choose_doppler(stim_estimator *e)
{
    enum { MOST_TAPS = 4 }; /* are enough to tell */
    const stim_model *m = &e->model;
    double costs[STIM_COUNT(dopplers)] = {0};
    for (int tap = 0; tap < imin(m->n_taps, MOST_TAPS); tap++) {
        const double power = stim_fading_power(e, tap);
        for (int stretch = 0; stretch < m->n_stretches; stretch++)
            stim_measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            stim_series series = stim_series_of(e, a);
            stim_whiten(&e->noise.quiet, (stim_complex *)series.measured, m->n_stretches, e->white);
            series.measured = (float *)e->white;
            for (size_t i = 0; i < STIM_COUNT(costs); i++)
                costs[i] += stim_kalman_cost(&series, stim_fading_motion(m, dopplers[i], power));
        }
    }
    e->doppler = dopplers[likeliest(costs, STIM_COUNT(costs))];
}

/* Each tap is estimated in turn, from what the other taps leave unexplained. That converges even
 * if their symbols are correlated. */
static void smooth_channel(stim_estimator *e)
{
    stim_model *m = &e->model;
    for (int tap = 0; tap < m->n_taps; tap++) {
        const stim_motion motion = stim_fading_motion(m, e->doppler, stim_fading_power(e, tap));
        for (int stretch = 0; stretch < m->n_stretches; stretch++)
            stim_measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            const stim_series series = stim_series_of(e, a);
            stim_kalman_smooth(&series, motion, e->notes, (float *)e->path);
            for (int stretch = 0; stretch < m->n_stretches; stretch++)
                stim_set_column(m, stretch, tap, a, e->path + stretch * m->n_rows);
        }
    }
}

static void estimate_once(stim_estimator *e, bool choose_speeds)
{
    stim_model *m = &e->model;
    smooth_phase(e, choose_speeds);
    for (int block = 0; block < m->n_blocks; block++)
        if (m->block_weights[block] > 0)
            stim_model_update_residual(m, block);
    if (choose_speeds)
        choose_doppler(e);
    smooth_channel(e);
    stim_noise_measure(&e->noise, m);
}

/* Phase, channel and noise are each found with the others as they were, so a change in one calls
 * for another round. */
void stim_estimate(stim_estimator *e)
{
    for (int round = 0; round < 3; round++) {
        const double doppler = e->doppler;
        const int n_loud = e->noise.n_loud;
        estimate_once(e, true);
        if (e->doppler == doppler && e->noise.n_loud <= n_loud + n_loud / 8)
            break;
    }
}

void stim_estimate_at(stim_estimator *e, double linewidth, double doppler)
{
    e->linewidth = linewidth;
    e->doppler = doppler;
    for (int round = 0; round < 2; round++)
        estimate_once(e, false);
}
