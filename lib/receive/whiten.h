/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whitening: the linear map that turns noise and interference into white noise of variance 1.
 *
 * Over the rows, a tone fills one dimension and a jammer those of one antenna. Whitening all but
 * removes those dimensions, and also weighs antennas by their noise. */
#ifndef STIM_RECEIVE_WHITEN_H
#define STIM_RECEIVE_WHITEN_H

#include "receive/rows.h"

/* Sums of r r^H over residuals r. */
typedef struct {
    int n_rows;
    double count;
    double complex sums[STIM_MAX_ROWS * STIM_MAX_ROWS]; /* the lower triangle */
} stim_covariance;

void stim_covariance_clear(stim_covariance *covariance, int n_rows);

/* Adds n residuals, [symbol][row], each times its weight. With no weights, all count `scale`
 * times; a negative scale takes out what has been explained. */
void stim_covariance_add(stim_covariance *covariance, const stim_complex *residuals, int n,
                         const float *weights, double scale);

typedef struct {
    int n_rows;
    bool is_scalar;                                     /* the noise is white already */
    float gain;                                         /* for that case */
    stim_complex matrix[STIM_MAX_ROWS * STIM_MAX_ROWS]; /* [from][to] */
    double excess; /* the power of the interference over that of the noise */
} stim_whitener;

/* No variance is taken to be below `least`. */
void stim_whitener_fit(stim_whitener *whitener, const stim_covariance *covariance, double least);

/* For residuals that hold more than `base` allows for: it whitens what clearly exceeds that.
 * Returns how many times their mean power the strongest dimension has. */
double stim_whitener_extend(stim_whitener *whitener, const stim_whitener *base,
                            const stim_covariance *covariance);

/* Whitens n vectors. `in` and `out` must differ. */
void stim_whiten(const stim_whitener *whitener, const stim_complex *in, int n, stim_complex *out);

/* The energy of n vectors, once whitened. */
double stim_whitened_energy(const stim_whitener *whitener, const stim_complex *in, int n);

#endif
