/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/index_search.h"

/* After this many nodes, a search only finishes the bits that have no rival yet. The problem is
 * exponential at worst, and a receiver must not hang. */
enum { MAX_NODES = 1 << 20 };

/* One way on from a node. */
typedef struct {
    int row, n_silent;
    float bound;   /* the cheapest frame that goes this way */
    float *so_far; /* [state] */
    stim_rank rank;
} branch;

typedef struct {
    branch branches[2]; /* the cheaper first */
    int n_branches, n_taken;
} fork;

struct stim_index_search {
    stim_rank best[LANES];
    fork *forks; /* [slot] */
    float *so_far;
    float *rival;       /* [bit]: the cheapest frame that differs from the best one there */
    float *worst_below; /* [bit]: the dearest rival among the less significant bits */
};

stim_index_search *STIM_KERNEL(stim_index_search_create)(const stim_trellis *t, stim_pool *pool)
{
    const stim_patterns *p = t->patterns;
    stim_index_search *s = STIM_TAKE(pool, stim_index_search, 1);
    if (!s)
        return NULL;
    s->forks = STIM_TAKE(pool, fork, p->n_slots);
    s->so_far = STIM_TAKE(pool, float, (size_t)(2 * p->n_slots + 1) * t->size.n_states);
    s->rival = STIM_TAKE(pool, float, p->index_bits);
    s->worst_below = STIM_TAKE(pool, float, p->index_bits + 1);
    return s;
}

void STIM_KERNEL(stim_index_search_begin)(stim_index_search *s, const stim_trellis *t,
                                          const vint *contents)
{
    const stim_patterns *p = t->patterns;
    for (int lane = 0; lane < LANES; lane++) {
        uint64_t *rank = s->best[lane].word;
        s->best[lane] = (stim_rank){{0}};
        for (int slot = 0, count = 0; slot < p->n_slots; slot++)
            if (contents[slot][lane] == t->size.n_contents - 1)
                stim_rank_add(p->words, rank, stim_rank_step(p, slot, count++), rank);
    }
}

static inline float least_of(float a, float b)
{
    return a < b ? a : b;
}

STIM_INLINE void extend(stim_trellis_size size, const stim_trellis *t, int lane, int slot,
                        bool silent, const float *from, branch *to)
{
    const int silence = size.n_contents - 1;
    const vfloat *to_go = to_go_at(t, size, slot + 1, to->row);
    to->bound = FAR;
    for (int state = 0; state < size.n_states; state++)
        to->so_far[state] = FAR;
    for (int kept = 0; kept < n_kept(size); kept++)
        for (int c = silent ? silence : 0; c < (silent ? silence + 1 : silence); c++) {
            const int next = state_after(size, kept, c);
            float least = FAR;
            for (int state = kept; state < size.n_states; state += n_kept(size))
                least = least_of(from[state] + t->cross[state * size.n_contents + c][lane], least);
            to->so_far[next] = least + t->cost[slot * size.n_contents + c][lane];
            to->bound = least_of(to->so_far[next] + to_go[next][lane], to->bound);
        }
}

static void open_fork(stim_index_search *s, const stim_trellis *t, int lane, int slot,
                      const branch *from)
{
    const stim_patterns *p = t->patterns;
    const stim_node node = stim_node_at(p, slot, from->row);
    fork *f = &s->forks[slot];
    f->n_branches = f->n_taken = 0;
    for (int silent = 0; silent < 2; silent++) {
        const int row = silent ? node.if_silent : node.if_used;
        if (row == STIM_NO_ROW)
            continue;
        branch *to = &f->branches[f->n_branches++];
        to->row = row;
        to->n_silent = node.n_silent + silent;
        to->so_far = s->so_far + (size_t)(2 * slot + 1 + silent) * t->size.n_states;
        stim_rank_add(p->words, from->rank.word,
                      silent ? stim_rank_step(p, slot, node.n_silent) : NULL, to->rank.word);
        WITH_SIZE(t, extend, t, lane, slot, silent, from->so_far, to);
    }
}

static const branch *take_branch(fork *f)
{
    const int first = f->n_branches == 2 && f->branches[1].bound < f->branches[0].bound;
    return f->n_taken < f->n_branches ? &f->branches[f->n_taken++ ? 1 - first : first] : NULL;
}

