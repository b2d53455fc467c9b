/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Quasi-cyclic codes whose parity is accumulated, as `ra` and `ldpc` both are.
 *
 * The parity-check matrix is made of square blocks of `size` bits. A block is zero, or the identity
 * shifted right: check i of its row then holds bit (i + shift) mod size of its column. The data
 * columns come first. The first parity column has shifts 1, 0 and 1 in the first, middle and last
 * row, and parity column j joins rows j - 1 and j with no shift. */
#ifndef STIM_CODE_QUASI_CYCLIC_H
#define STIM_CODE_QUASI_CYCLIC_H

#include "code/code.h"

enum {
    STIM_MOST_ROWS = 12,
    STIM_MOST_COLUMNS = 72,
    STIM_MOST_ROW_BLOCKS = 24,
};

typedef struct {
    int16_t column, shift;
} stim_block;

typedef struct {
    int n_rows, n_columns, size;
    int n_blocks[STIM_MOST_ROWS];
    stim_block blocks[STIM_MOST_ROWS][STIM_MOST_ROW_BLOCKS]; /* those that are not zero */
} stim_graph;

/* A graph with its parity columns, and empty data columns. */
void stim_graph_init(stim_graph *graph, int n_rows, int n_columns, int size);
void stim_graph_add(stim_graph *graph, int row, int column, int shift);

/* `word` holds the bits of every column. Writes those of the parity columns. */
void stim_graph_encode(const stim_graph *graph, uint8_t *word);

/* One run of the layered sum-product decoder, on one word. */
typedef struct {
    const stim_graph *graph;
    const float *llr; /* of every column's bits */
    float *extrinsic; /* likewise; read too, unless the run starts afresh */
    float *messages;  /* stim_message_floats of them, from a pool; kept between runs */
    float *scratch;   /* stim_scratch_floats of them, from a pool */
    bool afresh;
    int iterations; /* it stops sooner if every check holds */
} stim_layered_run;

typedef void stim_layered_kernel(const stim_layered_run *run);
STIM_DECLARE_KERNEL(stim_layered_kernel, stim_decode_layered);

/* The soft bit of a data bit that is known to be 0, and is not sent. */
#define STIM_SHORTENED_LLR (-1000.0F)

static inline size_t stim_padded_size(int size)
{
    return ((size_t)size + STIM_MAX_LANES - 1) / STIM_MAX_LANES * STIM_MAX_LANES;
}

static inline size_t stim_message_floats(int n_blocks, int size)
{
    return n_blocks * stim_padded_size(size);
}

static inline size_t stim_scratch_floats(int n_columns, int size)
{
    return (n_columns + STIM_MOST_ROW_BLOCKS + 3) * stim_padded_size(size + 2 * STIM_MAX_LANES);
}

#endif
