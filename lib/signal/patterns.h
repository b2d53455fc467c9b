/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slot patterns and their ranks.
 *
 * Pattern r is the r-th set of used slots in lexicographic order, and only ranks below
 * 2^index_bits are valid. A rank is a sum over the silent slots: each adds the number of patterns
 * that agree so far but use that slot. Ranks are wide integers, least significant word first.
 *
 * The valid patterns are also the paths through a lattice. Its node (slot, row) stands before a
 * slot. Rows 0 to n_silent count the silent slots so far, on paths that can no longer become
 * invalid. One more row holds the path that has followed the last valid pattern all the way. */
#ifndef STIM_SIGNAL_PATTERNS_H
#define STIM_SIGNAL_PATTERNS_H

#include "base/support.h"

enum { STIM_RANK_WORDS = STIM_MAX_SLOTS / 64, STIM_NO_ROW = -1 };

typedef struct {
    uint64_t word[STIM_RANK_WORDS];
} stim_rank;

typedef struct {
    int n_slots, n_used, n_silent;
    int index_bits;
    int words;           /* of a rank */
    uint64_t *binomials; /* C(u + r, r) at [u][r][word], for u <= n_used and r <= n_silent */
    int n_rows;          /* n_silent + 1, and one more unless every pattern is valid */
    int first_row;       /* every path starts here */
    int *last_silent;    /* silent slots before each slot in the last valid pattern */
} stim_patterns;

stim_status stim_patterns_init(stim_patterns *patterns, int n_slots, int n_used, stim_pool *pool);

/* The number of patterns of u used and r silent slots. */
static inline uint64_t *stim_binomial(const stim_patterns *p, int u, int r)
{
    return p->binomials + ((size_t)u * (p->n_silent + 1) + r) * p->words;
}

/* What silence in a slot adds to the rank, with n_silent_before silent slots before it. NULL if
 * the remaining slots are all silent, which adds nothing. */
static inline const uint64_t *stim_rank_step(const stim_patterns *p, int slot, int n_silent_before)
{
    const int to_use = p->n_used - (slot - n_silent_before);
    return to_use ? stim_binomial(p, to_use - 1, p->n_silent - n_silent_before) : NULL;
}

/* sum = a + b. b may be NULL, for zero. */
static inline void stim_rank_add(int words, const uint64_t *a, const uint64_t *b, uint64_t *sum)
{
    uint64_t carry = 0;
    for (int w = 0; w < words; w++) {
        const uint64_t partial = a[w] + carry, total = partial + (b ? b[w] : 0);
        carry = partial < carry || total < partial;
        sum[w] = total;
    }
}

/* Bit 0 is the least significant. */
static inline int stim_rank_bit(const uint64_t *rank, int bit)
{
    return (int)(rank[bit / 64] >> (bit % 64) & 1);
}

/* Between a pattern, as its silent slots in rising order, and its index bits or its rank. */
void stim_pattern_from_bits(const stim_patterns *patterns, const uint8_t *bits, int *silent);
void stim_pattern_from_rank(const stim_patterns *patterns, uint64_t rank, int *silent);
void stim_pattern_to_bits(const stim_patterns *patterns, const int *silent, uint8_t *bits);

/* A node of the lattice, and where its two edges lead. */
typedef struct {
    int row;
    int n_silent;           /* so far */
    int if_used, if_silent; /* rows before the next slot, or STIM_NO_ROW */
} stim_node;

static inline stim_node stim_node_at(const stim_patterns *p, int slot, int row)
{
    if (row <= p->n_silent)
        return (stim_node){row, row, slot - row < p->n_used ? row : STIM_NO_ROW,
                           row < p->n_silent ? row + 1 : STIM_NO_ROW};
    const int count = p->last_silent[slot];
    if (p->last_silent[slot + 1] == count)
        return (stim_node){row, count, row, STIM_NO_ROW};
    return (stim_node){row, count, slot - count < p->n_used ? count : STIM_NO_ROW, row};
}

/* To visit the rows that can stand before a slot:
 * for (row = stim_first_row(p, slot); row < p->n_rows; row = stim_next_row(p, slot, row)) */
static inline int stim_first_row(const stim_patterns *p, int slot)
{
    return imax(0, slot - p->n_used);
}

static inline int stim_next_row(const stim_patterns *p, int slot, int row)
{
    return row == slot && row < p->n_silent ? p->n_silent + 1 : row + 1;
}

#endif
