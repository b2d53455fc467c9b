/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Soft bits from one slot pattern at a time, for schemes that have few.
 *
 * Within a pattern every place has its slot and the index bits are known, so any prior is exact.
 * The frame is a ring, and is cut after a silent slot: that fixes the newest content of the start
 * state. With two taps there is then one start state, where the lattice must try them all. */
#include "detect/soft.h"

/* A slot of the pattern at hand. */
typedef struct {
    bool is_silent;
    int place, n_silent; /* used and silent slots before it */
} ring_slot;

/* The slots in the order of the passes, which ends on the last silent one. */
typedef struct {
    int n_slots, memory;
    ring_slot slots[STIM_MAX_SLOTS];
} ring;

static void lay_out(ring *r, const stim_patterns *p, int rank)
{
    int silent[STIM_MAX_SLOTS];
    stim_pattern_from_rank(p, rank, silent);
    int at = p->n_slots - 1 - silent[p->n_silent - 1];
    for (int slot = 0, count = 0; slot < p->n_slots; slot++) {
        const bool is_silent = count < p->n_silent && silent[count] == slot;
        r->slots[at] = (ring_slot){is_silent, slot - count, count};
        count += is_silent;
        at = slot_after(at, 1, p->n_slots);
    }
}

/* The contents from `first` up to, but not including, `end`. */
typedef struct {
    int first, end;
} span;

/* Calls an inlined function with the contents that step i's slot may have, and those of the oldest
 * slot that echoes in it. Each of the four cases has loops of a fixed length. */
#define WITH_SPANS(function, size, r, i, ...)                                                      \
    do {                                                                                           \
        const int n = (size).n_contents;                                                           \
        const span used = {0, n - 1}, silent = {n - 1, n};                                         \
        const bool old_silent =                                                                    \
            (r)->slots[slot_after(i, (r)->n_slots - (r)->memory, (r)->n_slots)].is_silent;         \
        if ((r)->slots[i].is_silent)                                                               \
            function(size, silent, old_silent ? silent : used, __VA_ARGS__);                       \
        else if (old_silent)                                                                       \
            function(size, used, silent, __VA_ARGS__);                                             \
        else                                                                                       \
            function(size, used, used, __VA_ARGS__);                                               \
    } while (0)

/* What an echo adds to a content's cost. Silence makes none and suffers none. */
STIM_INLINE vfloat add_cross(stim_trellis_size size, vfloat cost, const vfloat *cross, int state,
                             int content)
{
    return state == size.n_states - 1 || content == size.n_contents - 1
               ? cost
               : cost + cross[state * size.n_contents + content];
}

/* The least of the costs over a span, in two chains that the CPU runs side by side. */
typedef struct {
    vfloat even, odd;
} running_least;

STIM_INLINE void take(running_least *least, int index, vfloat cost)
{
    if (index % 2)
        least->odd = index == 1 ? cost : vmin(least->odd, cost);
    else
        least->even = index == 0 ? cost : vmin(least->even, cost);
}

STIM_INLINE vfloat least_taken(running_least least, span over)
{
    return over.end - over.first > 1 ? vmin(least.even, least.odd) : least.even;
}

/* `cost` is NULL for a silent slot. */
STIM_INLINE void step_back(stim_trellis_size size, span newest, span oldest,
                           const vfloat *restrict cross, const vfloat *restrict cost,
                           const vfloat *restrict after, vfloat *restrict before)
{
    const bool silent = newest.first == size.n_contents - 1;
    for (int kept = 0; kept < n_kept(size); kept++)
        for (int old = oldest.first; old < oldest.end; old++) {
            const int state = old * n_kept(size) + kept;
            running_least least = {0};
            UNROLL
            for (int c = newest.first; c < newest.end; c++) {
                const vfloat ahead = after[state_after(size, kept, c)];
                take(&least, c - newest.first,
                     add_cross(size, silent ? ahead : cost[c] + ahead, cross, state, c));
            }
            before[state] = least_taken(least, newest);
        }
}

STIM_INLINE void step_on(stim_trellis_size size, span newest, span oldest,
                         const vfloat *restrict cross, const vfloat *restrict cost,
                         const vfloat *restrict before, vfloat *restrict after,
                         const vfloat *restrict to_go, vfloat *restrict of_content)
{
    const bool silent = newest.first == size.n_contents - 1;
    for (int kept = 0; kept < n_kept(size); kept++)
        for (int c = newest.first; c < newest.end; c++) {
            const int next = state_after(size, kept, c);
            running_least of_olds = {0};
            UNROLL
            for (int old = oldest.first; old < oldest.end; old++) {
                const int state = old * n_kept(size) + kept;
                take(&of_olds, old - oldest.first, add_cross(size, before[state], cross, state, c));
            }
            const vfloat least = least_taken(of_olds, oldest);
            after[next] = silent ? least : least + cost[c];
            if (!silent)
                lower(of_content + c, after[next] + to_go[next]);
        }
}

