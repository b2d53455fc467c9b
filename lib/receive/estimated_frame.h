/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Handing a frame to a detector, as an estimator sees it. */
#ifndef STIM_RECEIVE_ESTIMATED_FRAME_H
#define STIM_RECEIVE_ESTIMATED_FRAME_H

#include "receive/estimate.h"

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
