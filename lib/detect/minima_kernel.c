/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/minima.h"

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

void STIM_KERNEL(stim_minima_note_rank)(stim_minima *m, uint64_t rank, vfloat cost)
{
    const int n_bits = m->scheme->info.index_bits;
    vfloat *least = index_minima(m);
    for (int bit = 0; bit < n_bits; bit++)
        lower(least + 2 * bit + (rank >> (n_bits - 1 - bit) & 1), cost);
}

/* Each bit splits the contents in two halves, which are then folded into one for the next. */
STIM_INLINE void note_place(int n_bits, stim_minima *m, int place, vfloat *costs)
{
    for (int bit = 0; bit < n_bits; bit++) {
        const int half = 1 << (n_bits - 1 - bit);
        vfloat *least = m->of_bit + 2 * frame_bit(&m->scheme->info, place, bit);
        vfloat of_zero = least[0], of_one = least[1];
        for (int c = 0; c < half; c++) {
            of_zero = vmin(costs[c], of_zero);
            of_one = vmin(costs[half + c], of_one);
            costs[c] = vmin(costs[c], costs[half + c]);
        }
        least[0] = of_zero;
        least[1] = of_one;
    }
}

void STIM_KERNEL(stim_minima_note_place)(stim_minima *m, int place, vfloat *costs)
{
    const int n_bits = m->scheme->info.antenna_bits + m->scheme->info.symbol_bits;
    if (n_bits == 3)
        note_place(3, m, place, costs);
    else
        note_place(n_bits, m, place, costs);
}

void STIM_KERNEL(stim_minima_to_llr)(stim_minima *m, vfloat scale, vfloat *llr)
{
    const stim_scheme_info *info = &m->scheme->info;
    for (int place = 0; m->of_content && place < info->n_used; place++)
        STIM_KERNEL(stim_minima_note_place)
    (m, place, m->of_content + place * m->scheme->n_contents);
    for (int bit = 0; bit < info->bits_per_frame; bit++)
        llr[bit] = vclamp(m->of_bit[2 * bit] - m->of_bit[2 * bit + 1], -1e20F, 1e20F) * scale;
}
