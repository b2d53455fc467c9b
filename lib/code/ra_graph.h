/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The graph of the repeat-accumulate code, by the rule in docs/air-format.md. */
#ifndef STIM_CODE_RA_GRAPH_H
#define STIM_CODE_RA_GRAPH_H

#include "code/quasi_cyclic.h"

enum { STIM_RA_ROWS = 12 };

typedef struct stim_ra_designer stim_ra_designer;

/* For graphs with this many data columns, and blocks of up to `largest` bits. NULL if the pool has
 * failed. */
stim_ra_designer *stim_ra_designer_create(int n_data_columns, int largest, stim_pool *pool);

/* The most blocks that are not zero in any of its graphs. */
int stim_ra_most_blocks(const stim_ra_designer *designer);

/* The graph holds until the next call. The shifts for each size are searched for only once. */
const stim_graph *stim_ra_graph(stim_ra_designer *designer, int size);

#endif