/* How many low bits of the rank are still open on a branch that stands before `slot`. */
static int count_open_bits(const stim_patterns *p, int slot, const branch *b)
{
    const int to_use = p->n_used - (slot - b->n_silent), to_skip = p->n_silent - b->n_silent;
    if (to_use == 0 || to_skip == 0)
        return 0;
    STIM_ASSUME(p->words >= 1 && (size_t)p->words <= sizeof(stim_rank) / sizeof(uint64_t));
    stim_rank last, minus_one;
    memset(minus_one.word, 0xFF, (size_t)p->words * sizeof *minus_one.word);
    stim_rank_add(p->words, b->rank.word, stim_binomial(p, to_use, to_skip), last.word);
    stim_rank_add(p->words, last.word, minus_one.word, last.word);
    for (int w = p->words - 1; w >= 0; w--)
        if (last.word[w] != b->rank.word[w])
            return imin(64 * w + 64 - __builtin_clzll(last.word[w] ^ b->rank.word[w]),
                        p->index_bits);
    return 0;
}

/* Whether a frame of this cost could be a cheaper rival for an open bit, or for a settled one that
 * differs from the best pattern's. */
static bool could_help(const stim_index_search *s, const stim_patterns *p, const uint64_t *best,
                       const uint64_t *rank, int open_bits, float cost)
{
    if (cost < s->worst_below[open_bits])
        return true;
    for (int w = p->words - 1; w >= 0; w--)
        for (uint64_t differ = rank[w] ^ best[w]; differ;) {
            const int top = 63 - __builtin_clzll(differ), bit = 64 * w + top;
            if (bit < open_bits || cost >= s->worst_below[bit + 1])
                return false;
            if (cost < s->rival[bit])
                return true;
            differ ^= (uint64_t)1 << top;
        }
    return false;
}

static void note_frame(stim_index_search *s, const stim_patterns *p, const uint64_t *best,
                       const uint64_t *rank, float cost)
{
    s->worst_below[0] = -FAR;
    for (int bit = 0; bit < p->index_bits; bit++) {
        if (stim_rank_bit(rank, bit) != stim_rank_bit(best, bit))
            s->rival[bit] = least_of(cost, s->rival[bit]);
        s->worst_below[bit + 1] =
            s->rival[bit] > s->worst_below[bit] ? s->rival[bit] : s->worst_below[bit];
    }
}

static void search_lane(stim_index_search *s, const stim_trellis *t, int lane, int start)
{
    const stim_patterns *p = t->patterns;
    const uint64_t *best = s->best[lane].word;
    const branch root = {.row = p->first_row, .so_far = s->so_far};
    for (int state = 0; state < t->size.n_states; state++)
        s->so_far[state] = state == start ? 0 : FAR;
    note_frame(s, p, best, best, FAR);
    open_fork(s, t, lane, 0, &root);
    for (int slot = 0, n_nodes = 0; slot >= 0;) {
        const branch *b = take_branch(&s->forks[slot]);
        if (!b) {
            slot--;
            continue;
        }
        const int open_bits = count_open_bits(p, slot + 1, b);
        const float cost = n_nodes < MAX_NODES ? b->bound : FAR / 4;
        if (!(b->bound < FAR / 4) || !could_help(s, p, best, b->rank.word, open_bits, cost))
            continue;
        n_nodes++;
        if (open_bits == 0)
            note_frame(s, p, best, b->rank.word, b->bound);
        else
            open_fork(s, t, lane, ++slot, b);
    }
}

void STIM_KERNEL(stim_index_search_run)(stim_index_search *s, const stim_trellis *t, vint start,
                                        int n_lanes, vfloat *minima)
{
    const stim_patterns *p = t->patterns;
    for (int lane = 0; lane < n_lanes; lane++) {
        const float cheapest = to_go_at(t, t->size, 0, p->first_row)[start[lane]][lane];
        for (int bit = 0; bit < p->index_bits; bit++) {
            vfloat *pair = minima + 2 * (p->index_bits - 1 - bit);
            const int value = stim_rank_bit(s->best[lane].word, bit);
            pair[value][lane] = least_of(cheapest, pair[value][lane]);
            s->rival[bit] = pair[1 - value][lane];
        }
        search_lane(s, t, lane, start[lane]);
        for (int bit = 0; bit < p->index_bits; bit++)
            minima[2 * (p->index_bits - 1 - bit) + 1 - stim_rank_bit(s->best[lane].word, bit)]
                  [lane] = s->rival[bit];
    }
}
