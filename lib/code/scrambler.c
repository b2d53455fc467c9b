/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/scrambler.h"

uint8_t *stim_scrambler_sequence(size_t n, stim_pool *pool)
{
    uint8_t *sequence = STIM_TAKE(pool, uint8_t, n);
    unsigned state = 0x4A80;
    for (size_t i = 0; sequence && i < n; i++) {
        sequence[i] = (state >> 14 ^ state >> 13) & 1;
        state = state << 1 | sequence[i];
    }
    return sequence;
}

void stim_scramble(const uint8_t *sequence, const uint8_t *in, size_t n, uint8_t *out)
{
    for (size_t i = 0; i < n; i++)
        out[i] = (in[i] ^ sequence[i]) & 1;
}
