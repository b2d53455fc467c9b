/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/decide.h"

enum { MAX_SLOT_BITS = 16 };

static int slot_bits(const stim_batch *b)
{
    return b->scheme->info.antenna_bits + b->scheme->info.symbol_bits;
}

void STIM_KERNEL(stim_decider_init)(stim_decider *d, const stim_batch *b, stim_pool *pool)
{
    STIM_KERNEL(stim_trellis_init)(&d->trellis, b->scheme, (stim_trellis_size){2, 1}, pool);
    STIM_KERNEL(stim_soft_init)(&d->soft, &d->trellis, pool);
    STIM_KERNEL(stim_priors_init)(&d->priors, b->scheme, pool);
    d->least = STIM_TAKE(pool, vfloat, b->n_slots);
    d->spare = STIM_TAKE(pool, vfloat, b->scheme->n_contents);
    d->likeliest = STIM_TAKE(pool, vint, b->n_slots);
    d->slot_llr = STIM_TAKE(pool, vfloat, (size_t)b->n_slots * slot_bits(b));
    d->is_silent = STIM_TAKE(pool, vint, b->n_slots);
}

STIM_INLINE void weigh(stim_shape_of shape, stim_decider *d, const stim_batch *b,
                       const stim_evidence *evidence, const vfloat *handicap, bool soft)
{
    const stim_complex *points = b->scheme->info.points;
    const int n_points = n_points_of(shape, b), n_bits = slot_bits(b);
    for (int t = 0; t < b->n_slots; t++) {
        vfloat least = vset(FAR), of_bit[2 * MAX_SLOT_BITS];
        vint likeliest = {0};
        if (soft)
            vfill(of_bit, 2 * (size_t)n_bits, FAR);
        for (int a = 0; a < shape.n_active; a++)
            for (int label = 0; label < n_points; label++) {
                const int at = t * shape.n_active + a, content = a * n_points + label;
                vfloat cost = symbol_cost(evidence[at], points[label]);
                if (handicap)
                    cost += handicap[at];
                likeliest = vselect_int(vless(cost, least), vset_int(content), likeliest);
                least = vmin(cost, least);
                for (int bit = 0; soft && bit < n_bits; bit++) {
                    vfloat *side = of_bit + 2 * bit + (content >> (n_bits - 1 - bit) & 1);
                    *side = vmin(cost, *side);
                }
            }
        d->likeliest[t] = likeliest;
        *cost_of_use(d, t) = d->least[t] = vclamp(least, -1e20F, 1e20F);
        for (int bit = 0; soft && bit < n_bits; bit++)
            d->slot_llr[t * n_bits + bit] = of_bit[2 * bit] - of_bit[2 * bit + 1];
    }
}

void STIM_KERNEL(stim_decider_weigh)(stim_decider *d, const stim_batch *b,
                                     const stim_evidence *evidence, const vfloat *handicap)
{
    d->evidence = evidence;
    d->handicap = handicap;
    if (b->soft && !b->prior)
        WITH_SHAPE(b, weigh, d, b, evidence, handicap, true);
    else
        WITH_SHAPE(b, weigh, d, b, evidence, handicap, false);
}

static void solve(stim_decider *d, bool by_place)
{
    const vfloat free_end = {0};
    d->trellis.by_place = by_place;
    STIM_KERNEL(stim_trellis_solve)(&d->trellis, &free_end);
}

void STIM_KERNEL(stim_decider_pick_pattern)(stim_decider *d)
{
    solve(d, false);
    STIM_KERNEL(stim_trellis_trace)(&d->trellis, vset_int(0), d->is_silent);
}

/* A frame through an edge has the slot's likeliest content, or differs from that in one bit. */
static void note_slot_bits(stim_decider *d, const stim_batch *b)
{
    const stim_patterns *p = d->trellis.patterns;
    const int n_bits = slot_bits(b);
    for (int place = 0; place < p->n_used; place++)
        for (int bit = 0; bit < n_bits; bit++) {
            const vfloat *total = d->soft.if_used + edge_at(p, place, 0);
            vfloat of_zero = vset(FAR), of_one = vset(FAR);
            for (int count = 0; count <= p->n_silent; count++) {
                const vfloat llr = d->slot_llr[(place + count) * n_bits + bit];
                lower(&of_zero, total[count] + vmax(llr, vset(0)));
                lower(&of_one, total[count] - vmin(llr, vset(0)));
            }
            vfloat *least = d->soft.minima.of_bit + 2 * frame_bit(&b->scheme->info, place, bit);
            least[0] = of_zero;
            least[1] = of_one;
        }
}

static void search_index_bits(stim_decider *d, const stim_batch *b)
{
    vfloat *minima = index_minima(&d->soft.minima);
    STIM_KERNEL(stim_index_search_run)
    (d->soft.search, &d->trellis, vset_int(0), b->n_lanes, minima);
}

