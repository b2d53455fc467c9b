/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The twelve parity-check matrices of IEEE 802.11n. */
#ifndef STIM_CODE_LDPC_MATRICES_H
#define STIM_CODE_LDPC_MATRICES_H

#include "code/quasi_cyclic.h"

enum {
    STIM_LDPC_COLUMNS = 24,
    STIM_LDPC_SIZES = 3, /* of a block: 27, 54 and 81 bits */
    STIM_LDPC_SIZE_STEP = 27,
    STIM_LDPC_RATES = 4,        /* 1/2, 2/3, 3/4 and 5/6 */
    STIM_LDPC_MOST_BLOCKS = 88, /* that are not zero */
};

/* The size and the rate are counted from 0, in the orders above. */
void stim_ldpc_graph(int size, int rate, stim_graph *graph);

#endif
