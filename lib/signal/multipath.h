/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames through symbol-spaced taps, for the channel block and the simulator. */
#ifndef STIM_SIGNAL_MULTIPATH_H
#define STIM_SIGNAL_MULTIPATH_H

#include "simd/dispatch.h"

#include <math.h>

typedef struct {
    int n_tx, n_rx, n_taps;
    int length;      /* output symbols of each frame */
    size_t x_stride; /* from one frame's input to the next, in symbols */
    void *work;      /* stim_multipath_work_size complex numbers, aligned */
} stim_multipath;

static inline size_t stim_multipath_work_size(const stim_multipath *m)
{
    return STIM_MAX_LANES * (size_t)((m->length + m->n_taps) * m->n_tx + m->length * m->n_rx +
                                     m->n_taps * m->n_rx * m->n_tx);
}

/* y[frame][t] = sum over l of h[frame][l] x[frame][t + n_taps - 1 - l]. Each frame's input thus
 * starts with the n_taps - 1 symbols that come before its first output. */
typedef void stim_multipath_kernel(const stim_multipath *multipath, const stim_complex *x,
                                   const stim_complex *h, size_t n_frames, stim_complex *y);

STIM_DECLARE_KERNEL(stim_multipath_kernel, stim_convolve);

/* The paper's power-delay profile. */
static inline double stim_tap_power(int tap)
{
    return exp(-tap);
}

/* The SNR is the mean received signal power per antenna and slot, over the noise variance. */
static inline double stim_noise_var_at(double snr_db, double used_share, double channel_power)
{
    return used_share * channel_power * pow(10, -snr_db / 10);
}

/* The sum over the taps of their mean power per pair of antennas, for [tap][rx][tx] with n_tx
 * columns, of which the first n_active carry data. */
static inline double stim_channel_power(const stim_complex *h, int n_taps, int n_rx, int n_tx,
                                        int n_active)
{
    double sum = 0;
    for (int row = 0; row < n_taps * n_rx; row++)
        for (int tx = 0; tx < n_active; tx++)
            sum += power_of(h[row * n_tx + tx]);
    return sum / (n_rx * n_active);
}

#endif
