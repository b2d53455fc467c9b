/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/quasi_cyclic.h"

#include <string.h>

void stim_graph_add(stim_graph *g, int row, int column, int shift)
{
    g->blocks[row][g->n_blocks[row]++] = (stim_block){(int16_t)column, (int16_t)(shift % g->size)};
}

void stim_graph_init(stim_graph *g, int n_rows, int n_columns, int size)
{
    *g = (stim_graph){.n_rows = n_rows, .n_columns = n_columns, .size = size};
    const int first = n_columns - n_rows;
    stim_graph_add(g, 0, first, 1);
    stim_graph_add(g, n_rows / 2, first, 0);
    stim_graph_add(g, n_rows - 1, first, 1);
    for (int row = 1; row < n_rows; row++) {
        stim_graph_add(g, row - 1, first + row, 0);
        stim_graph_add(g, row, first + row, 0);
    }
}

static void add_bits(const uint8_t *restrict bits, int n, uint8_t *restrict sum)
{
    for (int i = 0; i < n; i++)
        sum[i] ^= bits[i];
}

/* Adds to `sum` the part of a row's checks that lies before column `end`. */
static void add_row(const stim_graph *g, int row, int end, const uint8_t *word, uint8_t *sum)
{
    for (const stim_block *b = g->blocks[row]; b < g->blocks[row] + g->n_blocks[row]; b++)
        if (b->column < end) {
            const uint8_t *bits = word + b->column * g->size;
            add_bits(bits + b->shift, g->size - b->shift, sum);
            add_bits(bits, b->shift, sum + g->size - b->shift);
        }
}

void stim_graph_encode(const stim_graph *g, uint8_t *word)
{
    const int first = g->n_columns - g->n_rows;
    uint8_t *parity = word + first * g->size;
    memset(parity, 0, (size_t)g->n_rows * g->size);
    /* In the sum of all rows, every parity column but the first cancels. */
    for (int row = 0; row < g->n_rows; row++)
        add_row(g, row, first, word, parity);
    for (int row = 0; row + 1 < g->n_rows; row++)
        add_row(g, row, first + row + 1, word, parity + (row + 1) * g->size);
}
