/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stage 2, layer 2: how likely each slot is to be silent, given the others and that n_used are
 * not. EP uses it too. */
#ifndef STIM_DETECT_SLOT_COUNT_H
#define STIM_DETECT_SLOT_COUNT_H

#include "detect/batch.h"

typedef struct {
    vfloat *odds;      /* in: P(silent) / P(used), from each slot's own evidence */
    vfloat *log_prior; /* out: ln u(0) / u(1), from all the other slots */
    vfloat *ratio, *chance, *shares;
} stim_slot_count;

void STIM_KERNEL(stim_slot_count_init)(stim_slot_count *count, const stim_batch *batch,
                                       stim_pool *pool);
void STIM_KERNEL(stim_apply_slot_count)(stim_slot_count *count, const stim_batch *batch);

#endif
