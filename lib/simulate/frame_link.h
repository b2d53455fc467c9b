/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulator's way from bits to received frames, at one sample a symbol. */
#ifndef STIM_SIMULATE_FRAME_LINK_H
#define STIM_SIMULATE_FRAME_LINK_H

#include "simulate/motion.h"

/* The random streams of a batch. */
enum {
    STIM_TAP_STREAM,
    STIM_BIT_STREAM,
    STIM_NOISE_STREAM,
    STIM_WAVE_STREAM,
    STIM_CSI_ERROR_STREAM,
};

/* The values past its end that stim_send_frames may write to y. */
enum { STIM_Y_PADDING = STIM_MAX_LANES };

typedef struct stim_frame_link stim_frame_link;

/* The link's symbols, on its antennas, through each frame's taps. */
typedef void stim_taps_kernel(const stim_frame_link *link, const stim_complex *h, size_t n_frames,
                              stim_complex *y);
STIM_DECLARE_KERNEL(stim_taps_kernel, stim_pass_taps);

/* A scheme that is sent has this one's slots and taps, and may have fewer antennas. */
struct stim_frame_link {
    const stim_scheme_info *scheme;
    stim_fader fader;
    stim_motion motion;
    stim_taps_kernel *pass_taps;
    size_t chunk; /* the most frames at a time, few enough to stay in the cache */
    double csi_error;
    uint8_t *antennas;
    stim_complex *symbols, *columns, *moving_taps;
};

/* `span` is the symbols for which one channel lasts. */
stim_status stim_frame_link_init(stim_frame_link *link, const stim_scheme_info *scheme, int n_rx,
                                 const stim_fading *fading, double span, stim_pool *pool);

/* Up to `chunk` frames through taps that stand still, h[frame][tap][rx][tx], with no noise. */
void stim_send_frames(stim_frame_link *link, const stim_scheme *scheme, const uint8_t *bits,
                      const stim_complex *h, size_t n_frames, stim_complex *y);

/* One frame through the link's moving taps, with its middle at `time`, and no noise. */
void stim_send_moving_frame(stim_frame_link *link, const stim_scheme *scheme, const uint8_t *bits,
                            double time, stim_complex *y);

/* Adds the error in the receiver's knowledge to channels `first` on of a batch. */
void stim_add_csi_error(const stim_frame_link *link, uint64_t batch_key, uint64_t first,
                        size_t count, stim_complex *h);

#endif
