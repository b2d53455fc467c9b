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
        .heard = STIM_TAKE(pool, stim_share, n_edges * b->n_slots),
        .gains = STIM_TAKE(pool, stim_gain, n_edges * imax(b->n_slots, b->shape.n_active)),
        .others = STIM_TAKE(pool, stim_moments, n_edges * b->shape.n_active),
    };
}

STIM_INLINE vfloat variance_of(stim_share share)
{
    return share.power - cx_power(share.mean);
}

/* Step 1: every content is as likely as the next; `used` is the chance of any of them. */
STIM_INLINE void start_slot(int n, int n_edges, const stim_gain *gains, vcomplex mean_point,
                            vfloat used, stim_share *edges)
{
    const vfloat each = used * (1.0F / (float)n);
    for (int e = 0; e < n_edges; e++) {
        stim_share sum = {gains[e * n].value, gains[e * n].power};
        for (int a = 1; a < n; a++) {
            sum.mean = cx_add(sum.mean, gains[e * n + a].value);
            sum.power += gains[e * n + a].power;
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
STIM_INLINE stim_evidence with_message(stim_evidence e, stim_share v, stim_gain gain)
{
    return (stim_evidence){cx_conj_mac(e.pull, gain.value, v.mean),
                           e.precision + gain.power * v.power};
}

STIM_INLINE stim_evidence without_message(stim_evidence e, stim_share v, stim_gain gain)
{
    return (stim_evidence){cx_msub(e.pull, cx_conj(gain.value), v.mean),
                           e.precision - gain.power * v.power};
}

/* The messages v_il to slot t, and their product. */
STIM_INLINE void hear(stim_shape_of shape, int n, stim_messages *m, const stim_batch *b, int t,
                      const stim_gain *restrict gains, stim_evidence *evidence)
{
    const int n_rx = b->n_rx, n_edges = shape.n_taps * n_rx;
    const vfloat noise_var = b->noise_var;
    const stim_share *restrict edges = m->edges + t * n_edges;
    stim_share *restrict heard = m->heard + t * n_edges;
    stim_evidence total[STIM_MAX_ANTENNAS];
    for (int a = 0; a < n; a++)
        total[a] = (stim_evidence){cx_zero(), {0}};
    for (int l = 0; l < shape.n_taps; l++) {
        const stim_share *observed = m->observed + slot_after(t, l, b->n_slots) * n_rx;
        for (int rx = 0; rx < n_rx; rx++) {
            const int e = l * n_rx + rx;
            const vfloat precision =
                1 / vmax(observed[rx].power - variance_of(edges[e]), noise_var);
            const stim_share v = {cx_scale(cx_add(observed[rx].mean, edges[e].mean), precision),
                                  precision};
            heard[e] = v;
            for (int a = 0; a < n; a++)
                total[a] = with_message(total[a], v, gains[e * n + a]);
        }
    }
    for (int a = 0; a < n; a++)
        evidence[a] = total[a];
}

/* The messages p_li from slot t, damped. log_prior is NULL where silence is not a choice, and
 * `used` is 0 in the lanes where the slot is known to be silent. */
STIM_INLINE void answer(stim_shape_of shape, int n, stim_messages *m, const stim_batch *b, int t,
                        const stim_gain *restrict gains, const stim_evidence *restrict total,
                        const vfloat *restrict log_prior, vfloat used)
{
    const int n_edges = shape.n_taps * b->n_rx;
    STIM_ASSUME(n >= 1);
    const vfloat old = vset(b->plan->damping), fresh = (1 - old) * used;
    stim_share *restrict edges = m->edges + t * n_edges;
    const stim_share *restrict heard = m->heard + t * n_edges;
    stim_moments *restrict others = m->others;
    /* Two short loops: the CPU overlaps their turns, and cannot overlap those of a long one. */
    for (int a = 0; a < n; a++)
        for (int e = 0; e < n_edges; e++)
            others[e * n + a] = alphabet_moments(
                shape, b->scheme, without_message(total[a], heard[e], gains[e * n + a]));
    for (int e = 0; e < n_edges; e++) {
        stim_moments moments[STIM_MAX_ANTENNAS];
        for (int a = 0; a < n; a++)
            moments[a] = others[e * n + a];
        stim_moments all = share_peak(n, moments);
        if (log_prior)
            all.weight += silence_weight(*log_prior, all.peak);
        stim_share sum = {cx_mul(gains[e * n].value, moments[0].mean),
                          gains[e * n].power * moments[0].energy};
        for (int a = 1; a < n; a++) {
            sum.mean = cx_mac(sum.mean, gains[e * n + a].value, moments[a].mean);
            sum.power += gains[e * n + a].power * moments[a].energy;
        }
        const vfloat scale = fresh / all.weight;
        edges[e] = (stim_share){cx_add_scaled(cx_scale(edges[e].mean, old), sum.mean, scale),
                                edges[e].power * old + sum.power * scale};
    }
}

STIM_INLINE void begin_stage2(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                              const vint *antennas)
{
    const int n = shape.n_active, n_edges = shape.n_taps * b->n_rx;
    const float n_points = (float)b->scheme->info.n_points;
    const vcomplex mean = mean_point(&b->scheme->info);
    for (int t = 0; t < b->n_slots; t++) {
        stim_gain *gains = m->gains + t * n_edges;
        for (int e = 0; e < n_edges; e++) {
            vcomplex gain = b->h[e * n];
            for (int a = 1; a < n; a++)
                gain = cx_select(vequal(antennas[t], vset_int(a)), b->h[e * n + a], gain);
            gains[e] = (stim_gain){gain, cx_power(gain)};
        }
        start_slot(1, n_edges, gains, mean, vset(n_points / (n_points + 1)),
                   m->edges + t * n_edges);
    }
}

STIM_INLINE void hear_stage2(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                             stim_evidence *evidence)
{
    observe(shape, m, b);
    for (int t = 0; t < b->n_slots; t++)
        hear(shape, 1, m, b, t, m->gains + t * shape.n_taps * b->n_rx, evidence + t);
}

STIM_INLINE void answer_stage2(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                               const stim_evidence *evidence, const vfloat *log_prior)
{
    STIM_ASSUME(log_prior);
    for (int t = 0; t < b->n_slots; t++)
        answer(shape, 1, m, b, t, m->gains + t * shape.n_taps * b->n_rx, evidence + t,
               log_prior + t, vset(1));
}

STIM_INLINE void begin_stage3(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                              const vint *is_silent)
{
    const int n = shape.n_active, n_edges = shape.n_taps * b->n_rx;
    const vcomplex mean = mean_point(&b->scheme->info);
    for (int i = 0; i < n_edges * n; i++)
        m->gains[i] = (stim_gain){b->h[i], cx_power(b->h[i])};
    for (int t = 0; t < b->n_slots; t++)
        start_slot(n, n_edges, m->gains, mean, vto_float(1 - is_silent[t]), m->edges + t * n_edges);
}

STIM_INLINE void hear_stage3(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                             stim_evidence *evidence)
{
    observe(shape, m, b);
    for (int t = 0; t < b->n_slots; t++)
        hear(shape, shape.n_active, m, b, t, m->gains, evidence + t * shape.n_active);
}

STIM_INLINE void answer_stage3(stim_shape_of shape, stim_messages *m, const stim_batch *b,
                               const stim_evidence *evidence, const vint *is_silent)
{
    for (int t = 0; t < b->n_slots; t++)
        answer(shape, shape.n_active, m, b, t, m->gains, evidence + t * shape.n_active, NULL,
               vto_float(1 - is_silent[t]));
}

void STIM_KERNEL(stim_stage2_begin)(stim_messages *m, const stim_batch *b, const vint *antennas)
{
    WITH_SHAPE(b, begin_stage2, m, b, antennas);
}

void STIM_KERNEL(stim_stage2_hear)(stim_messages *m, const stim_batch *b, stim_evidence *evidence)
{
    WITH_SHAPE(b, hear_stage2, m, b, evidence);
}

void STIM_KERNEL(stim_stage2_answer)(stim_messages *m, const stim_batch *b,
                                     const stim_evidence *evidence, const vfloat *log_prior)
{
    WITH_SHAPE(b, answer_stage2, m, b, evidence, log_prior);
}

void STIM_KERNEL(stim_stage3_begin)(stim_messages *m, const stim_batch *b, const vint *is_silent)
{
    WITH_SHAPE(b, begin_stage3, m, b, is_silent);
}

void STIM_KERNEL(stim_stage3_hear)(stim_messages *m, const stim_batch *b, stim_evidence *evidence)
{
    WITH_SHAPE(b, hear_stage3, m, b, evidence);
}

void STIM_KERNEL(stim_stage3_answer)(stim_messages *m, const stim_batch *b,
                                     const stim_evidence *evidence, const vint *is_silent)
{
    WITH_SHAPE(b, answer_stage3, m, b, evidence, is_silent);
}
