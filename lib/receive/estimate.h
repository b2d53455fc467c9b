/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimating a model's phase, channel and noise from the symbols that it knows.
 *
 * Phase and channel are smoothed over the whole burst. How fast each may move is chosen by
 * likelihood, so a channel that stands still is averaged over all that is known. */
#ifndef STIM_RECEIVE_ESTIMATE_H
#define STIM_RECEIVE_ESTIMATE_H

#include "receive/kalman.h"
#include "receive/noise.h"

typedef struct {
    stim_model model;
    stim_noise noise;
    double linewidth, doppler; /* as last chosen; fractions of the symbol rate */

    /* Scratch. A series has a value for each block, or a column's rows for each stretch. */
    stim_complex *measured, *white, *path;
    float *weights;
    stim_kalman_note *notes;
    stim_kalman phase_filter, *column_filters;
} stim_estimator;

void stim_estimator_init(stim_estimator *estimator, const stim_format *format, int most_rows,
                         int most_symbols, stim_pool *pool);

/* Starts afresh, with the training's channel and noise for the whole burst. */
void stim_estimator_start(stim_estimator *estimator);

/* Improves phase, channel and noise, from the symbols as they stand. */
void stim_estimate(stim_estimator *estimator);

/* Likewise, but at speeds that are given, not chosen. */
void stim_estimate_at(stim_estimator *estimator, double linewidth, double doppler);

#endif
