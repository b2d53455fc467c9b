/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When 2SSD and 3SSD may stop iterating. A frame has settled once its decision leads every other by
 * so much that more iterations would not change it. Leads are log-likelihood ratios. */
#ifndef STIM_DETECT_SETTLING_H
#define STIM_DETECT_SETTLING_H

#include "detect/alphabet.h"

/* Soft bits need every iteration. With few receive antennas or little damping, messages are surer
 * than they should be, and even a large lead is sometimes overturned. */
STIM_INLINE bool may_settle(const stim_batch *b)
{
    return !b->soft && b->n_rx >= 2 * imax(2, b->shape.n_active) && b->plan->damping >= 0.25F;
}

/* So are they where there is more noise than noise_var says. What stage 1's estimates,
 * [slot][antenna], leave unexplained of y shows that. */
STIM_INLINE vmask noise_is_as_stated(const stim_batch *b, const vcomplex *estimates)
{
    const int n_samples = b->n_slots * b->n_rx;
    vfloat energy = {0}, explained = {0};
    for (int i = 0; i < n_samples; i++)
        energy += cx_power(b->y[i]);
    for (int i = 0; i < b->n_slots * b->shape.n_active; i++)
        explained += cx_dot(b->matched[i], estimates[i]);
    return vless(energy - explained, 1.3F * (float)n_samples * b->noise_var);
}

/* The lead that settles a frame in an iteration, counted from 0. The first settles none. */
STIM_INLINE vfloat settling_lead(vmask trusted, int iteration)
{
    return vselect(trusted, vset(iteration == 1 ? 8 : 6), vset(INFINITY));
}

/* The costs of a used slot's two likeliest contents, against silence. */
typedef struct {
    vfloat best, second;
} stim_rivals;

STIM_INLINE stim_rivals find_rivals(stim_shape_of shape, int n_antennas, const stim_batch *b,
                                    const stim_evidence *evidence)
{
    stim_rivals r = {vset(FAR), vset(FAR)};
    for (int a = 0; a < n_antennas; a++)
        for (int label = 0; label < n_points_of(shape, b); label++) {
            const vfloat cost = symbol_cost(evidence[a], b->scheme->info.points[label]);
            r.second = vmin(vmax(cost, r.best), r.second);
            r.best = vmin(cost, r.best);
        }
    return r;
}

/* Stage 2's lead. Another pattern must swap a used slot for a silent one. */
STIM_INLINE vfloat stage2_lead(stim_shape_of shape, const stim_batch *b,
                               const stim_evidence *evidence, bool symbols_count)
{
    vfloat of_symbols = vset(FAR), of_used = vset(FAR), of_silent = vset(FAR);
    vint n_used = {0};
    for (int t = 0; t < b->n_slots; t++) {
        const stim_rivals r = find_rivals(shape, 1, b, evidence + t);
        const vmask used = vless(r.best, vset(0));
        n_used = vselect_int(used, n_used + 1, n_used);
        of_symbols = vselect(used, vmin(r.second - r.best, of_symbols), of_symbols);
        of_used = vselect(used, vmin(-r.best, of_used), of_used);
        of_silent = vselect(used, of_silent, vmin(r.best, of_silent));
    }
    const vfloat lead = vmin(of_used + of_silent, symbols_count ? of_symbols : vset(FAR));
    return vselect(vequal(n_used, vset_int(b->scheme->info.n_used)), lead, vset(0));
}

STIM_INLINE vfloat stage3_lead(stim_shape_of shape, const stim_batch *b,
                               const stim_evidence *evidence, const vint *is_silent)
{
    vfloat lead = vset(FAR);
    for (int t = 0; t < b->n_slots; t++) {
        const stim_rivals r = find_rivals(shape, shape.n_active, b, evidence + t * shape.n_active);
        lead = vselect(vequal(is_silent[t], vset_int(0)), vmin(r.second - r.best, lead), lead);
    }
    return lead;
}

#endif
