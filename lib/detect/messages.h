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

/* An entry of H. */
typedef struct {
    vcomplex value;
    vfloat power;
} stim_gain;

typedef struct {
    stim_share *edges;    /* [slot][tap][rx] */
    stim_share *observed; /* [slot][rx]: y less every mean, and the variance of that */
    stim_share *heard;    /* [slot][tap][rx]: the messages v_il */
    stim_gain *gains;     /* stage 2: H bar, [slot][tap][rx]; stage 3: H, [tap][rx][antenna] */
    stim_moments *others; /* [tap][rx][antenna]: what all its other messages say of a slot */
} stim_messages;

void STIM_KERNEL(stim_messages_init)(stim_messages *messages, const stim_batch *batch,
                                     stim_pool *pool);

/* In each stage, an iteration is one call to hear and one to answer. Hearing takes the messages
 * v_il to every slot, and sets `evidence` to their product. Answering takes that evidence, and
 * sends the messages p_li back. */

/* Stage 2 knows each slot's antenna. Its arrays are [slot], and log_prior is ln u(0) / u(1). */
void STIM_KERNEL(stim_stage2_begin)(stim_messages *messages, const stim_batch *batch,
                                    const vint *antennas);
void STIM_KERNEL(stim_stage2_hear)(stim_messages *messages, const stim_batch *batch,
                                   stim_evidence *evidence);
void STIM_KERNEL(stim_stage2_answer)(stim_messages *messages, const stim_batch *batch,
                                     const stim_evidence *evidence, const vfloat *log_prior);

/* Stage 3 knows the silent slots. Its evidence is [slot][antenna]. */
void STIM_KERNEL(stim_stage3_begin)(stim_messages *messages, const stim_batch *batch,
                                    const vint *is_silent);
void STIM_KERNEL(stim_stage3_hear)(stim_messages *messages, const stim_batch *batch,
                                   stim_evidence *evidence);
void STIM_KERNEL(stim_stage3_answer)(stim_messages *messages, const stim_batch *batch,
                                     const stim_evidence *evidence, const vint *is_silent);

#endif
