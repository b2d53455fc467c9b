/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The scrambler, which makes any payload's bits look random. Bits are one a byte. */
#ifndef STIM_CODE_SCRAMBLER_H
#define STIM_CODE_SCRAMBLER_H

#include "base/support.h"

/* The first n bits of the sequence, or NULL if the pool has failed. */
uint8_t *stim_scrambler_sequence(size_t n, stim_pool *pool);

/* Adds the sequence modulo 2, which also undoes it. `out` may be `in`. */
void stim_scramble(const uint8_t *sequence, const uint8_t *in, size_t n, uint8_t *out);

#endif
