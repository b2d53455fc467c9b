/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The DFT over the slots of a frame, for any length, in O(N log N). FFTW has no transform that
 * keeps one frame in each lane, and leaving that layout would cost more than a short DFT does. */
#ifndef STIM_SIGNAL_DFT_H
#define STIM_SIGNAL_DFT_H

#include "simd/lanes.h"

typedef struct stim_dft stim_dft;

/* For `width` interleaved sequences of n points: [point][width]. */
stim_dft *STIM_KERNEL(stim_dft_create)(int n, int width, stim_pool *pool);

/* X_f = sum over t of x_t e^(-2 pi j f t / n). `in` is kept, and must not be `out`. The inverse is
 * the same transform of the bins in reversed order, over n. */
void STIM_KERNEL(stim_dft_run)(const stim_dft *dft, const vcomplex *in, vcomplex *out);

/* e^(-2 pi j i / n) for i below n, from the pool. */
const stim_complex *STIM_KERNEL(stim_dft_roots)(int n, stim_pool *pool);

#endif
