/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/priors.h"

void STIM_KERNEL(stim_priors_init)(stim_priors *p, const stim_scheme *scheme, stim_pool *pool)
{
    const stim_scheme_info *info = &scheme->info;
    *p = (stim_priors){
        .info = info,
        .of_antenna = STIM_TAKE(pool, vfloat, (size_t)info->n_used * info->n_active),
        .of_label = STIM_TAKE(pool, vfloat, (size_t)info->n_used * info->n_points),
        .of_index = STIM_TAKE(pool, vfloat, 2 * (size_t)info->index_bits),
    };
}

/* The cost of each value of a field, whose most significant bit comes first. */
STIM_INLINE void price_field(const vfloat *prior, int n_bits, vfloat unit, vfloat *cost)
{
    cost[0] = vset(0);
    for (int bit = n_bits - 1, count = 1; bit >= 0; bit--, count *= 2) {
        const vfloat for_one = prior[bit] * unit;
        const vfloat of_zero = vmax(for_one, vset(0)), of_one = vmax(-for_one, vset(0));
        for (int value = 0; value < count; value++) {
            cost[count + value] = cost[value] + of_one;
            cost[value] += of_zero;
        }
    }
}

void STIM_KERNEL(stim_priors_load)(stim_priors *p, const stim_batch *b, vfloat unit)
{
    const stim_scheme_info info = *p->info;
    const vfloat *prior = b->prior;
    for (int place = 0; place < info.n_used; place++, prior += info.antenna_bits)
        price_field(prior, info.antenna_bits, unit, p->of_antenna + place * info.n_active);
    for (int bit = 0; bit < info.index_bits; bit++, prior++)
        price_field(prior, 1, unit, p->of_index + 2 * bit);
    for (int place = 0; place < info.n_used; place++, prior += info.symbol_bits)
        price_field(prior, info.symbol_bits, unit, p->of_label + place * info.n_points);
}
