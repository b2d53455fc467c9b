/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What Gaussian evidence says about a symbol. */
#ifndef STIM_DETECT_ALPHABET_H
#define STIM_DETECT_ALPHABET_H

#include "detect/batch.h"

/* The log-likelihood of symbol s, against silence, is 2 Re(conj(s) pull) - |s|^2 precision.
 * Independent pieces of evidence add. */
typedef struct {
    vcomplex pull;
    vfloat precision;
} stim_evidence;

STIM_INLINE vfloat symbol_cost(stim_evidence e, stim_complex s)
{
    const float re = crealf(s), im = cimagf(s);
    return (re * re + im * im) * e.precision - 2 * re * e.pull.re - 2 * im * e.pull.im;
}

/* Sums over the alphabet, each term times its likelihood over e^peak: of 1, of s, and of |s|^2. */
typedef struct {
    vfloat peak; /* the largest log-likelihood */
    vfloat weight;
    vcomplex mean;
    vfloat energy;
} stim_moments;

#define SQRT2 1.41421356F

/* The two axes of 4-QAM are independent, so two exponentials serve. */
STIM_INLINE stim_moments qam4_moments(stim_evidence e)
{
    const vfloat i = vabs(e.pull.re), q = vabs(e.pull.im);
    const vfloat other_i = vexp(-2 * SQRT2 * i), other_q = vexp(-2 * SQRT2 * q);
    const vfloat sum_i = 1 + other_i, sum_q = 1 + other_q, weight = sum_i * sum_q;
    const vcomplex mean = {vflip((1 / SQRT2 - other_i * (1 / SQRT2)) * sum_q, e.pull.re),
                           vflip((1 / SQRT2 - other_q * (1 / SQRT2)) * sum_i, e.pull.im)};
    return (stim_moments){SQRT2 * (i + q) - e.precision, weight, mean, weight};
}

STIM_INLINE stim_moments alphabet_moments(stim_shape_of shape, const stim_scheme *scheme,
                                          stim_evidence e)
{
    if (shape.is_qam4)
        return qam4_moments(e);
    const stim_complex *points = scheme->info.points;
    vfloat least = vset(FAR);
    for (int i = 0; i < scheme->info.n_points; i++)
        least = vmin(symbol_cost(e, points[i]), least);
    stim_moments m = {.peak = -least};
    for (int i = 0; i < scheme->info.n_points; i++) {
        const vfloat weight = vexp(vmin(least - symbol_cost(e, points[i]), vset(0)));
        const vcomplex s = cx_set(points[i]);
        m.weight += weight;
        m.mean = cx_add_scaled(m.mean, s, weight);
        m.energy += cx_power(s) * weight;
    }
    return m;
}

/* Puts the moments of n antennas, of which only one can be on, over their common peak. Returns that
 * peak and their total weight. */
STIM_INLINE stim_moments share_peak(int n, stim_moments *m)
{
    stim_moments all = {.peak = vset(-FAR)};
    if (n == 1)
        return m[0];
    for (int a = 0; a < n; a++)
        all.peak = vmax(m[a].peak, all.peak);
    /* Of two antennas one is at the peak, so one exponential serves. */
    const vfloat lesser = n == 2 ? vexp(-vabs(m[0].peak - m[1].peak)) : vset(0);
    for (int a = 0; a < n; a++) {
        const vfloat scale = n == 2 ? vselect(vless(m[a].peak, all.peak), lesser, vset(1))
                                    : vexp(m[a].peak - all.peak);
        m[a].mean = cx_scale(m[a].mean, scale);
        m[a].energy *= scale;
        all.weight += m[a].weight * scale;
    }
    return all;
}

/* The weight of silence on the same scale. Past e^60 the slot is surely silent anyway. */
STIM_INLINE vfloat silence_weight(vfloat log_prior, vfloat peak)
{
    return vexp(vmin(log_prior - peak, vset(60)));
}

#endif
