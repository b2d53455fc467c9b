/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Seeded random numbers. Number i of a stream is a function of the key and i alone, so results do
 * not depend on how the work is split between calls, lanes or processes. */
#ifndef STIM_SIMD_RANDOM_H
#define STIM_SIMD_RANDOM_H

#include "simd/dispatch.h"

/* The key of one of a seed's independent streams: SplitMix64's output function, twice. */
static inline uint64_t stim_random_key(uint64_t seed, uint64_t stream)
{
    uint64_t z = seed;
    for (int round = 0; round < 2; round++) {
        z += 0x9E3779B97F4A7C15U * (stream + 1);
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
        z = (z ^ z >> 27) * 0x94D049BB133111EBU;
        z ^= z >> 31;
    }
    return z;
}

typedef struct {
    /* Adds numbers `first` on, from CN(0, deviation^2), to `count` values. */
    void (*add_noise)(uint64_t key, uint64_t first, size_t count, float deviation,
                      stim_complex *to);
    /* Fair bits, one a byte. */
    void (*bits)(uint64_t key, size_t count, uint8_t *to);
} stim_random_kernels;

STIM_DECLARE_KERNEL(const stim_random_kernels, stim_random);

#endif
