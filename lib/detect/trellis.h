/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cheapest paths through the valid frames.
 *
 * A node is a slot, a row of the pattern lattice (signal/patterns.h) and a state. The state is the
 * contents of the last slots that still echo, as digits with the newest the least significant.
 * Content n_contents - 1 is silence, which only a prior can give a cost. Exact ML uses the scheme's
 * contents and n_taps - 1 slots of memory; the other methods use two contents, used and silent, and
 * no memory.
 */
#ifndef STIM_DETECT_TRELLIS_H
#define STIM_DETECT_TRELLIS_H

#include "detect/batch.h"

typedef struct {
    int n_contents, n_states;
} stim_trellis_size;

typedef struct {
    const stim_scheme *scheme;
    const stim_patterns *patterns;
    stim_trellis_size size;
    vfloat *cost; /* [slot][content] */
    /* Priors make a cost depend on the place too. This is [edge_at][content], and stands in for
     * `cost` while by_place is set. */
    vfloat *placed_cost;
    bool by_place;
    vfloat *cross; /* [state][content]: what the state's echo adds to the content's cost */
    vfloat *to_go; /* [slot][row][state]: the least cost from a node to the end */
    vfloat *spare; /* [content] */
} stim_trellis;

void STIM_KERNEL(stim_trellis_init)(stim_trellis *trellis, const stim_scheme *scheme,
                                    stim_trellis_size size, stim_pool *pool);

/* Fills in to_go, given the cost of ending in each state. */
void STIM_KERNEL(stim_trellis_solve)(stim_trellis *trellis, const vfloat *end_cost);

/* Follows the cheapest path from each lane's start state, and returns the state at its end. The
 * costs must not be by place. */
vint STIM_KERNEL(stim_trellis_trace)(const stim_trellis *trellis, vint start, vint *contents);

STIM_INLINE vfloat *to_go_at(const stim_trellis *t, stim_trellis_size size, int slot, int row)
{
    return t->to_go + ((size_t)slot * t->patterns->n_rows + row) * size.n_states;
}

/* Numbers the slot that follows `place` used slots and `n_silent` silent ones. */
STIM_INLINE size_t edge_at(const stim_patterns *p, int place, int n_silent)
{
    return (size_t)place * (p->n_silent + 1) + n_silent;
}

STIM_INLINE size_t count_edges(const stim_patterns *p)
{
    return edge_at(p, p->n_used + 1, 0);
}

/* The cost of each content in that slot. */
STIM_INLINE vfloat *costs_at(const stim_trellis *t, stim_trellis_size size, int place, int n_silent)
{
    return t->by_place ? t->placed_cost + edge_at(t->patterns, place, n_silent) * size.n_contents
                       : t->cost + (place + n_silent) * size.n_contents;
}

/* State oldest * n_kept + kept goes to state_after(kept, content). */
STIM_INLINE int n_kept(stim_trellis_size size)
{
    return size.n_states == 1 ? 1 : size.n_states / size.n_contents;
}

STIM_INLINE int n_oldest(stim_trellis_size size)
{
    return size.n_states == 1 ? 1 : size.n_contents;
}

STIM_INLINE int state_after(stim_trellis_size size, int kept, int content)
{
    return size.n_states == 1 ? 0 : kept * size.n_contents + content;
}

/* As WITH_SHAPE: unrolled copies for no memory, and for the paper's schemes. */
#define WITH_SIZE(trellis, function, ...)                                                          \
    ((trellis)->size.n_states == 1 ? function((stim_trellis_size){2, 1}, __VA_ARGS__)              \
     : (trellis)->size.n_states == 9 && (trellis)->size.n_contents == 9                            \
         ? function((stim_trellis_size){9, 9}, __VA_ARGS__)                                        \
         : function((trellis)->size, __VA_ARGS__))

#endif
