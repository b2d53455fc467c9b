/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/estimate.h"

#include "receive/align.h"

#include <math.h>
#include <string.h>

/* The speeds to choose from. A filter's gains depend only
 * on a low root of these, so coarse steps lose little. */
static const double linewidths[] = {0, 3e-6, 3e-5, 2e-4, 1e-3};
static const double dopplers[] = {0, 4e-5, 1.5e-4, 5e-4, 1.2e-3, 3e-3};

/* The log-likelihood by which any motion must beat none. */
static const double evidence = 3;

enum { MOST_BLOCK = STIM_BLOCK * STIM_MAX_ROWS };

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

/* Wiener phase noise, on a carrier whose offset is roughly known and drifts with the noise. */
static stim_motion phase_motion(double linewidth)
{
    const double step = 2 * STIM_PI * linewidth * STIM_BLOCK;
    return (stim_motion){pow(2 * STIM_PI * 1e-3 * STIM_BLOCK, 2), step, 5e-4 * step};
}

/* Clarke fading of one part of a row, as a slope that changes over about a radian of Doppler. */
static stim_motion fading_motion(const stim_model *m, double doppler, double power)
{
    const double turn = 2 * STIM_PI * doppler * m->stretch;
    return (stim_motion){0.5 * power * turn * turn, 0, 0.5 * power * turn * turn * turn};
}

/* Returns the weight of the block's measured phase. */
static float measure_phase(const stim_estimator *e, int block, float *phase)
{
    const stim_model *m = &e->model;
    *phase = 0;
    if (!(m->block_weights[block] > 0))
        return 0;
    const stim_whitener *whitener = stim_whitener_of(&e->noise, block);
    stim_complex plain[MOST_BLOCK], expected[MOST_BLOCK], got[MOST_BLOCK], match = 0;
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

static size_t cheapest(const double *costs, size_t count)
{
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        if (costs[i] < costs[best] - (best == 0 ? evidence : 0))
            best = i;
    return best;
}

static void smooth_phase(stim_estimator *e, bool choose_speed)
{
    stim_model *m = &e->model;
    const stim_series series = {m->n_blocks, 1, true, (float *)e->measured, e->weights};
    for (int block = 0; block < m->n_blocks; block++)
        e->weights[block] = measure_phase(e, block, series.measured + block);
    if (choose_speed) {
        double costs[STIM_COUNT(linewidths)];
        for (size_t i = 0; i < STIM_COUNT(costs); i++)
            costs[i] = stim_kalman_cost(&series, phase_motion(linewidths[i]));
        e->linewidth = linewidths[cheapest(costs, STIM_COUNT(costs))];
    }
    stim_kalman_smooth(&series, phase_motion(e->linewidth), e->notes, m->phase);
}

static stim_complex *column_at(const stim_model *m, int stretch, int tap, int antenna)
{
    return stim_model_channel(m, stretch) + (tap * m->n_active + antenna) * m->n_rows;
}

/* One tap's columns as a stretch alone shows them, if the other taps are right. Antenna a's goes to
 * step a x stride + stretch of e->measured and e->weights. */
static void measure_tap(stim_estimator *e, int stretch, int tap)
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
        const stim_complex *column = column_at(m, stretch, tap, a);
        const float share = counts[a] > 1e-9F ? 1 / counts[a] : 0;
        for (int row = 0; row < n_rows; row++)
            e->measured[step * n_rows + row] = column[row] + sums[a * n_rows + row] * share;
        e->weights[step] = share > 0 ? 2 * counts[a] : 0;
    }
}

