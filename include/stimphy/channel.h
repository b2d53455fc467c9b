/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's channel: block fading at one sample a symbol, tap l drawn from CN(0, e^-l). */
#ifndef STIMPHY_CHANNEL_H
#define STIMPHY_CHANNEL_H

#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

typedef struct stim_channel stim_channel;

/* The taps and the noise follow from the seed alone, however the frames are split into calls. */
STIM_API stim_status stim_channel_create(const stim_scheme *scheme, int n_rx, uint64_t seed,
                                         stim_channel **channel);
STIM_API void stim_channel_destroy(stim_channel *channel);

/* Draws new taps every n_frames frames, from the next frame on. The default is 1; 0 draws once. */
STIM_API void stim_channel_set_hold(stim_channel *channel, size_t n_frames);

/* Uses these taps, [tap][rx][tx], from the next frame on. NULL goes back to drawing them. */
STIM_API stim_status stim_channel_set_taps(stim_channel *channel, const stim_complex *h);

/* The noise variance at an SNR: (n_used / n_slots) x (sum of the tap powers) / noise_var. The
 * powers are e^-l, or the mean over antenna pairs of the taps that were set. */
STIM_API double stim_channel_noise_var(const stim_channel *channel, double snr_db);

/* Sends whole frames, prefix included: x is [frame][frame_length][tx] and y is
 * [frame][frame_length][rx]. Each frame's echo falls on the next one's prefix. h receives the taps
 * of each frame, [frame][tap][rx][tx]. */
STIM_API stim_status stim_channel_execute(stim_channel *channel, const stim_complex *x,
                                          size_t n_frames, double noise_var, stim_complex *y,
                                          stim_complex *h);

STIM_END_DECLS

#endif
