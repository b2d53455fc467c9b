/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Fitting the rows to a burst: how many filters it needs, and at what timing.
 *
 * Acquisition puts the matched filter on the strongest echoes. The rows must instead begin with the
 * first echo, so that all of them fall within n_taps symbols. */
#ifndef STIM_RECEIVE_ALIGN_H
#define STIM_RECEIVE_ALIGN_H

#include "receive/whiten.h"

typedef struct {
    stim_row_bank bank;
    stim_complex *rows, *channel; /* of one sounding */
    stim_complex *trained;        /* the training's channel, whitened */
    stim_whitener whitener;
} stim_aligner;

void stim_aligner_init(stim_aligner *aligner, const stim_format *format, int n_rx, stim_pool *pool);

/* Sets the link's timing from its training, and returns the filters that each antenna needs. That
 * is 1 if the others would add only noise. */
int stim_align(stim_aligner *aligner, stim_link *link);

/* The whitened energy of n columns of a channel, in its first n_filters filters. */
double stim_captured(const stim_aligner *aligner, const stim_complex *channel, int n,
                     int n_filters);

/* The channel of the training that begins at `rows`, for n_lags taps from first_lag on, and the
 * whitener of what that leaves unexplained. */
void stim_fit_training(const stim_format *format, const stim_complex *rows, int n_rows,
                       int first_lag, int n_lags, stim_complex *channel, stim_whitener *whitener);

#endif
