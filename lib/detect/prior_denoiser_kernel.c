/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/prior_denoiser.h"

/* The most that an antenna or a label may cost here, so that their product stays a normal float. */
static const float most_cost = 30;

/* This runs in every iteration, so only a few patterns are worth trying one by one. */
static const double exact_work = 0x1p14;

void STIM_KERNEL(stim_prior_denoiser_init)(stim_prior_denoiser *d, stim_decider *decider,
                                           const stim_batch *b, stim_pool *pool)
{
    const stim_scheme_info *info = &b->scheme->info;
    *d = (stim_prior_denoiser){
        .decider = decider,
        .of_antenna = STIM_TAKE(pool, vfloat, (size_t)info->n_used * info->n_active),
        .of_label = STIM_TAKE(pool, vfloat, (size_t)info->n_used * info->n_points),
        .fit = STIM_TAKE(pool, vfloat, count_edges(&b->scheme->patterns)),
        .likelihood = STIM_TAKE(pool, vfloat, b->scheme->n_contents),
        .mixed_prior = STIM_TAKE(pool, vfloat, b->scheme->n_contents),
        .no_evidence = STIM_TAKE(pool, stim_evidence, (size_t)info->n_slots * info->n_active),
    };
}

/* Sets each content's likelihood in a slot, over that of the likeliest, and returns its log. */
STIM_INLINE vfloat set_likelihoods(stim_shape_of shape, const stim_batch *b,
                                   const stim_evidence *evidence, vfloat *restrict likelihood)
{
    const int n_points = n_points_of(shape, b);
    vfloat least = vset(FAR);
    for (int a = 0; a < shape.n_active; a++)
        for (int label = 0; label < n_points; label++) {
            likelihood[a * n_points + label] =
                symbol_cost(evidence[a], b->scheme->info.points[label]);
            lower(&least, likelihood[a * n_points + label]);
        }
    for (int c = 0; c < shape.n_active * n_points; c++)
        likelihood[c] = vexp(vmin(least - likelihood[c], vset(0)));
    return -least;
}

STIM_INLINE void price_edges(stim_shape_of shape, stim_prior_denoiser *d, const stim_batch *b,
                             const stim_evidence *evidence)
{
    const stim_patterns *p = &b->scheme->patterns;
    const int n = shape.n_active, n_points = n_points_of(shape, b);
    for (int t = 0; t < b->n_slots; t++) {
        const vfloat peak = set_likelihoods(shape, b, evidence + t * n, d->likelihood);
        for (int count = imax(0, t + 1 - p->n_used); count <= imin(t, p->n_silent); count++) {
            const int place = t - count;
            vfloat fit = vset(1e-30F);
            for (int a = 0; a < n; a++) {
                vfloat sum = {0};
                for (int label = 0; label < n_points; label++)
                    sum +=
                        d->likelihood[a * n_points + label] * d->of_label[place * n_points + label];
                fit += sum * d->of_antenna[place * n + a];
            }
            d->fit[edge_at(p, place, count)] = fit;
            d->decider->trellis.placed_cost[2 * edge_at(p, place, count)] =
                vclamp(-peak - vlog(fit), -1e20F, 1e20F);
        }
    }
}

/* Mixes the priors of the places that slot t may be, and returns the weight of its silence. */
STIM_INLINE vfloat mix_priors(stim_shape_of shape, stim_prior_denoiser *d, const stim_batch *b,
                              int t)
{
    const stim_patterns *p = &b->scheme->patterns;
    const stim_soft *soft = &d->decider->soft;
    const int n = shape.n_active, n_points = n_points_of(shape, b);
    const int first = imax(0, t - p->n_used), last = imin(t, p->n_silent);
    vfloat if_silent = vset(FAR), best = vset(FAR);
    for (int count = first; count <= last; count++) {
        lower(&if_silent, soft->if_silent[edge_at(p, t - count, count)]);
        lower(&best, soft->if_used[edge_at(p, t - count, count)]);
    }
    lower(&best, if_silent);
    vfloat *restrict mixed = d->mixed_prior;
    vfill(mixed, (size_t)n * n_points, 0);
    for (int count = imax(0, t + 1 - p->n_used); count <= last; count++) {
        const int place = t - count;
        const size_t edge = edge_at(p, place, count);
        const vfloat weight = vexp(best - soft->if_used[edge]) / d->fit[edge];
        for (int a = 0; a < n; a++)
            for (int label = 0; label < n_points; label++)
                mixed[a * n_points + label] +=
                    weight * d->of_antenna[place * n + a] * d->of_label[place * n_points + label];
    }
    return vexp(best - if_silent);
}

STIM_INLINE vfloat set_means(stim_shape_of shape, stim_prior_denoiser *d, const stim_batch *b,
                             const stim_evidence *evidence, vcomplex *means)
{
    const int n = shape.n_active, n_points = n_points_of(shape, b);
    vfloat variance = {0};
    for (int t = 0; t < b->n_slots; t++) {
        vfloat total = mix_priors(shape, d, b, t), energy = {0};
        set_likelihoods(shape, b, evidence + t * n, d->likelihood);
        for (int a = 0; a < n; a++) {
            vcomplex mean = cx_zero();
            for (int label = 0; label < n_points; label++) {
                const int c = a * n_points + label;
                const vfloat weight = d->likelihood[c] * d->mixed_prior[c];
                const vcomplex point = cx_set(b->scheme->info.points[label]);
                mean = cx_add_scaled(mean, point, weight);
                energy += cx_power(point) * weight;
                total += weight;
            }
            means[t * n + a] = mean;
        }
        const vfloat scale = 1 / total;
        variance += energy * scale;
        for (int a = 0; a < n; a++) {
            means[t * n + a] = cx_scale(means[t * n + a], scale);
            variance -= cx_power(means[t * n + a]);
        }
    }
    return vmax(variance, vset(0)) * (1.0F / (float)(n * b->n_slots));
}

vfloat STIM_KERNEL(stim_prior_denoiser_run)(stim_prior_denoiser *d, const stim_batch *b,
                                            const stim_evidence *evidence, vcomplex *means)
{
    WITH_SHAPE(b, price_edges, d, b, evidence);
    STIM_KERNEL(stim_decider_weigh_patterns)(d->decider, exact_work);
    return WITH_SHAPE(b, set_means, d, b, evidence, means);
}

vfloat STIM_KERNEL(stim_prior_denoiser_begin)(stim_prior_denoiser *d, const stim_batch *b,
                                              vcomplex *means)
{
    const stim_scheme_info *info = &b->scheme->info;
    stim_priors *priors = &d->decider->priors;
    STIM_KERNEL(stim_priors_load)(priors, b, vset(1));
    for (int i = 0; i < info->n_used * info->n_active; i++)
        d->of_antenna[i] = vexp(-vmin(priors->of_antenna[i], vset(most_cost)));
    for (int i = 0; i < info->n_used * info->n_points; i++)
        d->of_label[i] = vexp(-vmin(priors->of_label[i], vset(most_cost)));
    return STIM_KERNEL(stim_prior_denoiser_run)(d, b, d->no_evidence, means);
}
