/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a candidate to a link: fine timing, carrier, DC, noise and channel, out of the preamble and
 * the training. */
#ifndef STIM_RECEIVE_ACQUIRE_H
#define STIM_RECEIVE_ACQUIRE_H

#include "receive/link.h"
#include "receive/search.h"

/* The true preamble is looked for this many symbols to each side of a candidate. */
enum { STIM_SLACK = 10 };

typedef struct {
    double max_cfo;
    int n_lags;     /* in whole symbols */
    int per_symbol; /* timings tried within each */
    float *profile; /* [rx][lag][timing]: the training's correlation, in units of the noise's */
    stim_complex *symbols, *correlation;
} stim_acquirer;

void stim_acquirer_init(stim_acquirer *acquirer, const stim_window *window, double max_cfo,
                        stim_pool *pool);

/* The window must reach this far for stim_acquire. */
int64_t stim_acquire_need(const stim_window *window, stim_candidate candidate);

/* False if the candidate is no burst. */
bool stim_acquire(stim_acquirer *acquirer, stim_candidate candidate, stim_link *link);

#endif
