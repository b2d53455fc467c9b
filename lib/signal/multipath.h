/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames through symbol-spaced taps, for the channel block. */
#ifndef STIM_SIGNAL_MULTIPATH_H
#define STIM_SIGNAL_MULTIPATH_H

#include "simd/dispatch.h"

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

#endif
