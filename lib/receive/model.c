/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/model.h"

#include <math.h>
#include <stimphy/transmitter.h>
#include <string.h>

static int ceil_div(int a, int b)
{
    return (a + b - 1) / b;
}

void stim_model_init(stim_model *m, const stim_format *f, int most_rows, int most_symbols,
                     stim_pool *pool)
{
    *m = (stim_model){.format = f, .n_taps = f->scheme->n_taps, .n_active = f->scheme->n_active};
    m->n_columns = m->n_taps * m->n_active;
    m->stretch = STIM_BLOCK * imax(2, ceil_div(2 * m->n_columns, STIM_BLOCK));
    m->most_stretches = ceil_div(most_symbols, m->stretch);
    m->most_blocks = m->most_stretches * m->stretch / STIM_BLOCK;
    const size_t n = (size_t)m->most_blocks * STIM_BLOCK, before = (size_t)m->n_taps;
    m->rows = STIM_TAKE(pool, stim_complex, n * most_rows);
    m->residual = STIM_TAKE(pool, stim_complex, n * most_rows);
    m->channel =
        STIM_TAKE(pool, stim_complex, (size_t)m->most_stretches * m->n_columns * most_rows);
    m->weights = STIM_TAKE(pool, float, n);
    m->block_weights = STIM_TAKE(pool, float, m->most_blocks);
    m->phase = STIM_TAKE(pool, float, m->most_blocks);
    m->mapped = STIM_TAKE(pool, stim_complex, n);
    m->mapped_antennas = STIM_TAKE(pool, uint8_t, n);
    m->symbols = STIM_TAKE(pool, stim_complex, before + n);
    m->antennas = STIM_TAKE(pool, uint8_t, before + n);
    m->trust = STIM_TAKE(pool, float, before + n);
    if (!pool->failed) {
        m->symbols += before;
        m->antennas += before;
        m->trust += before;
    }
}

/* Sets the trust of n symbols, and the weights that follow from it. */
static void set_trust(stim_model *m, int first, int n, float trust)
{
    const int end = imin(first + n + m->n_taps - 1, m->n_symbols);
    for (int i = first; i < first + n; i++)
        m->trust[i] = trust;
    for (int i = first; i < end; i++) {
        float least = m->trust[i];
        for (int tap = 1; tap < m->n_taps; tap++)
            least = m->trust[i - tap] < least ? m->trust[i - tap] : least;
        m->weights[i] = least;
    }
    for (int block = first / STIM_BLOCK; block * STIM_BLOCK < end; block++) {
        m->block_weights[block] = 0;
        for (int i = 0; i < STIM_BLOCK; i++)
            m->block_weights[block] += m->weights[block * STIM_BLOCK + i];
    }
}

void stim_model_begin(stim_model *m, size_t length, int n_symbols)
{
    const stim_format *f = m->format;
    m->n_symbols = n_symbols;
    m->n_stretches = ceil_div(n_symbols, m->stretch);
    m->n_blocks = m->n_stretches * m->stretch / STIM_BLOCK;
    const size_t n = (size_t)m->n_blocks * STIM_BLOCK;
    memset(m->mapped, 0, n * sizeof *m->mapped);
    memset(m->trust, 0, n * sizeof *m->trust);
    memset(m->weights, 0, n * sizeof *m->weights);
    memset(m->block_weights, 0, m->n_blocks * sizeof *m->block_weights);
    stim_build_burst(f, length ? length : 1, m->mapped, m->mapped_antennas, m->symbols,
                     m->antennas);
    set_trust(m, f->preamble_start, (length ? f->data_start : f->header_start) - f->preamble_start,
              1);
    const size_t n_frames = length ? stim_size_of(f, length).n_frames : 0;
    for (size_t frame = 0; frame < n_frames; frame += f->segment_frames)
        set_trust(m, (int)stim_pilot_after(f, frame, n_frames), f->pilot.length, 1);
}

void stim_model_take(stim_model *m, const stim_row_bank *bank, int n_filters, const stim_link *link)
{
    m->n_rows = n_filters * link->window->n_rx;
    stim_take_rows(bank, n_filters, link, 0, m->n_symbols, 0, m->rows);
    memset(m->rows + (size_t)m->n_symbols * m->n_rows, 0,
           (size_t)(m->n_blocks * STIM_BLOCK - m->n_symbols) * m->n_rows * sizeof *m->rows);
}

void stim_model_decide(stim_model *m, const stim_scheme *scheme, const uint8_t *bits, int first,
                       int antenna, float trust)
{
    uint8_t resting = 0;
    stim_map(scheme, bits, 1, m->mapped, m->mapped_antennas, &resting);
    stim_add_prefix(scheme, m->mapped, m->mapped_antennas, 1, m->symbols + first,
                    m->antennas + first, &resting);
    if (antenna >= 0)
        memset(m->antennas + first, antenna, scheme->info.frame_length);
    set_trust(m, first, scheme->info.frame_length, trust);
}

void stim_model_expect(const stim_model *m, int block, stim_complex *expected)
{
    const int first = block * STIM_BLOCK, n_rows = m->n_rows;
    const stim_complex *channel = stim_model_channel(m, first / m->stretch);
    memset(expected, 0, (size_t)STIM_BLOCK * n_rows * sizeof *expected);
    for (int i = first; i < first + STIM_BLOCK; i++, expected += n_rows)
        for (int tap = 0; m->weights[i] > 0 && tap < m->n_taps; tap++)
            stim_add_scaled(expected, channel + (tap * m->n_active + m->antennas[i - tap]) * n_rows,
                            m->symbols[i - tap], n_rows);
}

void stim_model_derotate(const stim_model *m, int block, stim_complex *rows)
{
    const int size = STIM_BLOCK * m->n_rows;
    const stim_complex back = complex_of(cosf(m->phase[block]), -sinf(m->phase[block]));
    const stim_complex *from = m->rows + (size_t)block * size;
    for (int i = 0; i < size; i++)
        rows[i] = from[i] * back;
}

void stim_model_update_residual(stim_model *m, int block)
{
    const int size = STIM_BLOCK * m->n_rows;
    stim_complex expected[STIM_MAX_BLOCK_ROWS];
    stim_complex *residual = m->residual + (size_t)block * size;
    stim_model_expect(m, block, expected);
    stim_model_derotate(m, block, residual);
    for (int i = 0; i < size; i++)
        residual[i] -= expected[i];
}
