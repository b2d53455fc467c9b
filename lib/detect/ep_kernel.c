/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Expectation propagation. A linear MMSE step over the whole frame, and a denoiser that knows the
 * alphabet and the slot count, pass extrinsic Gaussians to each other. The one to the denoiser has
 * a full precision matrix, shared by all slots; the one back has a single variance. */
#include "detect/decide.h"
#include "detect/lmmse.h"
#include "detect/prior_denoiser.h"
#include "detect/slot_count.h"

/* Where the denoiser is less sure than its input, dividing the evidence out would give a huge or
 * negative variance. Limiting that more than halves the errors with two receive antennas. */
static const float least_divisor = 0.6F, least_variance = 1e-4F;

/* Priors may be wrong, so the first linear step never trusts them wholly. */
static const float least_first_variance = 1e-2F;

/* A frame has settled when its expected squared error, over all slots, is below this. A long frame
 * always has a few slots slightly unsure, and more steps do not change them. */
static float settled_error(int n_slots)
{
    return fmaxf(1e-3F, 3e-5F * (float)n_slots);
}

typedef struct {
    stim_lmmse lmmse;
    stim_slot_count count;
    stim_decider decider;
    stim_prior_denoiser with_priors;
    vcomplex *mean; /* the prior of the linear step, [slot][antenna] */
    vfloat variance;
    vcomplex *precision;     /* [antenna][antenna] */
    stim_evidence *evidence; /* [slot][antenna] */
    vcomplex *posterior;     /* [slot][antenna] */
    stim_moments *slots;     /* [slot]: all antennas together */
} ep_detector;

static void *create(const stim_batch *b, stim_pool *pool)
{
    ep_detector *d = STIM_TAKE(pool, ep_detector, 1);
    if (!d)
        return NULL;
    const size_t n = (size_t)b->shape.n_active, size = n * b->n_slots;
    STIM_KERNEL(stim_lmmse_init)(&d->lmmse, b, pool);
    STIM_KERNEL(stim_slot_count_init)(&d->count, b, pool);
    STIM_KERNEL(stim_decider_init)(&d->decider, b, pool);
    STIM_KERNEL(stim_prior_denoiser_init)(&d->with_priors, &d->decider, b, pool);
    d->mean = STIM_TAKE(pool, vcomplex, size);
    d->precision = STIM_TAKE(pool, vcomplex, n * n);
    d->evidence = STIM_TAKE(pool, stim_evidence, size);
    d->posterior = STIM_TAKE(pool, vcomplex, size);
    d->slots = STIM_TAKE(pool, stim_moments, b->n_slots);
    return d;
}

/* Divides the prior out of the linear step's posterior. With E its error matrix, that leaves the
 * precision (E^-1 - I) / v, and the pull precision m + E^-1 step. One antenna is on at a time, so
 * the denoiser needs only the precision's diagonal. */
STIM_INLINE void extract_evidence(stim_shape_of shape, ep_detector *d, const stim_batch *b)
{
    const int n = shape.n_active;
    const vfloat scale = 1 / d->variance;
    vcomplex *inverse = d->lmmse.error;
    invert_hermitian(n, inverse, vset(1e-7F));
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++)
            d->precision[i * n + j] = cx_scale(inverse[i * n + j], scale);
        d->precision[i * n + i].re = vmax(d->precision[i * n + i].re - scale, vset(0));
    }
    for (int t = 0; t < b->n_slots; t++)
        for (int i = 0; i < n; i++) {
            vcomplex pull = cx_zero();
            for (int j = 0; j < n; j++) {
                pull = cx_mac(pull, inverse[i * n + j], d->lmmse.step[t * n + j]);
                pull = cx_mac(pull, d->precision[i * n + j], d->mean[t * n + j]);
            }
            d->evidence[t * n + i] = (stim_evidence){pull, d->precision[i * n + i].re};
        }
}

