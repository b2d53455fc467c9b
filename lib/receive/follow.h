/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Decision-directed tracking, for a burst that moves too fast for its pilots. */
#ifndef STIM_RECEIVE_FOLLOW_H
#define STIM_RECEIVE_FOLLOW_H

#include "receive/estimate.h"

/* Sets, with stim_model_decide, every data frame that has a symbol from `first` up to `end`. */
typedef void stim_decide_frames(void *context, int first, int end);

/* One pass from the burst's start to its end, in which each frame is decided on a predicted phase
 * and channel, and then corrects them. It allows for the estimator's linewidth and Doppler. */
void stim_follow(stim_estimator *estimator, stim_decide_frames *decide, void *context);

#endif
