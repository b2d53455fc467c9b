/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From evidence about each slot alone to the likeliest valid frame, or to its soft bits. Every
 * method but exact ML ends here. */
#ifndef STIM_DETECT_DECIDE_H
#define STIM_DETECT_DECIDE_H

#include "detect/alphabet.h"
#include "detect/soft.h"

typedef struct {
    stim_trellis trellis;
    stim_soft soft;
    stim_priors priors;
    const stim_evidence *evidence; /* as last weighed */
    const vfloat *handicap;
    vfloat *least;    /* [slot]: the cost of the likeliest content */
    vfloat *spare;    /* [content] */
    vint *likeliest;  /* [slot]: the content, were the slot used */
    vfloat *slot_llr; /* [slot][bit]: likewise */
    vint *is_silent;  /* [slot]: 1 or 0, in the likeliest valid pattern */
} stim_decider;

void STIM_KERNEL(stim_decider_init)(stim_decider *decider, const stim_batch *batch,
                                    stim_pool *pool);

/* Weighs, and finishes. */
void STIM_KERNEL(stim_decide)(stim_decider *decider, stim_batch *batch,
                              const stim_evidence *evidence, vfloat scale);

/* Sets each slot's likeliest content and soft bits from evidence, [slot][antenna]. `handicap` is
 * NULL, or a further cost for each of those. */
void STIM_KERNEL(stim_decider_weigh)(stim_decider *decider, const stim_batch *batch,
                                     const stim_evidence *evidence, const vfloat *handicap);

/* The cost of using a slot. Weighing sets it to that of the likeliest content. */
STIM_INLINE vfloat *cost_of_use(stim_decider *decider, int slot)
{
    return decider->trellis.cost + 2 * slot;
}

/* Sets is_silent to the likeliest valid pattern. */
void STIM_KERNEL(stim_decider_pick_pattern)(stim_decider *decider);

/* With priors loaded and the trellis's costs of use set by place: fills in soft.if_used and
 * soft.if_silent. If weighing every pattern by its index bits' priors takes at most exact_work
 * branches, it does so, notes those bits' minima, and returns true. */
bool STIM_KERNEL(stim_decider_weigh_patterns)(stim_decider *decider, double exact_work);

/* Fills in the batch's results from the costs of use. Soft bits are multiplied by `scale`,
 * and take in the batch's priors. */
void STIM_KERNEL(stim_decider_finish)(stim_decider *decider, stim_batch *batch, vfloat scale);

#endif
