/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/measure.h"

#include <math.h>
#include <string.h>

stim_motion stim_phase_motion(double linewidth)
{
    const double step = 2 * STIM_PI * linewidth * STIM_BLOCK;
    return (stim_motion){pow(2 * STIM_PI * 1e-3 * STIM_BLOCK, 2), step, 5e-4 * step};
}

stim_motion stim_fading_motion(const stim_model *m, double doppler, double power)
{
    const double turn = 2 * STIM_PI * doppler * m->stretch;
    return (stim_motion){0.5 * power * turn * turn, 0, 0.5 * power * turn * turn * turn};
}

float stim_measure_phase(const stim_estimator *e, int block, float *phase)
{
    const stim_model *m = &e->model;
    *phase = 0;
    if (!(m->block_weights[block] > 0))
        return 0;
    const stim_whitener *whitener = stim_whitener_of(&e->noise, block);
    stim_complex plain[STIM_MAX_BLOCK_ROWS], expected[STIM_MAX_BLOCK_ROWS],
        got[STIM_MAX_BLOCK_ROWS], match = 0;
    float energy = 0;
    stim_model_expect(m, block, plain);
    stim_whiten(whitener, plain, STIM_BLOCK, expected);
    stim_whiten(whitener, m->rows + (size_t)block * STIM_BLOCK * m->n_rows, STIM_BLOCK, got);
    for (int i = 0; i < STIM_BLOCK; i++) {
        const float weight = m->weights[block * STIM_BLOCK + i];
        for (int row = i * m->n_rows; row < (i + 1) * m->n_rows; row++)
            match += weight * conjf(expected[row]) * got[row];
        energy += weight * stim_energy(expected + i * m->n_rows, m->n_rows);
    }
    *phase = atan2f(cimagf(match), crealf(match));
    return 2 * fminf(sqrtf(stim_energy(&match, 1)), energy) / e->noise.leftover[block];
}

void stim_measure_tap(stim_estimator *e, int stretch, int tap)
{
    const stim_model *m = &e->model;
    const int n_rows = m->n_rows;
    stim_complex sums[STIM_MAX_ANTENNAS * STIM_MAX_ROWS];
    float counts[STIM_MAX_ANTENNAS] = {0};
    memset(sums, 0, (size_t)m->n_active * n_rows * sizeof *sums);
    for (int block = stretch * m->stretch / STIM_BLOCK, end = block + m->stretch / STIM_BLOCK;
         block < end; block++) {
        const float quietness = 1 / e->noise.loudness[block];
        for (int i = block * STIM_BLOCK;
             m->block_weights[block] > 0 && i < (block + 1) * STIM_BLOCK; i++) {
            const stim_complex symbol = m->symbols[i - tap];
            const float weight = m->weights[i] * quietness;
            if (weight > 0) {
                stim_add_scaled(sums + m->antennas[i - tap] * n_rows,
                                m->residual + (size_t)i * n_rows, weight * conjf(symbol), n_rows);
                counts[m->antennas[i - tap]] += weight * stim_energy(&symbol, 1);
            }
        }
    }
    for (int a = 0; a < m->n_active; a++) {
        const size_t step = (size_t)a * m->n_stretches + stretch;
        const stim_complex *column = stim_model_column(m, stretch, tap, a);
        const float share = counts[a] > 1e-9F ? 1 / counts[a] : 0;
        for (int row = 0; row < n_rows; row++)
            e->measured[step * n_rows + row] = column[row] + sums[a * n_rows + row] * share;
        e->weights[step] = share > 0 ? 2 * counts[a] : 0;
    }
}

void stim_set_column(stim_model *m, int stretch, int tap, int antenna, const stim_complex *value)
{
    stim_complex *column = stim_model_column(m, stretch, tap, antenna), change[STIM_MAX_ROWS];
    for (int row = 0; row < m->n_rows; row++) {
        change[row] = column[row] - value[row];
        column[row] = value[row];
    }
    for (int block = stretch * m->stretch / STIM_BLOCK, end = block + m->stretch / STIM_BLOCK;
         block < end; block++)
        for (int i = block * STIM_BLOCK;
             m->block_weights[block] > 0 && i < (block + 1) * STIM_BLOCK; i++)
            if (m->antennas[i - tap] == antenna && m->weights[i] > 0)
                stim_add_scaled(m->residual + (size_t)i * m->n_rows, change, m->symbols[i - tap],
                                m->n_rows);
}

double stim_fading_power(const stim_estimator *e, int tap)
{
    const stim_model *m = &e->model;
    const int stretch = (m->format->training_start + m->format->training.length / 2) / m->stretch;
    const stim_whitener *quiet = &e->noise.quiet;
    const double own =
        stim_whitened_energy(quiet, stim_model_column(m, stretch, tap, 0), m->n_active);
    const double all =
        stim_whitened_energy(quiet, stim_model_column(m, stretch, 0, 0), m->n_columns);
    return 0.5 * (own + all / m->n_taps) / m->n_active / (2 * m->n_rows);
}

stim_series stim_series_of(const stim_estimator *e, int antenna)
{
    const stim_model *m = &e->model;
    const size_t first = (size_t)antenna * m->n_stretches;
    return (stim_series){m->n_stretches, 2 * m->n_rows, false,
                         (float *)(e->measured + first * m->n_rows), e->weights + first};
}