/* Sets one column of a stretch, and keeps the residual up to date. */
static void set_column(stim_model *m, int stretch, int tap, int antenna, const stim_complex *value)
{
    stim_complex *column = column_at(m, stretch, tap, antenna), change[STIM_MAX_ROWS];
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

/* The power that fades in one part of a tap's row, over the noise: half from the tap's own level
 * during the training, and half from that of all taps, since it may have been in a fade. */
static double fading_power(const stim_estimator *e, int tap)
{
    const stim_model *m = &e->model;
    const int stretch = (m->format->training_start + m->format->training.length / 2) / m->stretch;
    const stim_whitener *quiet = &e->noise.quiet;
    const double own = stim_whitened_energy(quiet, column_at(m, stretch, tap, 0), m->n_active);
    const double all = stim_whitened_energy(quiet, column_at(m, stretch, 0, 0), m->n_columns);
    return 0.5 * (own + all / m->n_taps) / m->n_active / (2 * m->n_rows);
}

static stim_series series_of(const stim_estimator *e, int antenna)
{
    const stim_model *m = &e->model;
    const size_t first = (size_t)antenna * m->n_stretches;
    return (stim_series){m->n_stretches, 2 * m->n_rows, false,
                         (float *)(e->measured + first * m->n_rows), e->weights + first};
}

static void choose_doppler(stim_estimator *e)
{
    enum { MOST_TAPS = 4 }; /* are enough to tell */
    const stim_model *m = &e->model;
    double costs[STIM_COUNT(dopplers)] = {0};
    for (int tap = 0; tap < imin(m->n_taps, MOST_TAPS); tap++) {
        const double power = fading_power(e, tap);
        for (int stretch = 0; stretch < m->n_stretches; stretch++)
            measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            stim_series series = series_of(e, a);
            stim_whiten(&e->noise.quiet, (stim_complex *)series.measured, m->n_stretches, e->white);
            series.measured = (float *)e->white;
            for (size_t i = 0; i < STIM_COUNT(costs); i++)
                costs[i] += stim_kalman_cost(&series, fading_motion(m, dopplers[i], power));
        }
    }
    e->doppler = dopplers[cheapest(costs, STIM_COUNT(costs))];
}

/* Tap by tap, each from what the others leave. That converges however alike their symbols are. */
static void smooth_channel(stim_estimator *e)
{
    stim_model *m = &e->model;
    for (int tap = 0; tap < m->n_taps; tap++) {
        const stim_motion motion = fading_motion(m, e->doppler, fading_power(e, tap));
        for (int stretch = 0; stretch < m->n_stretches; stretch++)
            measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            const stim_series series = series_of(e, a);
            stim_kalman_smooth(&series, motion, e->notes, (float *)e->path);
            for (int stretch = 0; stretch < m->n_stretches; stretch++)
                set_column(m, stretch, tap, a, e->path + stretch * m->n_rows);
        }
    }
}

