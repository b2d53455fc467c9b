/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's loops over samples. They work in whole vectors: each may read and write up to
 * STIM_MAX_LANES outputs' worth past what it is asked for. */
#ifndef STIM_RECEIVE_STREAM_H
#define STIM_RECEIVE_STREAM_H

#include "simd/dispatch.h"

/* A matched filter's output, once a symbol. */
typedef struct {
    const float *taps;        /* of the pulse */
    const stim_complex *spin; /* the carrier's turn within a pulse, taken out by the same taps */
    int n_taps, sps;
    stim_complex dc;  /* of the input */
    double phase;     /* of the carrier at the first symbol, in cycles */
    double frequency; /* in cycles a symbol */
    float gain;
} stim_filter;

typedef struct {
    /* Sets parts that are not finite, or are absurdly large, to zero. Writes no further than n. */
    void (*scrub)(stim_complex *samples, size_t n);
    /* Takes two interleaved antennas apart, and scrubs them. Goes no further than n. */
    void (*split_pair)(const stim_complex *in, size_t n, stim_complex *first, stim_complex *second);
    /* For each of n blocks of `length` samples, a multiple of 8, adds to re and im its normalised
     * covariance with the block before it. That is blind to level and to DC. */
    void (*compare_blocks)(const stim_complex *samples, int length, int n, float *re, float *im);
    /* Scores n windows of STIM_N_PERIODS such values; see search.h. */
    void (*match_signs)(const float *re, const float *im, int n, float *scores, float *spread);
    /* `samples` is where the first symbol's taps begin. */
    void (*filter)(const stim_filter *filter, const stim_complex *samples, int n,
                   stim_complex *out);
    /* out[lag] = sum over i below n of a[lag + i] conj(b[i]) */
    void (*correlate)(const stim_complex *a, const stim_complex *b, int n, int n_lags,
                      stim_complex *out);
    /* The sum of conj(a) b, with the mean of each taken out first. n is a multiple of 8. */
    stim_complex (*covary)(const stim_complex *a, const stim_complex *b, int n);
} stim_stream_kernels;

STIM_DECLARE_KERNEL(const stim_stream_kernels, stim_stream);

/* to += from x factor */
STIM_INLINE void stim_add_scaled(stim_complex *restrict to, const stim_complex *restrict from,
                                 stim_complex factor, int n)
{
    for (int i = 0; i < n; i++)
        to[i] += from[i] * factor;
}

STIM_INLINE float stim_energy(const stim_complex *x, int n)
{
    float sum = 0;
    for (int i = 0; i < n; i++)
        sum += crealf(x[i]) * crealf(x[i]) + cimagf(x[i]) * cimagf(x[i]);
    return sum;
}

/* n is a multiple of 8. */
STIM_INLINE stim_complex stim_mean(const stim_complex *x, int n)
{
    stim_complex sums[8] = {0}, total = 0;
    for (int i = 0; i < n; i += 8)
        for (int j = 0; j < 8; j++)
            sums[j] += x[i + j];
    for (int j = 0; j < 8; j++)
        total += sums[j];
    return total / (float)n;
}

#endif
