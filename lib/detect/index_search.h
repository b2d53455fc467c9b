/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft slot-index bits where several slots are silent.
 *
 * A bit of the rank then depends on the whole pattern, so no edge of the trellis fixes it. For each
 * bit, branch and bound finds the cheapest pattern that differs there from the best one. The
 * trellis's to_go is an exact bound. Each lane's search goes its own way, so this code is scalar.
 */
#ifndef STIM_DETECT_INDEX_SEARCH_H
#define STIM_DETECT_INDEX_SEARCH_H

#include "detect/trellis.h"

typedef struct stim_index_search stim_index_search;

stim_index_search *STIM_KERNEL(stim_index_search_create)(const stim_trellis *trellis,
                                                         stim_pool *pool);

/* `contents` is the cheapest path of each lane. */
void STIM_KERNEL(stim_index_search_begin)(stim_index_search *search, const stim_trellis *trellis,
                                          const vint *contents);

/* Lowers minima, [index bit][value], by the paths from each lane's start state. */
void STIM_KERNEL(stim_index_search_run)(stim_index_search *search, const stim_trellis *trellis,
                                        vint start, int n_lanes, vfloat *minima);

#endif
