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
    double powers[STIM_MAX_ANTENNAS]; /* of the matched filter's output, which is that unit */
    stim_complex *symbols, *correlation;
} stim_acquirer;

void stim_acquirer_init(stim_acquirer *acquirer, const stim_window *window, double max_cfo,
                        stim_pool *pool);

/* False if the candidate is no burst. The link reads from `window`, whose middle lies `centre`
 * symbol rates from the input's. */
bool stim_acquire(stim_acquirer *acquirer, const stim_window *window, int centre,
                  stim_candidate candidate, stim_link *link);

#endif
