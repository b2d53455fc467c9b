/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Measuring the sample clock's rate from the pilots of a whole burst. */
#ifndef STIM_RECEIVE_CLOCK_H
#define STIM_RECEIVE_CLOCK_H

#include "receive/align.h"

/* Sets the rate of the link's clock. Call it after stim_align, which gives n_filters. */
void stim_align_clock(stim_aligner *aligner, int n_filters, size_t n_frames, stim_link *link);

#endif
