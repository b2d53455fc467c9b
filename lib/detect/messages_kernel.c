/* SPDX-License-Identifier: GPL-3.0-or-later */
/* In both stages a slot has n candidate columns of H: one in stage 2, and every antenna's in
 * stage 3. `gains` is [tap][rx][n]. */
#include "detect/messages.h"

void STIM_KERNEL(stim_messages_init)(stim_messages *m, const stim_batch *b, stim_pool *pool)
{
    const size_t n_edges = (size_t)b->shape.n_taps * b->n_rx;
    *m = (stim_messages){
        .edges = STIM_TAKE(pool, stim_share, n_edges * b->n_slots),
        .observed = STIM_TAKE(pool, stim_share, (size_t)b->n_slots * b->n_rx),
        .heard = STIM_TAKE(pool, stim_share, n_edges),
        .gains = STIM_TAKE(pool, vcomplex, n_edges),
        .others = STIM_TAKE(pool, stim_moments, n_edges * b->shape.n_active),
    };
}

STIM_INLINE vfloat variance_of(stim_share share)
{
    return share.power - cx_power(share.mean);
}

/* Step 1: every content is as likely as the next; `used` is the chance of any of them. */
STIM_INLINE void start_slot(int n, int n_edges, const vcomplex *gains, vcomplex mean_point,
                            vfloat used, stim_share *edges)
{
    const vfloat each = used * (1.0F / (float)n);
    for (int e = 0; e < n_edges; e++) {
        stim_share sum = {gains[e * n], cx_power(gains[e * n])};
        for (int a = 1; a < n; a++) {
            sum.mean = cx_add(sum.mean, gains[e * n + a]);
            sum.power += cx_power(gains[e * n + a]);
        }
        edges[e] = (stim_share){cx_mul(sum.mean, cx_scale(mean_point, each)), sum.power * each};
    }
}

static vcomplex mean_point(const stim_scheme_info *info)
{
    stim_complex sum = 0;
    for (int i = 0; i < info->n_points; i++)
        sum += info->points[i];
    return cx_set(sum / (float)info->n_points);
}

/* The Gaussian approximation, summed over all slots. Each edge later takes its own share out. */
STIM_INLINE void observe(stim_shape_of shape, stim_messages *m, const stim_batch *b)
{
    const int n_rx = b->n_rx, n_slots = b->n_slots;
    for (int t = 0; t < n_slots; t++)
        for (int rx = 0; rx < n_rx; rx++) {
            stim_share rest = {b->y[t * n_rx + rx], b->noise_var};
            for (int l = 0; l < shape.n_taps; l++) {
                const int slot = slot_after(t, n_slots - l, n_slots);
                const stim_share edge = m->edges[(slot * shape.n_taps + l) * n_rx + rx];
                rest.mean = cx_sub(rest.mean, edge.mean);
                rest.power += variance_of(edge);
            }
            m->observed[t * n_rx + rx] = rest;
        }
}

/* A message v_il, as (y_i - mu_il) / sigma_il^2 and 1 / sigma_il^2, is evidence on a symbol. */
STIM_INLINE stim_evidence add_message(stim_evidence e, stim_share v, vcomplex gain, float sign)
{
    return (stim_evidence){cx_conj_mac(e.pull, gain, cx_scale(v.mean, vset(sign))),
                           e.precision + sign * cx_power(gain) * v.power};
}

/* The messages v_il to slot t, and their product. */
STIM_INLINE void hear(stim_shape_of shape, int n, stim_messages *m, const stim_batch *b, int t,
                      const vcomplex *gains, stim_evidence *total)
{
    const int n_rx = b->n_rx;
    const vfloat noise_var = b->noise_var;
    for (int a = 0; a < n; a++)
        total[a] = (stim_evidence){cx_zero(), {0}};
    for (int l = 0; l < shape.n_taps; l++) {
        const stim_share *observed = m->observed + slot_after(t, l, b->n_slots) * n_rx;
        for (int rx = 0; rx < n_rx; rx++) {
            const int e = l * n_rx + rx;
            const stim_share own = m->edges[t * shape.n_taps * n_rx + e];
            const vfloat precision = 1 / vmax(observed[rx].power - variance_of(own), noise_var);
            const stim_share v = {cx_scale(cx_add(observed[rx].mean, own.mean), precision),
                                  precision};
            m->heard[e] = v;
            for (int a = 0; a < n; a++)
                total[a] = add_message(total[a], v, gains[e * n + a], 1);
        }
    }
}

/* The messages p_li from slot t, damped. log_prior is NULL where silence is not a choice, and
 * `used` is 0 in the lanes where the slot is known to be silent. */