/* States that the pattern rules out must cost FAR. With one slot of memory none is ever read. */
STIM_INLINE vfloat *ruled_out(stim_trellis_size size, vfloat *states)
{
    if (n_kept(size) > 1)
        vfill(states, size.n_states, FAR);
    return states;
}

STIM_INLINE const vfloat *costs_of(stim_trellis_size size, const stim_trellis *t, ring_slot slot)
{
    return slot.is_silent ? NULL : costs_at(t, size, slot.place, slot.n_silent);
}

/* Takes in the frames that start and end in a state, and returns the cheapest. */
STIM_INLINE vfloat add_ring(stim_trellis_size size, stim_soft *s, stim_trellis *t, const ring *r,
                            int start, vfloat prior)
{
    const int n_states = size.n_states;
    vfloat *to_go = t->to_go; /* [step][state] */
    ruled_out(size, to_go + r->n_slots * n_states)[start] = prior;
    for (int i = r->n_slots - 1; i >= 0; i--)
        WITH_SPANS(step_back, size, r, i, t->cross, costs_of(size, t, r->slots[i]),
                   to_go + (i + 1) * n_states, ruled_out(size, to_go + i * n_states));
    vfloat *before = s->so_far, *after = s->so_far_next;
    ruled_out(size, before)[start] = vset(0);
    for (int i = 0; i < r->n_slots - 1; i++) {
        WITH_SPANS(step_on, size, r, i, t->cross, costs_of(size, t, r->slots[i]), before,
                   ruled_out(size, after), to_go + (i + 1) * n_states,
                   s->minima.of_content + r->slots[i].place * size.n_contents);
        vfloat *done = before;
        before = after;
        after = done;
    }
    return to_go[start];
}

/* Without memory, a pattern has one cost, which its used edges share. */
static vfloat add_slots(stim_soft *s, const stim_trellis *t, const ring *r, vfloat total)
{
    for (int i = 0; i < r->n_slots; i++)
        if (!r->slots[i].is_silent)
            total += *costs_at(t, t->size, r->slots[i].place, r->slots[i].n_silent);
    for (int i = 0; i < r->n_slots; i++) {
        const ring_slot slot = r->slots[i];
        lower((slot.is_silent ? s->if_silent : s->if_used) +
                  edge_at(t->patterns, slot.place, slot.n_silent),
              total);
    }
    return total;
}

STIM_INLINE vfloat add_pattern(stim_trellis_size size, stim_soft *s, stim_trellis *t, const ring *r,
                               vfloat prior)
{
    if (size.n_states == 1)
        return add_slots(s, t, r, prior);
    vfloat least = vset(FAR);
    for (int kept = 0; kept < n_kept(size); kept++)
        lower(&least, add_ring(size, s, t, r, state_after(size, kept, size.n_contents - 1), prior));
    return least;
}

void STIM_KERNEL(stim_soft_by_pattern)(stim_soft *s, stim_trellis *t, const stim_priors *priors)
{
    ring r;
    r.n_slots = t->patterns->n_slots;
    r.memory = t->scheme->info.n_taps - 1;
    memset(r.slots, 0, (size_t)r.n_slots * sizeof *r.slots);
    for (int rank = 0; rank < 1 << t->patterns->index_bits; rank++) {
        lay_out(&r, t->patterns, rank);
        const vfloat prior = priors ? prior_of_rank(priors, rank) : vset(0);
        const vfloat cost = t->size.n_states == 17 && t->size.n_contents == 17
                                ? add_pattern((stim_trellis_size){17, 17}, s, t, &r, prior)
                                : WITH_SIZE(t, add_pattern, s, t, &r, prior);
        STIM_KERNEL(stim_minima_note_rank)(&s->minima, rank, cost);
    }
}

double STIM_KERNEL(stim_work_by_pattern)(const stim_trellis *t)
{
    const stim_patterns *p = t->patterns;
    const double per_slot = t->size.n_states == 1 ? 8 : (double)t->size.n_states * t->size.n_states;
    return p->n_silent ? ldexp(p->n_slots * per_slot, p->index_bits) : HUGE_VAL;
}
