/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/soft.h"

void STIM_KERNEL(stim_minima_init)(stim_minima *m, const stim_scheme *scheme, bool contents,
                                   stim_pool *pool)
{
    m->scheme = scheme;
    m->of_bit = STIM_TAKE(pool, vfloat, 2 * (size_t)scheme->info.bits_per_frame);
    m->of_content =
        contents ? STIM_TAKE(pool, vfloat, (size_t)scheme->info.n_used * scheme->n_contents) : NULL;
}

void STIM_KERNEL(stim_minima_clear)(stim_minima *m)
{
    vfill(m->of_bit, 2 * (size_t)m->scheme->info.bits_per_frame, FAR);
    if (m->of_content)
        vfill(m->of_content, (size_t)m->scheme->info.n_used * m->scheme->n_contents, FAR);
}

STIM_INLINE void lower(vfloat *least, vfloat cost)
{
    *least = vmin(cost, *least);
}

static vfloat *index_minima(const stim_minima *m)
{
    return m->of_bit + 2 * m->scheme->info.n_used * m->scheme->info.antenna_bits;
}

void STIM_KERNEL(stim_minima_note_rank)(stim_minima *m, uint64_t rank, vfloat cost)
{
    const int n_bits = m->scheme->info.index_bits;
    for (int bit = 0; bit < n_bits; bit++)
        lower(index_minima(m) + 2 * bit + (rank >> (n_bits - 1 - bit) & 1), cost);
}

void STIM_KERNEL(stim_minima_to_llr)(stim_minima *m, vfloat scale, vfloat *llr)
{
    const stim_scheme_info *info = &m->scheme->info;
    const int n_bits = info->antenna_bits + info->symbol_bits, n_contents = m->scheme->n_contents;
    for (int place = 0; m->of_content && place < info->n_used; place++)
        for (int bit = 0; bit < n_bits; bit++)
            for (int c = 0; c < n_contents - 1; c++)
                lower(m->of_bit + 2 * frame_bit(info, place, bit) + (c >> (n_bits - 1 - bit) & 1),
                      m->of_content[place * n_contents + c]);
    for (int bit = 0; bit < info->bits_per_frame; bit++)
        llr[bit] = vclamp(m->of_bit[2 * bit] - m->of_bit[2 * bit + 1], -1e20F, 1e20F) * scale;
}

void STIM_KERNEL(stim_soft_init)(stim_soft *s, const stim_trellis *t, stim_pool *pool)
{
    const size_t n_nodes = (size_t)t->patterns->n_rows * t->size.n_states;
    STIM_KERNEL(stim_minima_init)(&s->minima, t->scheme, t->size.n_states > 1, pool);
    s->so_far = STIM_TAKE(pool, vfloat, n_nodes);
    s->so_far_next = STIM_TAKE(pool, vfloat, n_nodes);
    s->of_silence = STIM_TAKE(pool, vfloat, t->patterns->n_slots);
    s->search = t->patterns->n_silent > 1 ? STIM_KERNEL(stim_index_search_create)(t, pool) : NULL;
}

void STIM_KERNEL(stim_soft_begin)(stim_soft *s, const stim_trellis *t, const vint *contents)
{
    STIM_KERNEL(stim_minima_clear)(&s->minima);
    if (s->search)
        STIM_KERNEL(stim_index_search_begin)(s->search, t, contents);
}

/* A path of cost `total` has the slot's likeliest content at this place. */
STIM_INLINE void note_slot_bits(stim_minima *m, int place, const vfloat *llr, vfloat total)
{
    const stim_scheme_info *info = &m->scheme->info;
    for (int bit = 0; bit < info->antenna_bits + info->symbol_bits; bit++) {
        vfloat *least = m->of_bit + 2 * frame_bit(info, place, bit);
        lower(least, total + vmax(llr[bit], vset(0)));
        lower(least + 1, total - vmin(llr[bit], vset(0)));
    }
}

STIM_INLINE void leave_silent(stim_trellis_size size, stim_soft *s, const stim_trellis *t, int slot,
                              stim_node node)
{
    const vfloat *from = s->so_far + node.row * size.n_states;
    for (int kept = 0; kept < n_kept(size); kept++) {
        const int next = state_after(size, kept, size.n_contents - 1);
        vfloat least = from[kept];
        for (int oldest = 1; oldest < n_oldest(size); oldest++)
            least = vmin(least, from[oldest * n_kept(size) + kept]);
        lower(s->so_far_next + node.if_silent * size.n_states + next, least);
        lower(s->of_silence + slot, least + to_go_at(t, size, slot + 1, node.if_silent)[next]);
    }
}

STIM_INLINE void leave_used(stim_trellis_size size, stim_soft *s, const stim_trellis *t, int slot,
                            stim_node node, const vfloat *slot_llr)
{
    const stim_scheme_info *info = &t->scheme->info;
    const int place = slot - node.n_silent;
    const vfloat *restrict from = s->so_far + node.row * size.n_states;
    const vfloat *restrict cross = t->cross, *restrict cost = t->cost + slot * size.n_contents;
    const vfloat *restrict to_go = to_go_at(t, size, slot + 1, node.if_used);
    vfloat *restrict to = s->so_far_next + node.if_used * size.n_states;
    vfloat *restrict of_content = s->minima.of_content;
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
            if (size.n_states > 1)
                lower(of_content + place * size.n_contents + c, least + to_go[next]);
            else
                note_slot_bits(&s->minima, place,
                               slot_llr + slot * (info->antenna_bits + info->symbol_bits),
                               least + to_go[next]);
        }
}

/* The forward pass. With to_go, it gives the cheapest path through each edge. */
STIM_INLINE void sweep(stim_trellis_size size, stim_soft *s, const stim_trellis *t, vint start,
                       const vfloat *slot_llr)
{
    const stim_patterns p = *t->patterns;
    const size_t n_nodes = (size_t)p.n_rows * size.n_states;
    vfill(s->of_silence, p.n_slots, FAR);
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
                leave_used(size, s, t, slot, node, slot_llr);
        }
        vfloat *done = s->so_far;
        s->so_far = s->so_far_next;
        s->so_far_next = done;
    }
}

void STIM_KERNEL(stim_soft_add_paths)(stim_soft *s, const stim_trellis *t, vint start,
                                      const vfloat *slot_llr, int n_lanes)
{
    const int n_slots = t->patterns->n_slots;
    WITH_SIZE(t, sweep, s, t, start, slot_llr);
    if (s->search) {
        STIM_KERNEL(stim_index_search_run)(s->search, t, start, n_lanes, index_minima(&s->minima));
        return;
    }
    /* With one silent slot, the rank is the number of slots after it. */
    for (int rank = 0; rank < 1 << t->patterns->index_bits; rank++)
        STIM_KERNEL(stim_minima_note_rank)(&s->minima, rank, s->of_silence[n_slots - 1 - rank]);
}
