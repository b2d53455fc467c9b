/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Max-log soft bits: for each bit, the cheapest valid frame with a 0 there, less the cheapest with
 * a 1. A symbol's bits are thus weighed over every slot that the symbol may stand in. */
#ifndef STIM_DETECT_MINIMA_H
#define STIM_DETECT_MINIMA_H

#include "detect/batch.h"

/* The least costs seen so far. "Place" j is the j-th used slot. */
typedef struct {
    const stim_scheme *scheme;
    vfloat *of_bit;     /* [bit of the frame][value] */
    vfloat *of_content; /* [place][content]; NULL if not asked for */
} stim_minima;

void STIM_KERNEL(stim_minima_init)(stim_minima *minima, const stim_scheme *scheme, bool contents,
                                   stim_pool *pool);
void STIM_KERNEL(stim_minima_clear)(stim_minima *minima);

/* Notes the cost of a frame whose rank fits in 64 bits. */
void STIM_KERNEL(stim_minima_note_rank)(stim_minima *minima, uint64_t rank, vfloat cost);

/* Notes the least cost of each content in a place, all at once. The costs are overwritten. */
void STIM_KERNEL(stim_minima_note_place)(stim_minima *minima, int place, vfloat *costs);

/* Writes the frame's soft bits, times `scale`. */
void STIM_KERNEL(stim_minima_to_llr)(stim_minima *minima, vfloat scale, vfloat *llr);

STIM_INLINE void lower(vfloat *least, vfloat cost)
{
    *least = vmin(cost, *least);
}

/* [index bit][value], the most significant first. */
STIM_INLINE vfloat *index_minima(const stim_minima *m)
{
    return m->of_bit + 2 * m->scheme->info.n_used * m->scheme->info.antenna_bits;
}

/* Where bit `bit` of a place, counting antenna bits first, stands in the frame. */
STIM_INLINE int frame_bit(const stim_scheme_info *info, int place, int bit)
{
    if (bit < info->antenna_bits)
        return place * info->antenna_bits + bit;
    return (info->n_used - 1) * info->antenna_bits + info->index_bits + place * info->symbol_bits +
           bit;
}

#endif
