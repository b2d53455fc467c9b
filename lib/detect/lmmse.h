/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The linear MMSE step, solved per frequency bin since H is block circulant. It is the paper's
 * stage 1, and one half of each iteration of EP. */
#ifndef STIM_DETECT_LMMSE_H
#define STIM_DETECT_LMMSE_H

#include "detect/batch.h"
#include "signal/dft.h"

typedef struct {
    stim_dft *dft;
    const stim_complex *roots;
    vcomplex *gram;    /* G_f = H_f^H H_f, [bin][antenna][antenna] */
    vcomplex *matched; /* the DFT of z, [bin][antenna] */
    vcomplex *bins;
    /* For a prior of mean m and variance v, the estimate of x is m + v step, where
     * step = (v H^H H + noise_var I)^-1 H^H (y - H m). Each slot's error covariance is v error. */
    vcomplex *step;  /* [slot][antenna] */
    vcomplex *error; /* [antenna][antenna] */
} stim_lmmse;

void STIM_KERNEL(stim_lmmse_init)(stim_lmmse *lmmse, const stim_batch *batch, stim_pool *pool);

/* Once for each batch. */
void STIM_KERNEL(stim_lmmse_load)(stim_lmmse *lmmse, const stim_batch *batch);

/* `mean` is [slot][antenna], or NULL for zero. */
void STIM_KERNEL(stim_lmmse_solve)(stim_lmmse *lmmse, const stim_batch *batch, const vcomplex *mean,
                                   vfloat variance);

/* Inverts a Hermitian n x n matrix in place. No eigenvalue should be below `least`; where rounding
 * has made one so, it is raised. */
STIM_INLINE void invert_hermitian(int n, vcomplex *m, vfloat least)
{
    if (n == 2) {
        const vfloat a = m[0].re, d = m[3].re;
        const vfloat scale = 1 / vmax(a * d - cx_power(m[1]), 0.5F * least * (a + d));
        m[0] = (vcomplex){d * scale, {0}};
        m[3] = (vcomplex){a * scale, {0}};
        m[1] = cx_scale(m[1], -scale);
        m[2] = cx_conj(m[1]);
        return;
    }
    for (int k = 0; k < n; k++) { /* Gauss-Jordan, which needs no pivoting here */
        vcomplex *pivot = m + k * n;
        const vfloat scale = 1 / vmax(pivot[k].re, least);
        pivot[k] = (vcomplex){vset(1), {0}};
        for (int j = 0; j < n; j++)
            pivot[j] = cx_scale(pivot[j], scale);
        for (int i = 0; i < n; i++) {
            if (i == k)
                continue;
            const vcomplex factor = m[i * n + k];
            m[i * n + k] = cx_zero();
            for (int j = 0; j < n; j++)
                m[i * n + j] = cx_msub(m[i * n + j], factor, pivot[j]);
        }
    }
}

#endif
