/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft slot-index bits where several slots are silent.
 *
 * A bit of the rank then depends on the whole pattern, so no edge of the trellis fixes it. This
 * search takes the patterns in order of cost until each bit has been seen as both 0 and 1, and
 * skips those that can show nothing new. Each lane goes its own way, so the code is scalar. */
#ifndef STIM_DETECT_INDEX_SEARCH_H
#define STIM_DETECT_INDEX_SEARCH_H

#include "detect/trellis.h"

typedef struct stim_index_search stim_index_search;

stim_index_search *STIM_KERNEL(stim_index_search_create)(const stim_trellis *trellis,
                                                         stim_pool *pool);

/* Lowers minima, [index bit][value], by the paths of a solved trellis from each lane's start. */
void STIM_KERNEL(stim_index_search_run)(stim_index_search *search, const stim_trellis *trellis,
                                        vint start, int n_lanes, vfloat *minima);

#endif
