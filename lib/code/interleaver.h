/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Interleavers. Each orders the n places of a packet's frames: coded bit i goes to places[i]. */
#ifndef STIM_CODE_INTERLEAVER_H
#define STIM_CODE_INTERLEAVER_H

#include "base/support.h"

/* Move the first n coded bits to their places, and back. Bits are one a byte. */
void stim_interleave(const uint32_t *places, const uint8_t *coded, size_t n, uint8_t *by_place);
void stim_deinterleave(const uint32_t *places, const uint8_t *by_place, size_t n, uint8_t *coded);

/* Bit i goes to place i x stride, modulo n. Near the golden section, a stride keeps bits that are
 * close in a trellis far apart on the air, and the reverse. */
size_t stim_golden_stride(size_t n);
void stim_interleave_by_stride(uint32_t *places, size_t n);

static inline size_t stim_next_place(size_t place, size_t stride, size_t n)
{
    return place + stride < n ? place + stride : place + stride - n;
}

/* A pseudo-random order. A quasi-cyclic code needs one: at some lengths a stride would match one
 * of its shifts, and put the bits of many checks in the same frames. */
void stim_interleave_by_shuffle(uint32_t *places, size_t n);

/* The air format's pseudo-random numbers, from 0 to n - 1. The state starts at 0. */
static inline uint32_t stim_draw(uint32_t *state, size_t n)
{
    *state = *state * 1664525U + 1013904223U;
    return (uint32_t)((uint64_t)*state * n >> 32);
}

#endif
