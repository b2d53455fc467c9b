/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "receive/bands.h"

#include <math.h>

enum { SPACING = 2 }; /* symbol rates */

double stim_most_cfo(const stim_format *format)
{
    return fmax(0.25, 0.5 * format->info.sps - 1.5);
}

void stim_bands_init(stim_bands *b, const stim_format *f, int n_rx, double max_cfo, int span,
                     int history, stim_simd path, stim_pool *pool)
{
    const int sps = f->info.sps;
    const int each_side = sps > f->pulse.work_sps ? (int)ceil(max_cfo / SPACING - 0.5) : 0;
    stim_complex *roots = STIM_TAKE(pool, stim_complex, sps);
    b->bands = STIM_TAKE(pool, stim_band, 2 * each_side + 1);
    if (pool->failed)
        return;
    b->count = 2 * each_side + 1;
    for (int i = 0; each_side > 0 && i < sps; i++)
        roots[i] = (stim_complex)phasor_of(-(double)i / sps);
    for (int i = 0; i < b->count; i++) {
        stim_window *window = &b->bands[i].window;
        stim_window_init(window, f, n_rx, span, history, path, pool);
        window->centre = (i - each_side) * SPACING;
        window->roots = roots;
    }
    stim_cleaner_init(&b->cleaner, &b->bands[0].window, n_rx, span / STIM_PERIOD, pool);
}

void stim_bands_reset(stim_bands *b)
{
    for (int i = 0; i < b->count; i++)
        stim_window_reset(&b->bands[i].window);
    stim_bands_restart(b, -STIM_PERIOD * b->bands[0].window.sps, -HUGE_VAL);
}

size_t stim_bands_push(stim_bands *b, double keep, int margin, const stim_complex *const *streams,
                       size_t stride, size_t n)
{
    for (const stim_band *band = b->bands; band < b->bands + b->count; band++)
        keep = fmin(keep, band->has_candidate
                              ? band->candidate.position
                              : (double)stim_search_position(&band->search, &band->window));
    size_t taken = 0;
    for (int i = 0; i < b->count; i++)
        taken = stim_window_push(&b->bands[i].window, (int64_t)keep - margin, streams, stride, n);
    return taken;
}

void stim_bands_restart(stim_bands *b, double position, double clean_until)
{
    for (stim_band *band = b->bands; band < b->bands + b->count; band++) {
        stim_search_restart(&band->search, &band->window, position, clean_until);
        band->has_candidate = false;
    }
}

void stim_bands_skip(stim_bands *b, double position)
{
    stim_bands_restart(b, position, b->bands[0].search.clean_until);
}

stim_band *stim_bands_next(stim_bands *b, int64_t limit)
{
    stim_band *earliest = NULL;
    for (stim_band *band = b->bands; band < b->bands + b->count; band++) {
        band->has_candidate =
            band->has_candidate ||
            stim_search_next(&band->search, &band->window, &b->cleaner, limit, &band->candidate);
        if (band->has_candidate &&
            (!earliest || band->candidate.position < earliest->candidate.position))
            earliest = band;
    }
    return earliest;
}

const stim_window *stim_bands_best(stim_bands *b, stim_candidate candidate)
{
    const stim_window *best = &b->bands[0].window;
    double most = 0;
    for (int i = 0; b->count > 1 && i < b->count; i++) {
        const stim_window *window = &b->bands[i].window;
        const stim_window *cleaned = stim_clean(
            &b->cleaner, window, (stim_span){(int64_t)candidate.position, STIM_N_PERIODS});
        const double level = stim_preamble_level(cleaned ? cleaned : window, candidate);
        if (level > most) {
            most = level;
            best = window;
        }
    }
    return best;
}
