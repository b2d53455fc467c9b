/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's message passing between slots and observations: layer 1 of stage 2, and stage 3.
 *
 * An edge joins a slot to one of the n_taps x n_rx observations that it touches. An observation
 * needs only the mean and the power of each slot's share in it. Both are linear in the message
 * p_li, so an edge stores and damps those two instead of p_li, with the same result. */
#ifndef STIM_DETECT_MESSAGES_H
#define STIM_DETECT_MESSAGES_H

#include "detect/alphabet.h"

typedef struct {
    vcomplex mean;
    vfloat power;
} stim_share;

typedef struct {
    stim_share *edges;    /* [slot][tap][rx] */
    stim_share *observed; /* [slot][rx]: y less every mean, and the variance of that */
    stim_share *heard;    /* [tap][rx]: the messages v_il to the slot at hand */
    vcomplex *gains;      /* [tap][rx]: its column of H bar */
    stim_moments *others; /* [tap][rx][antenna]: what all its other messages say of that slot */
} stim_messages;

void STIM_KERNEL(stim_messages_init)(stim_messages *messages, const stim_batch *batch,
                                     stim_pool *pool);

/* Stage 2 knows each slot's antenna, [slot]. */
void STIM_KERNEL(stim_stage2_begin)(stim_messages *messages, const stim_batch *batch,
                                    const vint *antennas);

/* One iteration. `evidence`, [slot], receives the product of all the v_il. log_prior, [slot], is
 * ln u(0) / u(1); it is NULL in the last iteration, whose p_li nothing would read. */
void STIM_KERNEL(stim_stage2_iterate)(stim_messages *messages, const stim_batch *batch,
                                      const vint *antennas, const vfloat *log_prior,
                                      stim_evidence *evidence);

/* All of stage 3, which knows the silent slots. `evidence` is [slot][antenna]. */
void STIM_KERNEL(stim_stage3_run)(stim_messages *messages, const stim_batch *batch,
                                  const vint *is_silent, stim_evidence *evidence);

#endif
