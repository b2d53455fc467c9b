/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft bits on their way between a detector and a decoder. Coded bit i is sent at places[i], and
 * inverted if flips[i] is 1. Arrays in the coded bits' order are padded, as code.h says. */
#ifndef STIM_CODE_SOFT_BITS_H
#define STIM_CODE_SOFT_BITS_H

#include "code/code.h"

typedef struct {
    /* Both limit their results to STIM_SURE_LLR. `gather` multiplies by `weight` first, and takes
     * NaN as 0. */
    void (*gather)(const float *by_place, float weight, const uint32_t *places,
                   const uint8_t *flips, size_t n, float *coded);
    void (*scatter)(const float *coded, const uint32_t *places, const uint8_t *flips, size_t n,
                    float *by_place);
    /* How many of n bits are wrong on average, if llr + extrinsic are their true soft values. */
    float (*expected_errors)(const float *llr, const float *extrinsic, size_t n);
} stim_soft_bit_kernels;

STIM_DECLARE_KERNEL(const stim_soft_bit_kernels, stim_soft_bits);

#endif
