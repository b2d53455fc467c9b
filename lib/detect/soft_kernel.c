/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/soft.h"

void STIM_KERNEL(stim_soft_init)(stim_soft *s, const stim_trellis *t, stim_pool *pool)
{
    const size_t n_nodes = (size_t)t->patterns->n_rows * t->size.n_states;
    STIM_KERNEL(stim_minima_init)(&s->minima, t->scheme, t->size.n_states > 1, pool);
    s->so_far = STIM_TAKE(pool, vfloat, n_nodes);
    s->so_far_next = STIM_TAKE(pool, vfloat, n_nodes);
    s->if_used = STIM_TAKE(pool, vfloat, count_edges(t->patterns));
    s->if_silent = STIM_TAKE(pool, vfloat, count_edges(t->patterns));
    s->search = t->patterns->n_silent > 1 ? STIM_KERNEL(stim_index_search_create)(t, pool) : NULL;
}

void STIM_KERNEL(stim_soft_clear)(stim_soft *s, const stim_trellis *t)
{
    STIM_KERNEL(stim_minima_clear)(&s->minima);
    vfill(s->if_used, count_edges(t->patterns), FAR);
    vfill(s->if_silent, count_edges(t->patterns), FAR);
}

STIM_INLINE void leave_silent(stim_trellis_size size, stim_soft *s, const stim_trellis *t, int slot,
                              stim_node node)
{
    const int place = slot - node.n_silent, silence = size.n_contents - 1;
    const vfloat *from = s->so_far + node.row * size.n_states;
    for (int kept = 0; kept < n_kept(size); kept++) {
        const int next = state_after(size, kept, silence);
        vfloat least = from[kept];
        for (int oldest = 1; oldest < n_oldest(size); oldest++)
            least = vmin(least, from[oldest * n_kept(size) + kept]);
        least += costs_at(t, size, place, node.n_silent)[silence];
        lower(s->so_far_next + node.if_silent * size.n_states + next, least);
        lower(s->if_silent + edge_at(t->patterns, place, node.n_silent),
              least + to_go_at(t, size, slot + 1, node.if_silent)[next]);
    }
}

STIM_INLINE void leave_used(stim_trellis_size size, stim_soft *s, const stim_trellis *t, int slot,
                            stim_node node)
{
    const int place = slot - node.n_silent;
    const vfloat *restrict from = s->so_far + node.row * size.n_states;
    const vfloat *restrict cross = t->cross;
    const vfloat *restrict cost = costs_at(t, size, place, node.n_silent);
    const vfloat *restrict to_go = to_go_at(t, size, slot + 1, node.if_used);
    vfloat *restrict to = s->so_far_next + node.if_used * size.n_states;
    vfloat *restrict of_content = s->minima.of_content;
    vfloat cheapest = vset(FAR);
    for (int kept = 0; kept < n_kept(size); kept++)
        for (int c = 0; c < size.n_contents - 1; c++) {
            const int next = state_after(size, kept, c);
            vfloat least = from[kept] + cross[kept * size.n_contents + c];
            for (int oldest = 1; oldest < n_oldest(size); oldest++) {
                const int state = oldest * n_kept(size) + kept;
                least = vmin(least, from[state] + cross[state * size.n_contents + c]);
            }
            least += cost[c];
            lower(to + next, least);
            lower(&cheapest, least + to_go[next]);
            if (size.n_states > 1)
                lower(of_content + place * size.n_contents + c, least + to_go[next]);
        }
    lower(s->if_used + edge_at(t->patterns, place, node.n_silent), cheapest);
}

/* The forward pass. With to_go, it gives the cheapest path through each edge. */
STIM_INLINE void sweep(stim_trellis_size size, stim_soft *s, const stim_trellis *t, vint start)
{
    const stim_patterns p = *t->patterns;
    const size_t n_nodes = (size_t)p.n_rows * size.n_states;
    vfill(s->so_far, n_nodes, FAR);
    for (int state = 0; state < size.n_states; state++)
        s->so_far[p.first_row * size.n_states + state] =
            vselect(vequal(start, vset_int(state)), vset(0), vset(FAR));
    for (int slot = 0; slot < p.n_slots; slot++) {
        vfill(s->so_far_next, n_nodes, FAR);
        for (int row = stim_first_row(&p, slot); row < p.n_rows;
             row = stim_next_row(&p, slot, row)) {
            const stim_node node = stim_node_at(&p, slot, row);
            if (node.if_silent != STIM_NO_ROW)
                leave_silent(size, s, t, slot, node);
            if (node.if_used != STIM_NO_ROW)
                leave_used(size, s, t, slot, node);
        }
        vfloat *done = s->so_far;
        s->so_far = s->so_far_next;
        s->so_far_next = done;
    }
}

void STIM_KERNEL(stim_soft_add_paths)(stim_soft *s, const stim_trellis *t, vint start)
{
    WITH_SIZE(t, sweep, s, t, start);
}

/* The rank is the number of places after the silent slot. */
void STIM_KERNEL(stim_soft_price_silence)(stim_trellis *t, const stim_priors *priors)
{
    const stim_patterns *p = t->patterns;
    for (int rank = 0; rank < 1 << p->index_bits; rank++)
        costs_at(t, t->size, p->n_used - rank, 0)[t->size.n_contents - 1] =
            prior_of_rank(priors, rank);
}

void STIM_KERNEL(stim_soft_note_silence)(stim_soft *s, const stim_trellis *t)
{
    const stim_patterns *p = t->patterns;
    for (int rank = 0; rank < 1 << p->index_bits; rank++)
        STIM_KERNEL(stim_minima_note_rank)
    (&s->minima, rank, s->if_silent[edge_at(p, p->n_used - rank, 0)]);
}

void STIM_KERNEL(stim_soft_add_index_priors)(stim_soft *s, const stim_priors *priors)
{
    for (int i = 0; i < 2 * priors->info->index_bits; i++)
        index_minima(&s->minima)[i] += priors->of_index[i];
}
