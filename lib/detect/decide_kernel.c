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
    d->likeliest = STIM_TAKE(pool, vint, b->n_slots);
    d->slot_llr = STIM_TAKE(pool, vfloat, (size_t)b->n_slots * slot_bits(b));
    d->is_silent = STIM_TAKE(pool, vint, b->n_slots);
}

STIM_INLINE void weigh(stim_shape_of shape, stim_decider *d, const stim_batch *b,
                       const stim_evidence *evidence, const vfloat *handicap, bool soft)
{
    const stim_complex *points = b->scheme->info.points;
    const int n_points = shape.is_qam4 ? 4 : b->scheme->info.n_points, n_bits = slot_bits(b);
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
        *cost_of_use(d, t) = vclamp(least, -1e20F, 1e20F);
        for (int bit = 0; soft && bit < n_bits; bit++)
            d->slot_llr[t * n_bits + bit] = of_bit[2 * bit] - of_bit[2 * bit + 1];
    }
}

void STIM_KERNEL(stim_decider_weigh)(stim_decider *d, const stim_batch *b,
                                     const stim_evidence *evidence, const vfloat *handicap)
{
    if (b->soft)
        weigh(b->shape, d, b, evidence, handicap, true);
    else
        WITH_SHAPE(b, weigh, d, b, evidence, handicap, false);
}

void STIM_KERNEL(stim_decider_pick_pattern)(stim_decider *d)
{
    const vfloat free_end = {0};
    STIM_KERNEL(stim_trellis_solve)(&d->trellis, &free_end);
    STIM_KERNEL(stim_trellis_trace)(&d->trellis, vset_int(0), d->is_silent);
}

void STIM_KERNEL(stim_decider_finish)(stim_decider *d, stim_batch *b, vfloat scale)
{
    if (b->soft) {
        STIM_KERNEL(stim_soft_begin)(&d->soft, &d->trellis, d->is_silent);
        STIM_KERNEL(stim_soft_add_paths)
        (&d->soft, &d->trellis, vset_int(0), d->slot_llr, b->n_lanes);
        STIM_KERNEL(stim_minima_to_llr)(&d->soft.minima, scale, b->llr);
        return;
    }
    for (int t = 0; t < b->n_slots; t++)
        b->contents[t] = vselect_int(vequal(d->is_silent[t], vset_int(1)),
                                     vset_int(b->scheme->n_contents - 1), d->likeliest[t]);
}

void STIM_KERNEL(stim_decide)(stim_decider *d, stim_batch *b, const stim_evidence *evidence,
                              vfloat scale)
{
    STIM_KERNEL(stim_decider_weigh)(d, b, evidence, NULL);
    STIM_KERNEL(stim_decider_pick_pattern)(d);
    STIM_KERNEL(stim_decider_finish)(d, b, scale);
}
