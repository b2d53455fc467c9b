/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Following a burst from pilot to pilot, and taking the symbols in between. */
#ifndef STIM_RECEIVE_TRACK_H
#define STIM_RECEIVE_TRACK_H

#include "receive/link.h"

typedef struct {
    stim_complex *heard;  /* [rx][antenna][tap]: the pilot's channel */
    double complex match; /* of that with the link's */
    stim_complex *streams[STIM_MAX_ANTENNAS];
    stim_complex *csi; /* [tap][rx][tx] */
    double noise_var;
} stim_tracker;

void stim_tracker_init(stim_tracker *tracker, const stim_window *window, stim_pool *pool);

/* Takes n symbols as the link stands. The antennas are scaled to equal noise, and all together to a
 * channel of about unit power. */
void stim_tracker_take(stim_tracker *tracker, const stim_link *link, int64_t first, int n);

/* Measures the pilot that begins at this symbol, and says whether it is there beyond doubt. */
bool stim_tracker_listen(stim_tracker *tracker, const stim_link *link, int64_t pilot);

/* As stim_tracker_take, but the pilot just measured follows the symbols: timing, carrier and
 * channel are interpolated between the last pilot and that one, and the link moves on to it. */
void stim_tracker_follow(stim_tracker *tracker, stim_link *link, int64_t first, int n);

/* The link's channel as [tap][rx][tx], each receive antenna times its gain if there are any. */
void stim_link_csi(const stim_link *link, const double *gains, stim_complex *csi);

#endif
