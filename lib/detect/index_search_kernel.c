/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The trellis's to_go gives the exact cost of the cheapest frame on any branch. So following the
 * cheapest waiting branch to its end yields the next pattern in order, and every edge that was
 * not taken on the way becomes a waiting branch. */
#include "detect/index_search.h"

/* The problem is exponential at worst, and a receiver must not hang. A search ends once it has made
 * this many branches, far more than frames need. Bits that are left get a lower bound. */
enum { BRANCHES_PER_SLOT = 1024, MOST_BRANCHES = 1 << 18 };

/* All the patterns that begin in one way. Their ranks are consecutive. */
typedef struct {
    float cost;    /* of the cheapest frame among them */
    int slot, row; /* the node that they have reached */
    int open_bits; /* the low bits in which their ranks may differ */
    int number;    /* in `ranks` and `so_far` */
} branch;

struct stim_index_search {
    int capacity, n_made, n_waiting;
    branch *waiting;
    uint64_t *ranks;     /* [number][word]: a branch's first */
    float *so_far;       /* [number][state]: the least cost up to its node */
    float *spare;        /* [state] */
    float *least;        /* [bit][value], the least significant first */
    stim_rank wanted[2]; /* for each value, the bits whose least cost may yet fall */
    int lowest_wanted;
};

/* What the loops run over; constants in the copy for the commonest case. */
typedef struct {
    stim_trellis_size trellis;
    int words;
} sizes;

stim_index_search *STIM_KERNEL(stim_index_search_create)(const stim_trellis *t, stim_pool *pool)
{
    const stim_patterns *p = t->patterns;
    stim_index_search *s = STIM_TAKE(pool, stim_index_search, 1);
    if (!s)
        return NULL;
    /* No pattern is the cheapest of two branches. */
    s->capacity =
        imin(imin(BRANCHES_PER_SLOT * p->n_slots, MOST_BRANCHES), 1 << imin(p->index_bits, 30));
    const size_t room = (size_t)s->capacity + p->n_slots + 1;
    s->waiting = STIM_TAKE(pool, branch, room);
    s->ranks = STIM_TAKE(pool, uint64_t, room * p->words);
    s->so_far = STIM_TAKE(pool, float, room * t->size.n_states);
    s->spare = STIM_TAKE(pool, float, t->size.n_states);
    s->least = STIM_TAKE(pool, float, 2 * (size_t)p->index_bits);
    return s;
}

STIM_INLINE float least_of(float a, float b)
{
    return a < b ? a : b;
}

STIM_INLINE uint64_t *rank_of(sizes n, const stim_index_search *s, int number)
{
    return s->ranks + (size_t)number * n.words;
}

STIM_INLINE float *so_far_of(sizes n, const stim_index_search *s, int number)
{
    return s->so_far + (size_t)number * n.trellis.n_states;
}

/* Whether a branch may hold a wanted value of some bit. */
STIM_INLINE bool could_help(sizes n, const stim_index_search *s, branch b)
{
    const uint64_t *rank = rank_of(n, s, b.number);
    uint64_t hits = b.open_bits > s->lowest_wanted;
    for (int w = 0; w < n.words; w++)
        hits |= (~rank[w] & s->wanted[0].word[w]) | (rank[w] & s->wanted[1].word[w]);
    return hits != 0;
}

/* Of the `count` ranks from `first` on. */
STIM_INLINE int count_open_bits(sizes n, const uint64_t *first, const uint64_t *count)
{
    STIM_ASSUME(n.words >= 1 && n.words <= STIM_RANK_WORDS);
    stim_rank last;
    stim_rank_add(n.words, first, count, last.word);
    for (int w = 0; w < n.words && last.word[w]-- == 0; w++)
        continue;
    for (int w = n.words - 1; w >= 0; w--)
        if (last.word[w] != first[w])
            return 64 * w + 64 - __builtin_clzll(last.word[w] ^ first[w]);
    return 0;
}

/* Takes the costs so far over one edge, and returns that of the cheapest frame through it. */
STIM_INLINE float extend(stim_trellis_size size, const stim_trellis *t, int lane, int slot,
                         stim_node node, bool silent, const float *from, float *to)
{
    const int silence = size.n_contents - 1;
    const vfloat *cost = costs_at(t, size, slot - node.n_silent, node.n_silent);
    const vfloat *to_go = to_go_at(t, size, slot + 1, silent ? node.if_silent : node.if_used);
    if (size.n_states == 1) {
        to[0] = from[0] + cost[silent][lane];
        return to[0] + to_go[0][lane];
    }
    float cheapest = FAR;
    for (int state = 0; state < size.n_states; state++)
        to[state] = FAR;
    for (int kept = 0; kept < n_kept(size); kept++)
        for (int c = silent ? silence : 0; c < (silent ? silence + 1 : silence); c++) {
            const int next = state_after(size, kept, c);
            float least = FAR;
            for (int state = kept; state < size.n_states; state += n_kept(size))
                least = least_of(from[state] + t->cross[state * size.n_contents + c][lane], least);
            to[next] = least + cost[c][lane];
            cheapest = least_of(to[next] + to_go[next][lane], cheapest);
        }
    return cheapest;
}

