/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The input as one or more bands, each with a window and a search.
 *
 * A window has at most STIM_MAX_WORK_SPS samples a symbol. Where the input is faster and the
 * carrier may be far off, one window cannot hold every place where the signal might lie. There is
 * then one for every second symbol rate. All windows count their positions alike. */
#ifndef STIM_RECEIVE_BANDS_H
#define STIM_RECEIVE_BANDS_H

#include "receive/search.h"

typedef struct {
    stim_window window;
    stim_search search;
    bool has_candidate;
    stim_candidate candidate;
} stim_band;

typedef struct {
    int count;
    stim_band *bands;
    stim_cleaner cleaner;
} stim_bands;

/* The largest max_cfo for a format: what its samples hold, or a quarter of the symbol rate. */
double stim_most_cfo(const stim_format *format);

/* `span` and `history` are as for a window. */
void stim_bands_init(stim_bands *bands, const stim_format *format, int n_rx, double max_cfo,
                     int span, int history, stim_simd path, stim_pool *pool);
void stim_bands_reset(stim_bands *bands);

/* As for a window, but nothing is dropped that a search or its candidate still needs. `margin`
 * samples before those and before `keep` stay too. */
size_t stim_bands_push(stim_bands *bands, double keep, int margin,
                       const stim_complex *const *streams, size_t stride, size_t n);

/* As stim_search_restart, for all. */
void stim_bands_restart(stim_bands *bands, double position, double clean_until);

/* No preamble begins between where the searches stand and this later position. */
void stim_bands_skip(stim_bands *bands, double position);

/* Searches the samples before `limit`, and returns the band with the earliest candidate, or NULL.
 * It is the same however the input was split, once `limit` is well past that preamble's end. */
stim_band *stim_bands_next(stim_bands *bands, int64_t limit);

/* The window in which a candidate is strongest. A strong burst also shows in the neighbouring
 * bands, and through the decimator's side lobes in far ones. */
const stim_window *stim_bands_best(stim_bands *bands, stim_candidate candidate);

#endif
