/* SPDX-License-Identifier: GPL-3.0-or-later */
/* EP's step for each slot, when the bits have priors.
 *
 * A prior belongs to a place, and which place a slot is depends on the silent slots before it. So
 * a slot's posterior is a mixture over that count, weighted through the lattice of patterns. */
#ifndef STIM_DETECT_PRIOR_DENOISER_H
#define STIM_DETECT_PRIOR_DENOISER_H

#include "detect/decide.h"

typedef struct {
    stim_decider *decider;            /* lends its priors and its lattice */
    vfloat *of_antenna, *of_label;    /* as in stim_priors, but as probabilities */
    vfloat *fit;                      /* [edge_at]: the sum of likelihood times prior */
    vfloat *likelihood, *mixed_prior; /* [content], for the slot at hand */
    stim_evidence *no_evidence;       /* [slot][antenna] */
} stim_prior_denoiser;

void STIM_KERNEL(stim_prior_denoiser_init)(stim_prior_denoiser *denoiser, stim_decider *decider,
                                           const stim_batch *batch, stim_pool *pool);

/* Both set the means, [slot][antenna], and return the mean variance of an entry of x. The first
 * begins a batch, and has the priors alone to go by. */
vfloat STIM_KERNEL(stim_prior_denoiser_begin)(stim_prior_denoiser *denoiser,
                                              const stim_batch *batch, vcomplex *means);
vfloat STIM_KERNEL(stim_prior_denoiser_run)(stim_prior_denoiser *denoiser, const stim_batch *batch,
                                            const stim_evidence *evidence, vcomplex *means);

#endif
