/* SPDX-License-Identifier: GPL-3.0-or-later */
/* OFDM's inverse DFT, which stim_map applies to each frame. The detector does the forward one. */
#ifndef STIM_SIGNAL_OFDM_H
#define STIM_SIGNAL_OFDM_H

#include "simd/dispatch.h"

typedef struct {
    void *(*create)(int n_subcarriers, stim_pool *pool);
    /* Subcarriers to time-domain symbols of the same energy, in place. */
    void (*modulate)(void *work, stim_complex *frames, size_t n_frames);
} stim_ofdm_kernels;

STIM_DECLARE_KERNEL(const stim_ofdm_kernels, stim_ofdm);

#endif
