/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The simulated air's taps: their delays, and their gains from block to block. */
#ifndef STIM_SIMULATE_AIR_TAPS_H
#define STIM_SIMULATE_AIR_TAPS_H

#include "simulate/air_block.h"

#include <stimphy/air.h>

/* Each gain is a sum of waves, each with a Doppler shift of its own, as in Clarke's model. */
typedef struct {
    int count;
    double power;                  /* the sum of the tap powers; for drawn taps, its mean */
    double *delays;                /* [tap], in samples */
    size_t size;                   /* of `gains` */
    stim_complex *gains;           /* [tap][rx][tx], in this block */
    int n_waves;                   /* 0 for taps that stand still */
    double complex *waves, *steps; /* [tap][rx][tx][wave], and their turns in one block */
} stim_air_taps;

stim_status stim_air_taps_init(stim_air_taps *taps, const stim_scheme_info *scheme, double sps,
                               const stim_air_config *config, stim_simd path, stim_pool *pool);

/* Moves the gains on by one block. */
void stim_air_taps_advance(stim_air_taps *taps);

#endif
