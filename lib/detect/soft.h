/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Max-log soft bits: for each bit, the cheapest valid frame with a 0 there, less the cheapest with
 * a 1. A symbol's bits are thus weighed over every slot that the symbol may stand in. */
#ifndef STIM_DETECT_SOFT_H
#define STIM_DETECT_SOFT_H

#include "detect/index_search.h"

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

/* Writes the frame's soft bits, times `scale`. */
void STIM_KERNEL(stim_minima_to_llr)(stim_minima *minima, vfloat scale, vfloat *llr);

typedef struct {
    stim_minima minima;
    vfloat *so_far, *so_far_next; /* [row][state] */
    vfloat *of_silence;           /* [slot] */
    stim_index_search *search;    /* if there are several silent slots */
} stim_soft;

void STIM_KERNEL(stim_soft_init)(stim_soft *soft, const stim_trellis *trellis, stim_pool *pool);

/* Begins a batch. If soft->search is set, `contents` must be the trellis's cheapest path. */
void STIM_KERNEL(stim_soft_begin)(stim_soft *soft, const stim_trellis *trellis,
                                  const vint *contents);

/* Takes in every path of a solved trellis from each lane's start state. A trellis without memory
 * needs slot_llr, [slot][antenna bit, then symbol bit]: each slot's soft bits, were it used. */
void STIM_KERNEL(stim_soft_add_paths)(stim_soft *soft, const stim_trellis *trellis, vint start,
                                      const vfloat *slot_llr, int n_lanes);

/* Where bit `bit` of a place, counting antenna bits first, stands in the frame. */
STIM_INLINE int frame_bit(const stim_scheme_info *info, int place, int bit)
{
    if (bit < info->antenna_bits)
        return place * info->antenna_bits + bit;
    return (info->n_used - 1) * info->antenna_bits + info->index_bits + place * info->symbol_bits +
           bit;
}

#endif