static void estimate_once(stim_estimator *e, bool choose_speeds)
{
    stim_model *m = &e->model;
    smooth_phase(e, choose_speeds);
    for (int block = 0; block < m->n_blocks; block++)
        if (m->block_weights[block] > 0)
            stim_model_explain(m, block);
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

/* These two write the filters' predictions into the model, as far as symbol `end`. */
static void predict_phase(stim_estimator *e, int first_block, int end)
{
    stim_model *m = &e->model;
    for (int block = first_block; block < m->n_blocks && block * STIM_BLOCK < end; block++)
        m->phase[block] =
            e->phase_filter.value[0] + (float)(block - first_block) * e->phase_filter.slope[0];
}

static void predict_channel(stim_estimator *e, int stretch, int end)
{
    stim_model *m = &e->model;
    for (int at = stretch; at < m->n_stretches && (at - 1) * m->stretch < end; at++) {
        float *part = (float *)stim_model_channel(m, at);
        for (const stim_kalman *k = e->column_filters; k < e->column_filters + m->n_columns; k++)
            for (int i = 0; i < k->width; i++)
                *part++ = k->value[i] + (float)(at - stretch) * k->slope[i];
    }
}

static void correct_phase(stim_estimator *e, int block)
{
    float phase = 0;
    const float weight = measure_phase(e, block, &phase);
    stim_kalman_update(&e->phase_filter, &phase, weight);
    e->model.phase[block] = e->phase_filter.value[0];
    stim_kalman_predict(&e->phase_filter);
}

static void correct_channel(stim_estimator *e, int stretch)
{
    stim_model *m = &e->model;
    for (int symbol = stretch * m->stretch; symbol < (stretch + 1) * m->stretch;
         symbol += STIM_BLOCK)
        stim_model_explain(m, symbol / STIM_BLOCK);
    for (int tap = 0; tap < m->n_taps; tap++) {
        measure_tap(e, stretch, tap);
        for (int a = 0; a < m->n_active; a++) {
            const stim_series series = series_of(e, a);
            stim_kalman *filter = &e->column_filters[tap * m->n_active + a];
            stim_kalman_update(filter, series.measured + stretch * series.width,
                               series.weights[stretch]);
            if (series.weights[stretch] > 0)
                set_column(m, stretch, tap, a, (const stim_complex *)filter->value);
            stim_kalman_predict(filter);
        }
    }
}

void stim_follow(stim_estimator *e, stim_decider *decide, void *context)
{
    stim_model *m = &e->model;
    const stim_format *f = m->format;
    stim_kalman_start(&e->phase_filter, 1, true, phase_motion(e->linewidth));
    for (int column = 0; column < m->n_columns; column++)
        stim_kalman_start(&e->column_filters[column], 2 * m->n_rows, false,
                          fading_motion(m, e->doppler, fading_power(e, column / m->n_active)));
    /* A long frame is decided up to eight times, each on the phase that its earlier part shows. */
    const int frame = f->scheme->frame_length;
    const int step = STIM_BLOCK * (1 + frame / (8 * STIM_BLOCK));
    for (int block = 0, decided = f->data_start; block < m->n_blocks; block++) {
        const int first = block * STIM_BLOCK, stretch = first / m->stretch;
        if (first % m->stretch == 0 && first + m->stretch > f->data_start)
            predict_channel(e, stretch, first + m->stretch + step + frame);
        if (first + STIM_BLOCK > decided) {
            decided = first + step;
            predict_phase(e, block, decided + frame);
            decide(context, first, decided);
        }
        correct_phase(e, block);
        if ((first + STIM_BLOCK) % m->stretch == 0)
            correct_channel(e, stretch);
    }
}

static void write_rows(const stim_model *m, const stim_whitener *whitener, stim_frame_place place)
{
    const int end = place.first + place.n_slots;
    for (int from = place.first, to = 0; from < end; from = to) {
        const int block = from / STIM_BLOCK;
        stim_complex rows[MOST_BLOCK];
        to = imin((block + 1) * STIM_BLOCK, end);
        stim_model_unturn(m, block, rows);
        stim_whiten(whitener, rows + from % STIM_BLOCK * m->n_rows, to - from,
                    place.y + (from - place.first) * m->n_rows);
    }
}

/* The channel at the frame's middle, between those of the two nearest stretches. */
static void write_channel(const stim_model *m, const stim_whitener *whitener,
                          stim_frame_place place)
{
    const double at = fmax((place.first + 0.5 * place.n_slots) / m->stretch - 0.5, 0);
    const int before = imin((int)at, m->n_stretches - 1),
              after = imin(before + 1, m->n_stretches - 1);
    const float share = (float)(at - before);
    for (int tap = 0; tap < m->n_taps; tap++)
        for (int tx = 0; tx < place.n_tx; tx++) {
            const int antenna = place.first_antenna + tx;
            stim_complex column[STIM_MAX_ROWS] = {0}, white[STIM_MAX_ROWS];
            if (antenna < m->n_active) {
                stim_add_scaled(column, column_at(m, before, tap, antenna), 1 - share, m->n_rows);
                stim_add_scaled(column, column_at(m, after, tap, antenna), share, m->n_rows);
            }
            stim_whiten(whitener, column, 1, white);
            for (int row = 0; row < m->n_rows; row++)
                place.h[(tap * m->n_rows + row) * place.n_tx + tx] = white[row];
        }
}

double stim_estimated_frame(const stim_estimator *e, stim_frame_place place)
{
    const int first = place.first / STIM_BLOCK,
              last = (place.first + place.n_slots - 1) / STIM_BLOCK;
    const stim_whitener *whitener = &e->noise.quiet;
    double leftover = 0;
    for (int block = first; block <= last; block++) {
        whitener = stim_is_loud(&e->noise, block) ? &e->noise.loud : whitener;
        leftover += e->noise.leftover[block];
    }
    write_rows(&e->model, whitener, place);
    if (place.h)
        write_channel(&e->model, whitener, place);
    /* What is left gathers in a few symbols and rows, where it does more harm than its mean. */
    return 2 * leftover / (last - first + 1) - 1;
}
