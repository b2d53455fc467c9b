/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Removing interference from samples before anything is known of a burst. What is removed leaves
 * the timing of a burst as it was, so search and acquisition work on the result unchanged. */
#ifndef STIM_RECEIVE_INTERFERENCE_H
#define STIM_RECEIVE_INTERFERENCE_H

#include "receive/window.h"

/* Samples of a window, from a position on. The length is a whole number of periods. */
typedef struct {
    int64_t first;
    int n_periods;
} stim_span;

typedef struct {
    stim_window cleaned;
    stim_complex *sums; /* [rx][period]: a tone's amplitude */
} stim_cleaner;

/* A cleaner that only ever removes steady tones needs no window: `like` is then NULL. */
void stim_cleaner_init(stim_cleaner *cleaner, const stim_window *like, int n_rx, int most_periods,
                       stim_pool *pool);

/* If the span holds a strong tone or a strong source in one direction, this writes it to the
 * cleaner's window without them, and returns that window. Otherwise it returns NULL.
 *
 * A tone is notched out. The antennas are then turned into orthogonal beams, of which one takes the
 * strongest source and leaves the others free of it. That source may be the burst itself, which
 * does no harm, since the receiver weighs each beam by its own noise. */
const stim_window *stim_clean(stim_cleaner *cleaner, const stim_window *window, stim_span span);

/* Subtracts a tone that lasts for the whole span, with a notch so narrow that it costs the signal
 * almost nothing. False if there is none. */
bool stim_remove_steady_tone(stim_cleaner *cleaner, stim_window *window, stim_span span);

#endif