static void find_minima(stim_decider *d, const stim_batch *b)
{
    solve(d, false);
    STIM_KERNEL(stim_soft_add_paths)(&d->soft, &d->trellis, vset_int(0));
    if (d->soft.search)
        search_index_bits(d, b);
    else
        STIM_KERNEL(stim_soft_note_silence)(&d->soft, &d->trellis);
    note_slot_bits(d, b);
}

/* A content's cost in a slot, on the scale of the slot's cost of use. */
STIM_INLINE vfloat content_cost(stim_shape_of shape, const stim_decider *d, int slot, int antenna,
                                stim_complex point)
{
    const int at = slot * shape.n_active + antenna;
    const vfloat shift = d->trellis.cost[2 * slot] - d->least[slot];
    return symbol_cost(d->evidence[at], point) + (d->handicap ? shift + d->handicap[at] : shift);
}

STIM_INLINE void price_places(stim_shape_of shape, stim_decider *d, const stim_batch *b)
{
    const stim_patterns *p = d->trellis.patterns;
    const stim_complex *points = b->scheme->info.points;
    const int n_points = n_points_of(shape, b);
    for (int place = 0; place < p->n_used; place++)
        for (int count = 0; count <= p->n_silent; count++) {
            vfloat least = vset(FAR / 1e10F);
            for (int a = 0; a < shape.n_active; a++)
                for (int label = 0; label < n_points; label++)
                    lower(&least, content_cost(shape, d, place + count, a, points[label]) +
                                      prior_of_content(&d->priors, place, a, label));
            d->trellis.placed_cost[2 * edge_at(p, place, count)] = least;
        }
}

STIM_INLINE void note_places(stim_shape_of shape, stim_decider *d, const stim_batch *b)
{
    const stim_patterns *p = d->trellis.patterns;
    const stim_complex *points = b->scheme->info.points;
    const int n_points = n_points_of(shape, b);
    vfloat *restrict costs = d->spare;
    for (int place = 0; place < p->n_used; place++) {
        vfill(costs, (size_t)shape.n_active * n_points, FAR);
        for (int count = 0; count <= p->n_silent; count++) {
            const size_t edge = edge_at(p, place, count);
            const vfloat rest = d->soft.if_used[edge] - d->trellis.placed_cost[2 * edge];
            for (int a = 0; a < shape.n_active; a++)
                for (int label = 0; label < n_points; label++)
                    lower(costs + a * n_points + label,
                          rest + content_cost(shape, d, place + count, a, points[label]));
        }
        for (int c = 0; c < shape.n_active * n_points; c++)
            costs[c] += prior_of_content(&d->priors, place, c / n_points, c % n_points);
        STIM_KERNEL(stim_minima_note_place)(&d->soft.minima, place, costs);
    }
}

bool STIM_KERNEL(stim_decider_weigh_patterns)(stim_decider *d, double exact_work)
{
    stim_trellis *t = &d->trellis;
    const bool several = t->patterns->n_silent > 1;
    t->by_place = true;
    STIM_KERNEL(stim_soft_clear)(&d->soft, t);
    if (several && STIM_KERNEL(stim_work_by_pattern)(t) <= exact_work) {
        STIM_KERNEL(stim_soft_by_pattern)(&d->soft, t, &d->priors);
        return true;
    }
    if (!several)
        STIM_KERNEL(stim_soft_price_silence)(t, &d->priors);
    solve(d, true);
    STIM_KERNEL(stim_soft_add_paths)(&d->soft, t, vset_int(0));
    if (!several)
        STIM_KERNEL(stim_soft_note_silence)(&d->soft, t);
    return !several;
}

void STIM_KERNEL(stim_decider_finish)(stim_decider *d, stim_batch *b, vfloat scale)
{
    if (b->prior) {
        STIM_KERNEL(stim_priors_load)(&d->priors, b, 1 / scale);
        WITH_SHAPE(b, price_places, d, b);
        if (!STIM_KERNEL(stim_decider_weigh_patterns)(d, b->plan->exact_work)) {
            search_index_bits(d, b);
            STIM_KERNEL(stim_soft_add_index_priors)(&d->soft, &d->priors);
        }
        WITH_SHAPE(b, note_places, d, b);
    } else if (b->soft) {
        STIM_KERNEL(stim_soft_clear)(&d->soft, &d->trellis);
        find_minima(d, b);
    }
    if (b->soft) {
        STIM_KERNEL(stim_minima_to_llr)(&d->soft.minima, scale, b->llr);
        return;
    }
    STIM_KERNEL(stim_decider_pick_pattern)(d);
    for (int t = 0; t < b->n_slots; t++)
        b->contents[t] = vselect_int(vequal(d->is_silent[t], vset_int(1)),
                                     vset_int(b->scheme->n_contents - 1), d->likeliest[t]);
}

void STIM_KERNEL(stim_decide)(stim_decider *d, stim_batch *b, const stim_evidence *evidence,
                              vfloat scale)
{
    STIM_KERNEL(stim_decider_weigh)(d, b, evidence, NULL);
    STIM_KERNEL(stim_decider_finish)(d, b, scale);
}
