/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Drawing taps, for the channel block, the simulator and the simulated air. */
#ifndef STIM_SIGNAL_FADING_H
#define STIM_SIGNAL_FADING_H

#include "signal/rays.h"
#include "signal/scheme.h"
#include "simd/random.h"

#include <stimphy/simulator.h>

/* The Doppler shift of a line of sight, over the largest shift, as in 3GPP TR 38.901. */
#define STIM_LINE_OF_SIGHT_SHIFT 0.7

typedef struct {
    const stim_random_kernels *random;
    int n_taps, n_rx, n_tx, drawn_tx;
    size_t size;      /* of one channel */
    double power;     /* the mean sum of the tap powers */
    float *deviation; /* of each part of each entry */
    /* NULL, or [tap]: the weight in each tap of the draw for the tap before. With `deviation` it is
     * the Cholesky factor of the taps' covariance. */
    float *carry;
    float *line_of_sight; /* NULL, or [tap]: the mean of its entries */
    float tx_correlation, rx_correlation;
    stim_complex *snapshots;
    size_t n_snapshots;
} stim_fader;

/* Draws the scheme's n_taps taps, a symbol apart. A ray between two of them falls on both, as
 * stim_ray_taps says. `fading` may be NULL, for the paper's channel. */
stim_status stim_fader_init(stim_fader *fader, const stim_scheme_info *scheme, int n_rx,
                            const stim_fading *fading, stim_simd path, stim_pool *pool);

/* Draws a tap for each ray. Only the antennas' correlations are taken from `fading`. */
stim_status stim_fader_init_rays(stim_fader *fader, int n_tx, int n_rx, const stim_rays *rays,
                                 const stim_fading *fading, stim_simd path, stim_pool *pool);

/* Channels `first` on of the key's stream, [channel][tap][rx][tx]. */
void stim_fader_draw(const stim_fader *fader, uint64_t key, uint64_t first, size_t count,
                     stim_complex *h);

/* The same without the line of sight. It does not apply to snapshots. */
void stim_fader_draw_scattered(const stim_fader *fader, uint64_t key, uint64_t first, size_t count,
                               stim_complex *h);

/* The sum over the taps of their mean power per pair of antennas. h is [tap][rx][tx], with as many
 * rows of n_tx as n_taps x n_rx; antennas that carry no data do not count. */
double stim_channel_power(const stim_scheme_info *scheme, const stim_complex *h, size_t n_taps,
                          int n_rx);

stim_status stim_check_taps(const stim_complex *h, size_t count);

/* The SNR is the mean received signal power per antenna and slot, over the noise variance. */
double stim_noise_var_at(const stim_scheme_info *scheme, double channel_power, double snr_db);

#endif