/* Moves a branch over its next slot by the cheaper way, and leaves the other way waiting. */
STIM_INLINE branch step(sizes n, stim_index_search *s, const stim_trellis *t, int lane, branch b)
{
    const stim_patterns *p = t->patterns;
    const stim_node node = stim_node_at(p, b.slot, b.row);
    const int to_use = p->n_used - (b.slot - node.n_silent), to_skip = p->n_silent - node.n_silent;
    const uint64_t *n_if_used = stim_binomial(p, to_use - 1, to_skip);
    float *so_far = so_far_of(n, s, b.number);
    branch used = {FAR, b.slot + 1, node.if_used, 0, b.number};
    branch silent = {FAR, b.slot + 1, node.if_silent, 0, s->n_made};
    for (int state = 0; state < n.trellis.n_states; state++)
        s->spare[state] = so_far[state];
    used.cost = extend(n.trellis, t, lane, b.slot, node, false, s->spare, so_far);
    used.open_bits = count_open_bits(n, rank_of(n, s, used.number), n_if_used);
    if (node.if_silent == STIM_NO_ROW)
        return used;
    s->n_made++;
    silent.cost =
        extend(n.trellis, t, lane, b.slot, node, true, s->spare, so_far_of(n, s, silent.number));
    stim_rank_add(n.words, rank_of(n, s, used.number), n_if_used, rank_of(n, s, silent.number));
    silent.open_bits =
        count_open_bits(n, rank_of(n, s, silent.number), stim_binomial(p, to_use, to_skip - 1));
    const bool goes_silent = silent.cost < used.cost;
    s->waiting[s->n_waiting++] = goes_silent ? used : silent;
    return goes_silent ? silent : used;
}

/* Notes a cost for the settled bits of a branch. No later frame is cheaper. */
STIM_INLINE void note(sizes n, stim_index_search *s, branch b, float cost)
{
    const uint64_t *rank = rank_of(n, s, b.number);
    s->lowest_wanted = INT32_MAX;
    for (int value = 0; value < 2; value++)
        for (int w = 0; w < n.words; w++)
            for (uint64_t left = s->wanted[value].word[w]; left; left &= left - 1) {
                const int bit = 64 * w + __builtin_ctzll(left);
                float *least = s->least + 2 * bit + value;
                const bool shown = bit >= b.open_bits && stim_rank_bit(rank, bit) == value;
                *least = least_of(shown ? cost : FAR, *least);
                const bool met = *least <= cost;
                s->wanted[value].word[w] ^= (uint64_t)met << bit % 64;
                s->lowest_wanted = imin(met ? INT32_MAX : bit, s->lowest_wanted);
            }
}

/* Drops the waiting branches that cannot help, and takes the cheapest of the rest. */
STIM_INLINE bool take_cheapest(sizes n, stim_index_search *s, branch *taken)
{
    branch *waiting = s->waiting;
    int n_left = 0, cheapest = -1;
    for (int i = 0, count = s->n_waiting; i < count; i++) {
        const branch b = waiting[i];
        waiting[n_left] = b;
        n_left += could_help(n, s, b);
    }
    float least = FAR / 4;
    for (int i = 0; i < n_left; i++)
        if (waiting[i].cost < least) {
            least = waiting[i].cost;
            cheapest = i;
        }
    if (cheapest < 0)
        return false;
    *taken = waiting[cheapest];
    waiting[cheapest] = waiting[n_left - 1];
    s->n_waiting = n_left - 1;
    return true;
}

STIM_INLINE void search_lane(sizes n, stim_index_search *s, const stim_trellis *t, int lane,
                             int start)
{
    const stim_patterns *p = t->patterns;
    float cost = to_go_at(t, n.trellis, 0, p->first_row)[start][lane];
    branch b = {cost, 0, p->first_row, p->index_bits, 0};
    memset(s->ranks, 0, (size_t)n.words * sizeof *s->ranks);
    for (int state = 0; state < n.trellis.n_states; state++)
        s->so_far[state] = state == start ? 0 : FAR;
    for (int w = 0; w < n.words; w++) {
        const int n_bits = imax(0, p->index_bits - 64 * w);
        s->wanted[0].word[w] = s->wanted[1].word[w] =
            n_bits < 64 ? ~(UINT64_MAX << n_bits) : UINT64_MAX;
    }
    note(n, s, b, cost);
    s->waiting[0] = b;
    s->n_made = s->n_waiting = 1;
    while (take_cheapest(n, s, &b)) {
        cost = b.cost > cost ? b.cost : cost; /* rounding must not undo the order */
        if (s->n_made > s->capacity) {
            for (int i = 0; i < 2 * p->index_bits; i++)
                s->least[i] = least_of(cost, s->least[i]);
            return;
        }
        while (b.open_bits > s->lowest_wanted)
            b = step(n, s, t, lane, b);
        note(n, s, b, cost);
    }
}

STIM_INLINE void search_any(stim_trellis_size size, stim_index_search *s, const stim_trellis *t,
                            int lane, int start)
{
    if (size.n_states == 1 && t->patterns->words == 1)
        search_lane((sizes){size, 1}, s, t, lane, start);
    else
        search_lane((sizes){size, t->patterns->words}, s, t, lane, start);
}

void STIM_KERNEL(stim_index_search_run)(stim_index_search *s, const stim_trellis *t, vint start,
                                        int n_lanes, vfloat *minima)
{
    const int n_bits = t->patterns->index_bits;
    for (int lane = 0; lane < n_lanes; lane++) {
        for (int i = 0; i < 2 * n_bits; i++)
            s->least[i] = minima[2 * (n_bits - 1 - i / 2) + i % 2][lane];
        WITH_SIZE(t, search_any, s, t, lane, start[lane]);
        for (int i = 0; i < 2 * n_bits; i++)
            minima[2 * (n_bits - 1 - i / 2) + i % 2][lane] = s->least[i];
    }
}