STIM_INLINE void answer(stim_shape_of shape, int n, stim_messages *m, const stim_batch *b, int t,
                        const vcomplex *gains, const stim_evidence *total, const vfloat *log_prior,
                        vfloat used)
{
    const int n_edges = shape.n_taps * b->n_rx;
    const vfloat old = vset(b->plan->damping), fresh = (1 - old) * used;
    stim_share *restrict edges = m->edges + t * n_edges;
    const stim_share *restrict heard = m->heard;
    stim_moments *restrict others = m->others;
    /* Two short loops, since the CPU overlaps their turns and cannot overlap those of a long one.
     */
    for (int a = 0; a < n; a++)
        for (int e = 0; e < n_edges; e++)
            others[e * n + a] = alphabet_moments(
                shape, b->scheme, add_message(total[a], heard[e], gains[e * n + a], -1));
    for (int e = 0; e < n_edges; e++) {
        stim_moments moments[STIM_MAX_ANTENNAS];
        for (int a = 0; a < n; a++)
            moments[a] = others[e * n + a];
        stim_moments all = share_peak(n, moments);
        if (log_prior)
            all.weight += silence_weight(*log_prior, all.peak);
        stim_share sum = {cx_mul(gains[e * n], moments[0].mean),
                          cx_power(gains[e * n]) * moments[0].energy};
        for (int a = 1; a < n; a++) {
            sum.mean = cx_mac(sum.mean, gains[e * n + a], moments[a].mean);
            sum.power += cx_power(gains[e * n + a]) * moments[a].energy;
        }
        const vfloat scale = fresh / all.weight;
        edges[e] = (stim_share){cx_add_scaled(cx_scale(edges[e].mean, old), sum.mean, scale),
                                edges[e].power * old + sum.power * scale};
    }
}

/* The slot's column of H bar. */
STIM_INLINE const vcomplex *select_gains(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                                         vint antenna)
{
    for (int e = 0; e < shape.n_taps * b->n_rx; e++) {
        vcomplex gain = b->h[e * shape.n_active];
        for (int a = 1; a < shape.n_active; a++)
            gain = cx_select(vequal(antenna, vset_int(a)), b->h[e * shape.n_active + a], gain);
        m->gains[e] = gain;
    }
    return m->gains;
}

STIM_INLINE void begin_stage2(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                              const vint *antennas)
{
    const int n_edges = shape.n_taps * b->n_rx;
    const float n_points = (float)b->scheme->info.n_points;
    const vcomplex mean = mean_point(&b->scheme->info);
    for (int t = 0; t < b->n_slots; t++)
        start_slot(1, n_edges, select_gains(shape, m, b, antennas[t]), mean,
                   vset(n_points / (n_points + 1)), m->edges + t * n_edges);
}

void STIM_KERNEL(stim_stage2_begin)(stim_messages *m, const stim_batch *b, const vint *antennas)
{
    WITH_SHAPE(b, begin_stage2, m, b, antennas);
}

STIM_INLINE void iterate_stage2(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                                const vint *antennas, const vfloat *log_prior,
                                stim_evidence *evidence)
{
    observe(shape, m, b);
    for (int t = 0; t < b->n_slots; t++) {
        const vcomplex *gains = select_gains(shape, m, b, antennas[t]);
        stim_evidence total;
        hear(shape, 1, m, b, t, gains, &total);
        if (log_prior)
            answer(shape, 1, m, b, t, gains, &total, log_prior + t, vset(1));
        evidence[t] = total;
    }
}

void STIM_KERNEL(stim_stage2_iterate)(stim_messages *m, const stim_batch *b, const vint *antennas,
                                      const vfloat *log_prior, stim_evidence *evidence)
{
    WITH_SHAPE(b, iterate_stage2, m, b, antennas, log_prior, evidence);
}

STIM_INLINE void run_stage3(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                            const vint *is_silent, stim_evidence *evidence)
{
    const int n = shape.n_active, n_edges = shape.n_taps * b->n_rx;
    const vcomplex mean = mean_point(&b->scheme->info);
    for (int t = 0; t < b->n_slots; t++)
        start_slot(n, n_edges, b->h, mean, vto_float(1 - is_silent[t]), m->edges + t * n_edges);
    for (int left = b->plan->iterations - 1; left >= 0; left--) {
        observe(shape, m, b);
        for (int t = 0; t < b->n_slots; t++) {
            stim_evidence total[STIM_MAX_ANTENNAS];
            hear(shape, n, m, b, t, b->h, total);
            if (left)
                answer(shape, n, m, b, t, b->h, total, NULL, vto_float(1 - is_silent[t]));
            else
                for (int a = 0; a < n; a++)
                    evidence[t * n + a] = total[a];
        }
    }
}

void STIM_KERNEL(stim_stage3_run)(stim_messages *m, const stim_batch *b, const vint *is_silent,
                                  stim_evidence *evidence)
{
    WITH_SHAPE(b, run_stage3, m, b, is_silent, evidence);
}
