/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K = 7, rate 1/2 code with its interleaver, for the header and the payload. */
#ifndef STIM_CODE_CONVOLUTIONAL_H
#define STIM_CODE_CONVOLUTIONAL_H

#include "base/support.h"

enum { STIM_CODE_MEMORY = 6 };

static inline size_t stim_coded_bits(size_t n_plain)
{
    return 2 * (n_plain + STIM_CODE_MEMORY);
}

/* Spreads the coded bits of n_plain bits, and zeros after them, over n_out. Bits are one a byte. */
void stim_convolve_bits(const uint8_t *plain, size_t n_plain, uint8_t *out, size_t n_out);

typedef struct {
    uint8_t *branches;
    uint8_t *metrics;
    uint8_t *levels;
    uint8_t *decisions;
} stim_viterbi;

void stim_viterbi_init(stim_viterbi *viterbi, size_t most_plain, stim_pool *pool);

/* The reverse, from n_in soft bits of any scale, negated where `flips` is 1. n_plain is even. */
void stim_viterbi_decode(stim_viterbi *viterbi, const float *llr, const uint8_t *flips, size_t n_in,
                         uint8_t *plain, size_t n_plain);

#endif
