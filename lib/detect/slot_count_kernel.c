/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's convolution of the q_j, as one forward and one backward pass over the count of
 * silent slots. The convolution itself would underflow in a long frame, so the forward pass keeps
 * only ratio[c] = P(c silent so far) / P(c - 1 silent so far), and the backward pass keeps true
 * probabilities of the count. */
#include "detect/slot_count.h"

void STIM_KERNEL(stim_slot_count_init)(stim_slot_count *s, const stim_batch *b, stim_pool *pool)
{
    const size_t counts = (size_t)b->scheme->patterns.n_silent + 1;
    const size_t band = zmin(counts, (size_t)b->scheme->info.n_used + 1);
    *s = (stim_slot_count){
        .odds = STIM_TAKE(pool, vfloat, b->n_slots),
        .log_prior = STIM_TAKE(pool, vfloat, b->n_slots),
        .ratio = STIM_TAKE(pool, vfloat, counts),
        .chance = STIM_TAKE(pool, vfloat, counts),
        .shares = STIM_TAKE(pool, vfloat, 2 * band * b->n_slots),
    };
}

void STIM_KERNEL(stim_apply_slot_count)(stim_slot_count *s, const stim_batch *b)
{
    const int n_used = b->scheme->info.n_used, n_silent = b->scheme->patterns.n_silent;
    if (n_silent == 0) {
        vfill(s->log_prior, b->n_slots, -FAR);
        return;
    }
    /* For each count c after slot t: the chance that the slot was used, and the chance that it was
     * silent, over its odds. */
    vfloat *shares = s->shares;
    vfill(s->ratio, n_silent + 1, 0);
    for (int t = 0; t < b->n_slots; t++) {
        const vfloat odds = s->odds[t] = vclamp(s->odds[t], 1e-9F, 1e9F);
        vfloat used_below = vset(1);
        for (int c = imax(1, t + 1 - n_used); c <= imin(t + 1, n_silent); c++) {
            const vfloat total = s->ratio[c] + odds, silent = 1 / total;
            const vfloat used = s->ratio[c] * silent;
            s->ratio[c] = used_below * total;
            used_below = used;
            *shares++ = used;
            *shares++ = silent;
        }
    }

    vfill(s->chance, n_silent, 0);
    s->chance[n_silent] = vset(1);
    for (int t = b->n_slots - 1; t >= 0; t--) {
        const int low = imax(1, t + 1 - n_used), high = imin(t + 1, n_silent);
        vfloat all_used = s->chance[0], all_silent = {0};
        shares -= 2 * (high - low + 1);
        for (int c = low; c <= high; c++) {
            const vfloat silent = s->chance[c] * shares[2 * (c - low) + 1];
            s->chance[c] *= shares[2 * (c - low)];
            s->chance[c - 1] += silent * s->odds[t];
            all_used += s->chance[c];
            all_silent += silent;
        }
        s->log_prior[t] = vlog(vmax(all_silent, vset(1e-20F)) / vmax(all_used, vset(1e-20F)));
    }
}
