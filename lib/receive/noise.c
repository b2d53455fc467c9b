/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/noise.h"

#include <math.h>

/* With fewer quiet symbols of the format's own, decisions count too, errors and all. */
enum { ENOUGH_KNOWN = 160 };

enum { FEWEST_LOUD = 48 }; /* symbols, for a whitener of their own */

void stim_noise_init(stim_noise *noise, const stim_model *m, stim_pool *pool)
{
    noise->loudness = STIM_TAKE(pool, float, m->most_blocks);
    noise->leftover = STIM_TAKE(pool, float, m->most_blocks);
    noise->power = STIM_TAKE(pool, float, m->most_blocks);
}

void stim_noise_reset(stim_noise *noise, const stim_model *m)
{
    noise->n_loud = 0;
    for (int block = 0; block < m->n_blocks; block++)
        noise->loudness[block] = noise->leftover[block] = 1;
}

static const stim_complex *residual_of(const stim_model *m, int block)
{
    return m->residual + (size_t)block * STIM_BLOCK * m->n_rows;
}

/* The mean over a block's rows and symbols, whitened if there is a whitener. */
static float power_of_block(const stim_model *m, int block, const stim_whitener *whitener)
{
    const stim_complex *residual = residual_of(m, block);
    double sum = 0;
    for (int i = block * STIM_BLOCK; i < (block + 1) * STIM_BLOCK; i++, residual += m->n_rows)
        if (m->weights[i] > 0)
            sum += m->weights[i] * (whitener ? stim_whitened_energy(whitener, residual, 1)
                                             : stim_energy(residual, m->n_rows));
    return (float)(sum / m->block_weights[block] / m->n_rows);
}

/* The ratio to its mean that the power of `count` complex samples of noise seldom exceeds. */
static double rare_ratio(double count)
{
    return 1 + 4.5 / sqrt(count) + 6 / count;
}

/* Halves the set of blocks again and again, by their mean, for as long as the lower part is clearly
 * quieter and still large enough to measure. */
static double quiet_power(const stim_noise *noise, const stim_model *m)
{
    double quiet = HUGE_VAL;
    for (int round = 0; round < 8; round++) {
        double sum = 0, count = 0;
        for (int block = 0; block < m->n_blocks; block++)
            if (m->block_weights[block] > 0 && noise->power[block] <= quiet) {
                sum += noise->power[block] * m->block_weights[block];
                count += m->block_weights[block];
            }
        if (round > 0 && !(count >= 6 * m->n_rows + 24 && sum < 0.6 * quiet * count))
            break;
        quiet = sum / count;
    }
    return quiet;
}

static void add_block(stim_covariance *covariance, const stim_model *m, int block, bool known_only)
{
    float weights[STIM_BLOCK];
    for (int i = 0; i < STIM_BLOCK; i++) {
        const float weight = m->weights[block * STIM_BLOCK + i];
        weights[i] = known_only && weight < 1 ? 0 : weight;
    }
    stim_covariance_add(covariance, residual_of(m, block), STIM_BLOCK, weights, 1);
}

static void fit_quiet(stim_noise *noise, const stim_model *m)
{
    stim_covariance covariance = {.count = 0};
    for (int round = 0; round < 2 && covariance.count < ENOUGH_KNOWN; round++) {
        stim_covariance_clear(&covariance, m->n_rows);
        for (int block = 0; block < m->n_blocks; block++)
            if (m->block_weights[block] > 0 && !stim_is_loud(noise, block))
                add_block(&covariance, m, block, round == 0);
    }
    const int n = m->format->header_start;
    const double power = stim_energy(m->rows, n * m->n_rows) / (double)n;
    stim_whitener_fit(&noise->quiet, &covariance, 1e-6 * power + 1e-12);
}

