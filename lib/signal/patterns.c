/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/patterns.h"

#include <string.h>

/* Takes `step` from the rank if it is no larger, and says whether it did. */
static bool take_step(int words, uint64_t *rank, const uint64_t *step)
{
    int top = words - 1;
    while (top > 0 && rank[top] == step[top])
        top--;
    if (rank[top] < step[top])
        return false;
    uint64_t borrow = 0;
    for (int w = 0; w < words; w++) {
        const uint64_t partial = rank[w] - borrow;
        borrow = rank[w] < borrow || partial < step[w];
        rank[w] = partial - step[w];
    }
    return true;
}

/* The rank is used up. */
static void find_silent_slots(const stim_patterns *p, uint64_t *rank, int *silent)
{
    int count = 0;
    for (int slot = 0; count < p->n_silent - 1; slot++) {
        const uint64_t *step = stim_rank_step(p, slot, count);
        if (!step || take_step(p->words, rank, step))
            silent[count++] = slot;
    }
    /* What is left of the rank counts the used slots after the last silent one. */
    if (p->n_silent)
        silent[count] = p->n_slots - 1 - (int)rank[0];
}

void stim_pattern_from_bits(const stim_patterns *p, const uint8_t *bits, int *silent)
{
    STIM_ASSUME(p->words >= 1);
    stim_rank rank;
    for (int w = p->words - 1, bit = p->index_bits; w >= 0; w--) {
        uint64_t word = 0;
        for (; bit > 64 * w; bit--)
            word = word << 1 | (*bits++ & 1U);
        rank.word[w] = word;
    }
    find_silent_slots(p, rank.word, silent);
}

void stim_pattern_from_rank(const stim_patterns *p, uint64_t rank, int *silent)
{
    stim_rank wide = {{rank}};
    find_silent_slots(p, wide.word, silent);
}

void stim_pattern_to_bits(const stim_patterns *p, const int *silent, uint8_t *bits)
{
    if (p->n_silent == 1) { /* the rank is the number of slots after the silent one */
        for (int bit = p->index_bits - 1, rank = p->n_used - silent[0]; bit >= 0; bit--)
            *bits++ = (uint8_t)(rank >> bit & 1);
        return;
    }
    stim_rank rank;
    rank.word[0] = 0;
    if (p->words > 1)
        rank = (stim_rank){{0}};
    for (int count = 0; count < p->n_silent; count++)
        stim_rank_add(p->words, rank.word, stim_rank_step(p, silent[count], count), rank.word);
    for (int bit = p->index_bits - 1; bit >= 0; bit--)
        *bits++ = (uint8_t)stim_rank_bit(rank.word, bit);
}

/* Enough for C(n_slots, n_used), which is below 2^n_slots. */
static int words_needed(int n_slots, int n_used)
{
    long double count = 1;
    int words = 1;
    for (int i = 1; i <= imin(n_used, n_slots - n_used); i++) {
        count = count * (n_slots - i + 1) / i;
        if (count >= 0x1p63L) {
            count *= 0x1p-64L;
            words++;
        }
    }
    return words;
}

stim_status stim_patterns_init(stim_patterns *p, int n_slots, int n_used, stim_pool *pool)
{
    *p = (stim_patterns){.n_slots = n_slots, .n_used = n_used, .n_silent = n_slots - n_used};
    p->words = words_needed(n_slots, n_used);
    p->binomials = STIM_TAKE(pool, uint64_t, (size_t)(n_used + 1) * (p->n_silent + 1) * p->words);
    p->last_silent = STIM_TAKE(pool, int, n_slots + 1);
    STIM_TRY(stim_pool_status(pool));

    for (int u = 0; u <= n_used; u++)
        for (int r = 0; r <= p->n_silent; r++) {
            if (u == 0 || r == 0)
                stim_binomial(p, u, r)[0] = 1;
            else
                stim_rank_add(p->words, stim_binomial(p, u - 1, r), stim_binomial(p, u, r - 1),
                              stim_binomial(p, u, r));
        }

    int ones = 0;
    for (int bit = 0; bit < 64 * p->words; bit++)
        if (stim_rank_bit(stim_binomial(p, n_used, p->n_silent), bit)) {
            p->index_bits = bit;
            ones++;
        }
    const bool all_valid = ones == 1;
    p->n_rows = p->n_silent + (all_valid ? 1 : 2);
    p->first_row = all_valid ? 0 : p->n_silent + 1;

    uint8_t last[STIM_MAX_SLOTS];
    int silent[STIM_MAX_SLOTS] = {0};
    memset(last, 1, sizeof last);
    stim_pattern_from_bits(p, last, silent);
    for (int slot = 0, count = 0; slot < n_slots; slot++) {
        count += count < p->n_silent && silent[count] == slot;
        p->last_silent[slot + 1] = count;
    }
    return STIM_OK;
}
