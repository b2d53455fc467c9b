/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Weighted sums of pairwise error probabilities over Rayleigh taps, at several SNRs at once. */
#ifndef STIM_SIMULATE_PAIRWISE_H
#define STIM_SIMULATE_PAIRWISE_H

#include "simulate/frames.h"

#include <stimphy/theory.h>

/* The probability depends on a pair of frames only through the autocorrelation of their difference,
 * which many pairs share. A class gathers their weights, and is worked out once. */
typedef struct {
    uint64_t hash; /* of the autocorrelation */
    double weight, squares;
} stim_pair_class;

typedef struct {
    const stim_scheme *scheme;
    int n_rx;
    int size; /* n_taps x n_active: the gains to one receive antenna */
    double rx_eigenvalues[STIM_MAX_ANTENNAS];
    double complex *colour;          /* [size][size]: the gains are this times white ones */
    double complex *autocorrelation; /* [lag][antenna][antenna] */
    double complex *matrix, *product;
    stim_pair_class *classes;
    double *eigenvalues; /* [class][size] */
    size_t n_points;
    double *noise_var;      /* [point] */
    double *sums, *squares; /* [point]: of weight x probability, and of its square */
} stim_pairwise;

stim_status stim_pairwise_init(stim_pairwise *p, const stim_scheme *scheme, int n_rx,
                               const stim_fading *fading, const double *snr_db, size_t n_points,
                               stim_pool *pool);

/* Adds weight x the probability that frame b seems likelier than frame a, which was sent. */
void stim_pairwise_add(stim_pairwise *p, const int32_t *a, const int32_t *b, double weight);

/* Brings `sums` and `squares` up to date. */
void stim_pairwise_finish(stim_pairwise *p);

/* The probability for a flat channel on which a difference of frames arrives with this mean energy
 * at each receive antenna. */
double stim_pairwise_flat(const stim_pairwise *p, double energy, double noise_var);

#endif
