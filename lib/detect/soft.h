/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cheapest frame through each edge of a trellis, from which the soft bits follow. */
#ifndef STIM_DETECT_SOFT_H
#define STIM_DETECT_SOFT_H

#include "detect/index_search.h"
#include "detect/minima.h"
#include "detect/priors.h"

typedef struct {
    stim_minima minima;
    vfloat *so_far, *so_far_next; /* [row][state] */
    /* The cheapest frame that uses, or leaves silent, the slot of each edge_at. */
    vfloat *if_used, *if_silent;
    stim_index_search *search; /* if there are several silent slots */
} stim_soft;

void STIM_KERNEL(stim_soft_init)(stim_soft *soft, const stim_trellis *trellis, stim_pool *pool);

/* Begins a batch. */
void STIM_KERNEL(stim_soft_clear)(stim_soft *soft, const stim_trellis *trellis);

/* Takes in every path of a solved trellis from each lane's start state. That lowers if_used and
 * if_silent, and the minima of the contents if the trellis has memory. */
void STIM_KERNEL(stim_soft_add_paths)(stim_soft *soft, const stim_trellis *trellis, vint start);

/* With one silent slot, an edge fixes the rank. These two put the ranks' priors on the trellis's
 * costs by place, and note the index bits' minima once all paths are in. */
void STIM_KERNEL(stim_soft_price_silence)(stim_trellis *trellis, const stim_priors *priors);
void STIM_KERNEL(stim_soft_note_silence)(stim_soft *soft, const stim_trellis *trellis);

/* With too many patterns to try, the index bits' priors weigh no pattern. This adds to each index
 * bit's minima its own prior alone. */
void STIM_KERNEL(stim_soft_add_index_priors)(stim_soft *soft, const stim_priors *priors);

/* Exact minima with any priors, from one pattern at a time; see by_pattern_kernel.c. `priors` may
 * be NULL. The trellis's costs must be set, but for those of silence; it need not be solved. */
void STIM_KERNEL(stim_soft_by_pattern)(stim_soft *soft, stim_trellis *trellis,
                                       const stim_priors *priors);

/* The branches that it takes. */
double STIM_KERNEL(stim_work_by_pattern)(const stim_trellis *trellis);

#endif
