/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Estimating a model's phase, channel and noise from the symbols that it knows, and handing its
 * frames to a detector.
 *
 * Phase and channel are smoothed over the whole burst. How fast each may move is chosen by
 * likelihood, so a channel that stands still is averaged over all that is known. Where pilots are
 * too far apart for the motion, a first pass follows the burst from decision to decision. */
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

/* Sets, with stim_model_decide, every data frame that has a symbol from `first` up to `end`. */
typedef void stim_decider(void *context, int first, int end);

/* One pass from the burst's start to its end, in which each frame is decided on a predicted phase
 * and channel, and then corrects them. It allows for the estimator's linewidth and Doppler. */
void stim_follow(stim_estimator *estimator, stim_decider *decide, void *context);

/* Where one frame goes, in a detector's layout. */
typedef struct {
    int first, n_slots;      /* `first` is the symbol after its prefix */
    int first_antenna, n_tx; /* the columns of h */
    stim_complex *y;         /* [slot][row] */
    stim_complex *h;         /* [tap][row][tx], or NULL */
} stim_frame_place;

/* Writes a frame, whitened and with its phase removed, and returns its noise variance. That is 1,
 * or more where interference is left. */
double stim_estimated_frame(const stim_estimator *estimator, stim_frame_place place);

#endif