static void fit_loud(stim_noise *noise, const stim_model *m)
{
    stim_covariance covariance;
    stim_covariance_clear(&covariance, m->n_rows);
    for (int block = 0; block < m->n_blocks; block++)
        if (stim_is_loud(noise, block))
            add_block(&covariance, m, block, false);
    /* A few loud blocks may be wrong decisions, and a whitener made for them would excuse those.
     * Without one, all that they hold may lie in the dimension that matters. */
    const bool too_few = covariance.count < FEWEST_LOUD;
    noise->loud = noise->quiet;
    const float peak =
        (float)(too_few ? m->n_rows
                        : stim_whitener_extend(&noise->loud, &noise->quiet, &covariance));
    for (int block = 0; block < m->n_blocks; block++)
        if (stim_is_loud(noise, block)) {
            noise->loudness[block] = fmaxf(peak * power_of_block(m, block, &noise->quiet), 1.01F);
            const float leftover =
                too_few ? noise->loudness[block] : power_of_block(m, block, &noise->loud);
            noise->leftover[block] = leftover > 1.5F ? leftover : 1;
        }
}

void stim_noise_measure(stim_noise *noise, const stim_model *m)
{
    stim_noise_reset(noise, m);
    for (int block = 0; block < m->n_blocks; block++)
        if (m->block_weights[block] > 0)
            noise->power[block] = power_of_block(m, block, NULL);
    const double quiet = quiet_power(noise, m);
    for (int block = 0; block < m->n_blocks; block++)
        /* A steady interferer may fill a single dimension, so the rows count as two at most. */
        if (m->block_weights[block] > 0 &&
            noise->power[block] >
                quiet * rare_ratio(m->block_weights[block] * imin(m->n_rows, 2))) {
            noise->loudness[block] = 2;
            noise->n_loud++;
        }
    fit_quiet(noise, m);
    if (noise->n_loud > 0)
        fit_loud(noise, m);
}

/* Adds `count` symbols' worth of the signal's own covariance, as the training showed it. */
static void add_signal(stim_covariance *covariance, const stim_model *m, double count)
{
    const stim_scheme_info *s = m->format->scheme;
    const int training = (m->format->training_start + m->format->training.length / 2) / m->stretch;
    const double before = covariance->count;
    stim_covariance_add(covariance, stim_model_channel(m, training), m->n_columns, NULL,
                        count * s->n_used / s->n_slots / m->n_active);
    covariance->count = before;
}

/* Whitening by the signal's covariance as well leaves a power of about 1 in every row. An
 * interferer stands out against that even if it is weaker than the signal, where the rows tell them
 * apart. */
bool stim_noise_find_loud(stim_noise *noise, const stim_model *m)
{
    stim_covariance covariance;
    stim_whitener total;
    stim_covariance_clear(&covariance, m->n_rows);
    covariance.count = 1e6; /* it is exact */
    add_signal(&covariance, m, 2 * covariance.count);
    stim_whitener_extend(&total, &noise->quiet, &covariance);

    stim_covariance_clear(&covariance, m->n_rows);
    const int size = STIM_BLOCK * m->n_rows, known_loud = noise->n_loud;
    for (int block = 0; block < m->n_blocks; block++) {
        const stim_complex *rows = m->rows + (size_t)block * size;
        if (stim_is_loud(noise, block) || m->block_weights[block] == STIM_BLOCK ||
            stim_whitened_energy(&total, rows, STIM_BLOCK) < 1.2 * size * rare_ratio(size))
            continue;
        stim_covariance_add(&covariance, rows, STIM_BLOCK, NULL, 1);
        noise->loudness[block] =
            (float)fmax(stim_whitened_energy(&noise->quiet, rows, STIM_BLOCK) / STIM_BLOCK, 2);
        noise->n_loud++;
    }
    if (noise->n_loud > known_loud) {
        add_signal(&covariance, m, -covariance.count);
        stim_whitener_extend(&noise->loud, &noise->quiet, &covariance);
    }
    return noise->n_loud > 1;
}
