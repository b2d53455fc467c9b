/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/lmmse.h"

enum { MAX_MATRIX = STIM_MAX_ANTENNAS * STIM_MAX_ANTENNAS };

void STIM_KERNEL(stim_lmmse_init)(stim_lmmse *s, const stim_batch *b, stim_pool *pool)
{
    const size_t n = (size_t)b->shape.n_active, size = n * b->n_slots;
    *s = (stim_lmmse){
        .dft = STIM_KERNEL(stim_dft_create)(b->n_slots, (int)n, pool),
        .roots = STIM_KERNEL(stim_dft_roots)(b->n_slots, pool),
        .gram = STIM_TAKE(pool, vcomplex, size * n),
        .matched = STIM_TAKE(pool, vcomplex, size),
        .bins = STIM_TAKE(pool, vcomplex, size),
        .step = STIM_TAKE(pool, vcomplex, size),
        .error = STIM_TAKE(pool, vcomplex, n * n),
    };
}

/* G_f = R_0 + sum over l >= 1 of (R_l w^fl + its conjugate transpose). */
STIM_INLINE void transform_gram(stim_shape_of shape, stim_lmmse *s, const stim_batch *b)
{
    const int n = shape.n_active;
    for (int f = 0; f < b->n_slots; f++)
        for (int i = 0; i < n; i++)
            for (int j = i; j < n; j++) {
                vcomplex sum = b->gram[i * n + j];
                for (int l = 1, power = f; l < shape.n_taps; l++) {
                    const vcomplex root = cx_set(s->roots[power]), *r = b->gram + l * n * n;
                    sum = cx_add(cx_mac(sum, r[i * n + j], root),
                                 cx_conj(cx_mul(r[j * n + i], root)));
                    power = slot_after(power, f, b->n_slots);
                }
                s->gram[(f * n + j) * n + i] = cx_conj(sum);
                s->gram[(f * n + i) * n + j] = sum;
            }
}

void STIM_KERNEL(stim_lmmse_load)(stim_lmmse *s, const stim_batch *b)
{
    if (b->new_channel)
        WITH_SHAPE(b, transform_gram, s, b);
    STIM_KERNEL(stim_dft_run)(s->dft, b->matched, s->matched);
}

/* `mean` is in the frequency domain. The bins are left in the order of the inverse DFT. */
STIM_INLINE void solve_bins(stim_shape_of shape, stim_lmmse *s, const stim_batch *b,
                            const vcomplex *mean, vfloat variance)
{
    const int n = shape.n_active, n_slots = b->n_slots;
    const vfloat noise_var = b->noise_var, per_bin = vset(1.0F / (float)n_slots);
    vcomplex sum[MAX_MATRIX];
    for (int i = 0; i < n * n; i++)
        sum[i] = cx_zero();
    for (int f = 0; f < n_slots; f++) {
        const vcomplex *gram = s->gram + f * n * n;
        vcomplex inverse[MAX_MATRIX], residual[STIM_MAX_ANTENNAS];
        for (int i = 0; i < n; i++) {
            residual[i] = s->matched[f * n + i];
            for (int j = 0; j < n; j++) {
                inverse[i * n + j] = cx_scale(gram[i * n + j], variance);
                if (mean)
                    residual[i] = cx_msub(residual[i], gram[i * n + j], mean[f * n + j]);
            }
            inverse[i * n + i].re += noise_var;
        }
        invert_hermitian(n, inverse, noise_var);
        for (int i = 0; i < n; i++) {
            vcomplex step = cx_zero();
            for (int j = 0; j < n; j++) {
                step = i == j ? cx_add_scaled(step, residual[j], inverse[i * n + j].re)
                              : cx_mac(step, inverse[i * n + j], residual[j]);
                sum[i * n + j] = cx_add(sum[i * n + j], inverse[i * n + j]);
            }
            s->bins[(f ? n_slots - f : 0) * n + i] = cx_scale(step, per_bin);
        }
    }
    for (int i = 0; i < n * n; i++)
        s->error[i] = cx_scale(sum[i], noise_var * per_bin);
}

void STIM_KERNEL(stim_lmmse_solve)(stim_lmmse *s, const stim_batch *b, const vcomplex *mean,
                                   vfloat variance)
{
    if (mean)
        STIM_KERNEL(stim_dft_run)(s->dft, mean, s->step);
    WITH_SHAPE(b, solve_bins, s, b, mean ? s->step : NULL, variance);
    STIM_KERNEL(stim_dft_run)(s->dft, s->bins, s->step);
}
