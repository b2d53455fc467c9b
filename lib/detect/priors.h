/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the priors on a frame's bits make each choice cost. "Place" j is the j-th used slot.
 *
 * A bit that agrees with its prior costs nothing, so a sure prior takes no precision from the
 * frames that matter. Methods give posterior soft bits, and the batch takes the priors out. */
#ifndef STIM_DETECT_PRIORS_H
#define STIM_DETECT_PRIORS_H

#include "detect/batch.h"

typedef struct {
    const stim_scheme_info *info;
    vfloat *of_antenna; /* [place][antenna] */
    vfloat *of_label;   /* [place][label] */
    vfloat *of_index;   /* [index bit][value], the most significant first */
} stim_priors;

void STIM_KERNEL(stim_priors_init)(stim_priors *priors, const stim_scheme *scheme, stim_pool *pool);

/* From the batch's priors, which must be there. `unit` is the cost of one nat. */
void STIM_KERNEL(stim_priors_load)(stim_priors *priors, const stim_batch *batch, vfloat unit);

STIM_INLINE vfloat prior_of_content(const stim_priors *p, int place, int antenna, int label)
{
    return p->of_antenna[place * p->info->n_active + antenna] +
           p->of_label[place * p->info->n_points + label];
}

/* For a rank that fits in 64 bits. */
STIM_INLINE vfloat prior_of_rank(const stim_priors *p, uint64_t rank)
{
    const int n_bits = p->info->index_bits;
    vfloat cost = {0};
    for (int bit = 0; bit < n_bits; bit++)
        cost += p->of_index[2 * bit + (rank >> (n_bits - 1 - bit) & 1)];
    return cost;
}

#endif
