/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/estimated_frame.h"

#include <math.h>

static void write_rows(const stim_model *m, const stim_whitener *whitener, stim_frame_place place)
{
    const int end = place.first + place.n_slots;
    for (int from = place.first, to = 0; from < end; from = to) {
        const int block = from / STIM_BLOCK;
        stim_complex rows[STIM_MAX_BLOCK_ROWS];
        to = imin((block + 1) * STIM_BLOCK, end);
        stim_model_derotate(m, block, rows);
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
                stim_add_scaled(column, stim_model_column(m, before, tap, antenna), 1 - share,
                                m->n_rows);
                stim_add_scaled(column, stim_model_column(m, after, tap, antenna), share,
                                m->n_rows);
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
