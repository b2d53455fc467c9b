/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The noise and interference of a burst, from what its model leaves unexplained.
 *
 * An interferer may come and go. So each block is quiet or loud, and each kind has a whitener. */
#ifndef STIM_RECEIVE_NOISE_H
#define STIM_RECEIVE_NOISE_H

#include "receive/model.h"
#include "receive/whiten.h"

typedef struct {
    stim_whitener quiet, loud;
    int n_loud;
    /* For each block, its residual's power under the quiet whitener, in the worst dimension, and
     * its mean power under the loud one. Both are 1 in a quiet block. */
    float *loudness, *leftover;
    float *power; /* scratch */
} stim_noise;

void stim_noise_init(stim_noise *noise, const stim_model *model, stim_pool *pool);

/* Calls every block quiet. The quiet whitener stays. */
void stim_noise_reset(stim_noise *noise, const stim_model *model);

/* The model's residual must be up to date. */
void stim_noise_measure(stim_noise *noise, const stim_model *model);

/* Before there are decisions, this finds the loud blocks among the unknown ones, from their rows
 * alone. The channel must be slow. It says whether an interferer seems to come or go. */
bool stim_noise_find_loud(stim_noise *noise, const stim_model *model);

static inline bool stim_is_loud(const stim_noise *noise, int block)
{
    return noise->loudness[block] > 1;
}

static inline const stim_whitener *stim_whitener_of(const stim_noise *noise, int block)
{
    return stim_is_loud(noise, block) ? &noise->loud : &noise->quiet;
}

#endif
