/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Symbol-spaced taps that change with every symbol, by Clarke's model.
 *
 * Each tap is a sum of waves with Gaussian gains. Their Doppler shifts are the nodes of the
 * Gauss-Chebyshev rule, so its autocorrelation is J0(2 pi doppler lag) over the whole span. */
#ifndef STIM_SIMULATE_MOTION_H
#define STIM_SIMULATE_MOTION_H

#include "signal/fading.h"

enum { STIM_MOST_WAVES = 64 };

typedef struct {
    const stim_fader *fader;
    int n_waves;                        /* the last is the line of sight; 0 with no Doppler */
    double shifts[STIM_MOST_WAVES + 1]; /* in cycles a symbol */
    stim_complex steps[STIM_MOST_WAVES + 1], phasors[STIM_MOST_WAVES + 1];
    stim_complex *waves; /* [wave][tap][rx][tx] */
} stim_motion;

/* `span` is the symbols for which one channel lasts. */
stim_status stim_motion_init(stim_motion *motion, const stim_fader *fader, double doppler,
                             double span, stim_pool *pool);

/* Draws the waves of channel `index`, given that its taps at time 0 are h. */
void stim_motion_begin(stim_motion *motion, uint64_t key, uint64_t index, const stim_complex *h);

/* Goes to a time, in symbols. */
void stim_motion_seek(stim_motion *motion, double time);

/* Writes the present taps, [tap][rx][tx], and moves on by one symbol. */
void stim_motion_next(stim_motion *motion, stim_complex *h);

#endif
