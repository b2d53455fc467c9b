/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Drawing taps, for the channel block, the simulator and the simulated air. */
#ifndef STIM_SIGNAL_FADING_H
#define STIM_SIGNAL_FADING_H

#include "signal/scheme.h"
#include "simd/random.h"

#include <stimphy/simulator.h>

typedef struct {
    const stim_random_kernels *random;
    int n_taps, n_rx, n_tx;
    size_t size;      /* of one channel */
    double power;     /* the mean sum of the tap powers */
    float *deviation; /* of each part of each entry */
    float line_of_sight;
    float tx_correlation, rx_correlation;
    stim_complex *snapshots;
    size_t n_snapshots;
} stim_fader;

/* `fading` may be NULL, for the paper's channel. */
stim_status stim_fader_init(stim_fader *fader, const stim_scheme_info *scheme, int n_rx,
                            const stim_fading *fading, stim_simd path, stim_pool *pool);

/* Channels `first` on of the key's stream, [channel][tap][rx][tx]. */
void stim_fader_draw(const stim_fader *fader, uint64_t key, uint64_t first, size_t count,
                     stim_complex *h);

/* The sum over the taps of their mean power per pair of antennas. h is [tap][rx][tx], with as many
 * rows of n_tx as n_taps x n_rx; antennas that carry no data do not count. */
double stim_channel_power(const stim_scheme_info *scheme, const stim_complex *h, size_t n_taps,
                          int n_rx);

stim_status stim_check_taps(const stim_complex *h, size_t count);

/* The SNR is the mean received signal power per antenna and slot, over the noise variance. */
double stim_noise_var_at(const stim_scheme_info *scheme, double channel_power, double snr_db);

#endif
