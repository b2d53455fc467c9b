/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The K = 7, rate 1/2 code with its interleaver, for the header and the payload. */
#ifndef STIM_CODE_CONVOLUTIONAL_H
#define STIM_CODE_CONVOLUTIONAL_H

#include "code/code.h"

enum { STIM_CODE_MEMORY = 6, STIM_CODE_STATES = 1 << STIM_CODE_MEMORY };

/* Coded bit 0 or 1 of a step. The register's newest bit is its least significant, so these are 171
 * and 133 in octal, reversed. */
STIM_INLINE int stim_code_output(unsigned bits, unsigned which)
{
    return __builtin_parity(bits & (which ? 0x6D : 0x4F));
}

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

/* The soft-output decoder. `work` holds stim_bcjr_floats(n_plain) floats from a pool. */
typedef void stim_bcjr_kernel(size_t n_plain, const stim_decoding *run, float *work);
STIM_DECLARE_KERNEL(stim_bcjr_kernel, stim_bcjr);

static inline size_t stim_bcjr_floats(size_t n_plain)
{
    return (n_plain + STIM_CODE_MEMORY + STIM_MAX_LANES) * (STIM_CODE_STATES + 4);
}

#endif
