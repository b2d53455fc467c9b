/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the parts of the simulated air share: its block, its random streams and its inner loops. */
#ifndef STIM_SIMULATE_AIR_BLOCK_H
#define STIM_SIMULATE_AIR_BLOCK_H

#include "simd/random.h"

enum {
    STIM_AIR_BLOCK = 32, /* samples */
    STIM_AIR_REACH = 8,  /* of the interpolator, in samples to each side */
};

enum {
    STIM_AIR_TAP_STREAM,
    STIM_AIR_ANGLE_STREAM,
    STIM_AIR_DC_STREAM,
    STIM_AIR_NOISE_STREAM,
    STIM_AIR_PHASE_STREAM,
    STIM_AIR_JAMMER_STREAM,
    STIM_AIR_DIRECTION_STREAM,
};

/* A number from 0 to 1. */
static inline double stim_air_uniform(uint64_t seed, uint64_t stream, uint64_t index)
{
    return (double)stim_random_key(stim_random_key(seed, stream), index) * 0x1p-64;
}

/* Each works on one block. */
typedef struct {
    /* out[rx] += gains[rx * stride] x in. With `weights`, in is first interpolated from its
     * samples 1 - STIM_AIR_REACH to STIM_AIR_REACH. */
    void (*add_tap)(const stim_complex *in, const float *weights, const stim_complex *gains,
                    int stride, int n_rx, stim_complex out[][STIM_AIR_BLOCK]);
    /* out[rx] *= by, sample by sample. */
    void (*multiply)(const stim_complex *by, int n_rx, stim_complex out[][STIM_AIR_BLOCK]);
    /* The unit phasors at angles in cycles. */
    void (*phasors)(const float *cycles, stim_complex *out);
} stim_air_kernels;

STIM_DECLARE_KERNEL(const stim_air_kernels, stim_air_loops);

#endif