/* Sets the posterior means, and returns the mean posterior variance of an entry of x. */
STIM_INLINE vfloat denoise(stim_shape_of shape, ep_detector *d, const stim_batch *b)
{
    const int n = shape.n_active;
    for (int t = 0; t < b->n_slots; t++) {
        stim_moments moments[STIM_MAX_ANTENNAS];
        for (int a = 0; a < n; a++)
            moments[a] = alphabet_moments(shape, b->scheme, d->evidence[t * n + a]);
        stim_moments all = share_peak(n, moments);
        all.energy = vset(0);
        for (int a = 0; a < n; a++) {
            d->posterior[t * n + a] = moments[a].mean;
            all.energy += moments[a].energy;
        }
        d->slots[t] = all;
        d->count.odds[t] = silence_weight(vset(0), all.peak) / all.weight;
    }
    STIM_KERNEL(stim_apply_slot_count)(&d->count, b);
    vfloat variance = {0};
    for (int t = 0; t < b->n_slots; t++) {
        const stim_moments all = d->slots[t];
        const vfloat scale = 1 / (all.weight + silence_weight(d->count.log_prior[t], all.peak));
        vfloat spread = all.energy * scale;
        for (int a = 0; a < n; a++) {
            d->posterior[t * n + a] = cx_scale(d->posterior[t * n + a], scale);
            spread -= cx_power(d->posterior[t * n + a]);
        }
        variance += spread;
    }
    return vmax(variance, vset(0)) * (1.0F / (float)(n * b->n_slots));
}

/* The prior that, times the evidence, has the denoiser's means and variance. Lanes that are not
 * `moving` keep theirs, so that a frame's result does not depend on its neighbours. */
STIM_INLINE void update_prior(stim_shape_of shape, ep_detector *d, const stim_batch *b,
                              vfloat spread, vmask moving)
{
    const int n = shape.n_active;
    const float fresh = 1 - b->plan->damping;
    vfloat precision = {0};
    for (int a = 0; a < n; a++)
        precision += d->precision[a * n + a].re * (1.0F / (float)n);
    const vfloat variance =
        vclamp(spread / vmax(1 - spread * precision, vset(least_divisor)), least_variance, 10);
    for (int t = 0; t < b->n_slots; t++)
        for (int i = 0; i < n; i++) {
            vcomplex excess = d->evidence[t * n + i].pull;
            for (int j = 0; j < n; j++)
                excess = cx_msub(excess, d->precision[i * n + j], d->posterior[t * n + j]);
            const vcomplex old = d->mean[t * n + i];
            const vcomplex mean = cx_add_scaled(d->posterior[t * n + i], excess, -variance);
            d->mean[t * n + i] =
                cx_select(moving, cx_add_scaled(old, cx_sub(mean, old), vset(fresh)), old);
        }
    d->variance = vselect(moving, d->variance + fresh * (variance - d->variance), d->variance);
}

STIM_INLINE void iterate(stim_shape_of shape, ep_detector *d, const stim_batch *b)
{
    const stim_scheme_info *info = &b->scheme->info;
    memset(d->mean, 0, (size_t)b->n_slots * shape.n_active * sizeof *d->mean);
    d->variance = vset((float)info->n_used / (float)(info->n_slots * shape.n_active));
    if (b->prior) {
        const vfloat spread = STIM_KERNEL(stim_prior_denoiser_begin)(&d->with_priors, b, d->mean);
        d->variance = vmax(spread, vset(least_first_variance));
    }
    const vfloat settled = vset(settled_error(b->n_slots));
    for (int i = 0;; i++) {
        STIM_KERNEL(stim_lmmse_solve)(&d->lmmse, b, i || b->prior ? d->mean : NULL, d->variance);
        extract_evidence(shape, d, b);
        if (i + 1 == b->plan->iterations)
            return;
        const vfloat spread = b->prior ? STIM_KERNEL(stim_prior_denoiser_run)(
                                             &d->with_priors, b, d->evidence, d->posterior)
                                       : denoise(shape, d, b);
        /* The first step is linear. Trusting it alone would leave its errors as a floor. */
        const vmask moving =
            vless(i ? settled : vset(-1), spread * (float)(shape.n_active * b->n_slots));
        if (!vany(moving))
            return;
        update_prior(shape, d, b, spread, moving);
    }
}

static void detect(void *state, stim_batch *b)
{
    ep_detector *d = state;
    STIM_KERNEL(stim_lmmse_load)(&d->lmmse, b);
    WITH_SHAPE(b, iterate, d, b);
    STIM_KERNEL(stim_decide)(&d->decider, b, d->evidence, vset(1));
}

const stim_method STIM_KERNEL(stim_ep_method) = {create, detect};
