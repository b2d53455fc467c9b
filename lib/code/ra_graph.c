/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Most data bits are in only two checks, which suits the loop. Such bits form a codeword wherever
 * they form a cycle, so each block's shift is chosen to keep the cycles through it long. This is
 * progressive edge growth, with a whole block added at each step. */
#include "code/ra_graph.h"

#include "code/interleaver.h"

#include <string.h>

enum {
    ROWS = STIM_RA_ROWS,
    N_DRAWS = 32,     /* of a shift */
    LONG_ENOUGH = 14, /* bits in a cycle */
    GRACE = 4,
    NO_LINE = -1,
    MOST_DEGREE = 3,                                              /* of a column */
    MOST_SHIFTS = (MOST_DEGREE - 1) * (STIM_MOST_COLUMNS - ROWS), /* to search for */
};

/* A node of the graph is bit or check `index` of a line: a row, or ROWS + a column. */
typedef struct {
    int16_t line, index;
} node;

typedef struct {
    int n;
    node to[STIM_MOST_ROW_BLOCKS]; /* the neighbours of the line's node 0 */
} links;

struct stim_ra_designer {
    int n_data_columns;
    stim_graph graph;
    int16_t *shifts; /* [size][MOST_SHIFTS] */
    bool *searched;  /* [size] */

    links lines[ROWS + STIM_MOST_COLUMNS];
    uint32_t *marks; /* [line][index]: 2 x the search that reached the node, + its side */
    uint32_t n_searches;
    node *queues[2];
};

stim_ra_designer *stim_ra_designer_create(int n_data_columns, int largest, stim_pool *pool)
{
    stim_ra_designer *d = STIM_TAKE(pool, stim_ra_designer, 1);
    if (!d)
        return NULL;
    const size_t n_nodes = (size_t)(2 * ROWS + n_data_columns) * largest;
    d->n_data_columns = n_data_columns;
    d->shifts = STIM_TAKE(pool, int16_t, (size_t)(largest + 1) * MOST_SHIFTS);
    d->searched = STIM_TAKE(pool, bool, largest + 1);
    d->marks = STIM_TAKE(pool, uint32_t, n_nodes);
    for (int side = 0; side < 2; side++)
        d->queues[side] = STIM_TAKE(pool, node, n_nodes);
    return d;
}

int stim_ra_most_blocks(const stim_ra_designer *d)
{
    return MOST_DEGREE * (ROWS + d->n_data_columns);
}

static void link_block(stim_ra_designer *d, int row, int column, int shift)
{
    links *of_row = &d->lines[row], *of_column = &d->lines[ROWS + column];
    of_row->to[of_row->n++] = (node){(int16_t)(ROWS + column), (int16_t)shift};
    of_column->to[of_column->n++] = (node){(int16_t)row, (int16_t)(d->graph.size - shift)};
}

static void unlink_block(stim_ra_designer *d, int row, int column)
{
    d->lines[row].n--;
    d->lines[ROWS + column].n--;
}

/* The last quarter of the data columns have a third block, which makes light codewords rare. */
static int degree_of(const stim_ra_designer *d, int column)
{
    return 4 * column < 3 * d->n_data_columns ? 2 : 3;
}

static int row_of(int column, int block)
{
    static const int gaps[] = {5, 3, 4, 2, 6};
    const int rows_down[MOST_DEGREE] = {0, gaps[column / ROWS], 8};
    return (column + rows_down[block]) % ROWS;
}

/* The bits in the shortest cycle through the edge between two nodes, up to `most`, that keeps out
 * of one line. A search spreads from each end in turn, without that edge, until the two meet. */
static int shortest_cycle(stim_ra_designer *d, const node ends[2], int most, int barred_line)
{
    const int size = d->graph.size;
    const uint32_t mark = 2 * ++d->n_searches;
    size_t done[2] = {0, 0}, queued[2] = {1, 1};
    for (int side = 0; side < 2; side++) {
        d->queues[side][0] = ends[side];
        d->marks[ends[side].line * size + ends[side].index] = mark + side;
    }
    for (int n_edges = 2; n_edges < 2 * most; n_edges++) {
        const int side = n_edges % 2;
        node *queue = d->queues[side];
        for (const size_t end = queued[side]; done[side] < end; done[side]++) {
            const node from = queue[done[side]];
            const links *l = &d->lines[from.line];
            /* The edge itself is the last link of both its ends. */
            for (const node *to = l->to; to < l->to + l->n - (done[side] == 0); to++) {
                const int index = (int)stim_next_place(from.index, to->index, size);
                uint32_t *seen = &d->marks[to->line * size + index];
                if (*seen == mark + !side)
                    return n_edges / 2;
                if (*seen == mark + side || to->line == barred_line)
                    continue;
                queue[queued[side]++] = (node){to->line, (int16_t)index};
                *seen = mark + side;
            }
        }
    }
    return most;
}

/* A cycle through a bit of degree 3 is no codeword, but it can still trap the decoder. It counts as
 * GRACE bits longer. Until the last quarter, only the first parity column has such bits. */
static int score_of(stim_ra_designer *d, int row, int column, int shift)
{
    const node ends[] = {{(int16_t)row, 0}, {(int16_t)(ROWS + column), (int16_t)shift}};
    link_block(d, row, column, shift);
    int score = shortest_cycle(d, ends, LONG_ENOUGH - GRACE, NO_LINE) + GRACE;
    if (degree_of(d, column) == 2)
        score = shortest_cycle(d, ends, score, ROWS + d->n_data_columns);
    unlink_block(d, row, column);
    return score;
}

static int best_shift(stim_ra_designer *d, int row, int column, uint32_t *state)
{
    int best = 0, best_score = 0;
    for (int draw = 0; draw < N_DRAWS; draw++) {
        const int shift = (int)stim_draw(state, d->graph.size);
        const int score = best_score < LONG_ENOUGH ? score_of(d, row, column, shift) : 0;
        if (score > best_score) {
            best_score = score;
            best = shift;
        }
    }
    return best;
}

const stim_graph *stim_ra_graph(stim_ra_designer *d, int size)
{
    stim_graph *g = &d->graph;
    if (g->size == size)
        return g;
    stim_graph_init(g, ROWS, d->n_data_columns + ROWS, size);
    memset(d->lines, 0, sizeof d->lines);
    for (int row = 0; row < ROWS; row++)
        for (int i = 0; i < g->n_blocks[row]; i++)
            link_block(d, row, g->blocks[row][i].column, g->blocks[row][i].shift);
    int16_t *shifts = d->shifts + (size_t)size * MOST_SHIFTS;
    uint32_t state = 0;
    for (int column = 0; column < d->n_data_columns; column++)
        for (int block = 0; block < degree_of(d, column); block++) {
            const int row = row_of(column, block);
            if (block > 0 && !d->searched[size])
                *shifts = (int16_t)best_shift(d, row, column, &state);
            const int shift = block > 0 ? *shifts++ : 0;
            link_block(d, row, column, shift);
            stim_graph_add(g, row, column, shift);
        }
    d->searched[size] = true;
    return g;
}
