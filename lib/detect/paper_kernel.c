/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's detectors (Sec. III): stage 1 alone is mmse, with stage 2 it is 2SSD, and with
 * stage 3 as well it is 3SSD. */
#include "detect/decide.h"
#include "detect/lmmse.h"
#include "detect/messages.h"
#include "detect/settling.h"
#include "detect/slot_count.h"

typedef struct {
    stim_lmmse lmmse;
    stim_messages messages;
    stim_slot_count count;
    stim_decider decider;
    vint *antennas;          /* the set I, [slot] */
    vfloat *handicap;        /* [slot][antenna]: how far stage 1 put each behind that one */
    stim_evidence *latest;   /* from the iteration at hand */
    stim_evidence *evidence; /* [slot][antenna] */
    vfloat *q;               /* [slot][silent, used], without what is left of its first value */
    int n_stages;
    vmask trusted; /* the lanes that may stop early */
} paper_detector;

static void *create(int n_stages, const stim_batch *b, stim_pool *pool)
{
    paper_detector *d = STIM_TAKE(pool, paper_detector, 1);
    if (!d)
        return NULL;
    const size_t n = (size_t)b->n_slots;
    d->n_stages = n_stages;
    STIM_KERNEL(stim_lmmse_init)(&d->lmmse, b, pool);
    STIM_KERNEL(stim_decider_init)(&d->decider, b, pool);
    d->evidence = STIM_TAKE(pool, stim_evidence, n * b->shape.n_active);
    if (n_stages == 1)
        return d;
    STIM_KERNEL(stim_messages_init)(&d->messages, b, pool);
    STIM_KERNEL(stim_slot_count_init)(&d->count, b, pool);
    d->antennas = STIM_TAKE(pool, vint, n);
    d->handicap = STIM_TAKE(pool, vfloat, n * b->shape.n_active);
    d->latest = STIM_TAKE(pool, stim_evidence, n * b->shape.n_active);
    d->q = STIM_TAKE(pool, vfloat, 2 * n);
    return d;
}

static vfloat mmse_error(const paper_detector *d, int n, int antenna)
{
    return vclamp(d->lmmse.error[antenna * n + antenna].re, 1e-9F, 1);
}

/* An estimate with mean square error e is (1 - e) x, plus noise of variance e (1 - e). */
static void unbias_estimates(paper_detector *d, const stim_batch *b)
{
    const int n = b->shape.n_active;
    for (int a = 0; a < n; a++) {
        const vfloat scale = 1 / mmse_error(d, n, a);
        for (int t = 0; t < b->n_slots; t++)
            d->evidence[t * n + a] =
                (stim_evidence){cx_scale(d->lmmse.step[t * n + a], scale), scale - 1};
    }
}

static void write_estimates(const paper_detector *d, stim_batch *b)
{
    for (int t = 0; t < b->n_slots; t++)
        for (int a = 0; a < b->shape.n_active; a++) {
            const stim_evidence e = d->evidence[t * b->shape.n_active + a];
            b->estimates[t * b->scheme->info.n_tx + a] =
                cx_scale(e.pull, 1 / vmax(e.precision, vset(1e-3F)));
        }
}

/* Stage 1: each slot's antenna is the one with the largest estimate. */
static void pick_antennas(paper_detector *d, const stim_batch *b)
{
    const int n = b->shape.n_active;
    vfloat error = {0};
    for (int a = 0; a < n; a++)
        error += mmse_error(d, n, a);
    const vfloat scale = (float)n / error;
    for (int t = 0; t < b->n_slots; t++) {
        const vcomplex *estimate = d->lmmse.step + t * n;
        vfloat largest = vset(0);
        d->antennas[t] = vset_int(0);
        for (int a = 0; a < n; a++) {
            const vfloat power = d->handicap[t * n + a] = cx_power(estimate[a]);
            d->antennas[t] = vselect_int(vless(largest, power), vset_int(a), d->antennas[t]);
            largest = vmax(power, largest);
        }
        for (int a = 0; a < n; a++)
            d->handicap[t * n + a] = (largest - d->handicap[t * n + a]) * scale;
    }
}

STIM_INLINE vmask every_lane(void)
{
    return vequal(vset_int(0), vset_int(0));
}

/* Lanes that have settled keep their results, so that no frame depends on its neighbours. */
STIM_INLINE void keep(vmask moving, stim_evidence latest, stim_evidence *kept)
{
    *kept = (stim_evidence){cx_select(moving, latest.pull, kept->pull),
                            vselect(moving, latest.precision, kept->precision)};
}

/* Step 5: q_l, of which `old` stays. Every antenna gets the evidence of the one that was picked. */
STIM_INLINE void update_slots(stim_shape_of shape, paper_detector *d, const stim_batch *b,
                              vmask moving, vfloat old)
{
    for (int t = 0; t < b->n_slots; t++) {
        const stim_moments used = alphabet_moments(shape, b->scheme, d->latest[t]);
        const vfloat silent = silence_weight(vset(0), used.peak);
        const vfloat scale = (1 - old) / (silent + used.weight);
        vfloat *q = d->q + 2 * t;
        q[0] = vselect(moving, old * q[0] + silent * scale, q[0]);
        q[1] = vselect(moving, old * q[1] + used.weight * scale, q[1]);
        for (int a = 0; a < shape.n_active; a++)
            keep(moving, d->latest[t], d->evidence + t * shape.n_active + a);
    }
}

static void run_stage2(paper_detector *d, const stim_batch *b)
{
    /* Step 1's q_l is the same for every slot, so it cannot change which are likeliest; but in
     * single precision it would hide their differences. It is kept apart. */
    float first_used = (float)b->scheme->info.n_used / (float)b->n_slots;
    float first_silent = 1 - first_used;
    vmask moving = every_lane();
    vfill(d->q, 2 * (size_t)b->n_slots, 0);
    STIM_KERNEL(stim_stage2_begin)(&d->messages, b, d->antennas);
    for (int i = 0;; i++) {
        const bool last = i + 1 == b->plan->iterations;
        const bool check = i > 0 && !last && vany(d->trusted);
        for (int t = 0; t < b->n_slots; t++)
            d->count.odds[t] = (d->q[2 * t] + first_silent) / (d->q[2 * t + 1] + first_used);
        STIM_KERNEL(stim_stage2_hear)(&d->messages, b, d->latest);
        const vfloat lead =
            check ? WITH_SHAPE(b, stage2_lead, b, d->latest, d->n_stages == 2) : vset(0);
        const vmask unsure = vless(lead, settling_lead(d->trusted, i));
        /* A frame that settles takes this iteration's q_l whole, as more iterations would make it.
         */
        WITH_SHAPE(b, update_slots, d, b, moving, vselect(unsure, vset(b->plan->damping), vset(0)));
        moving &= unsure;
        if (last || !vany(moving))
            return;
        STIM_KERNEL(stim_apply_slot_count)(&d->count, b);
        STIM_KERNEL(stim_stage2_answer)(&d->messages, b, d->latest, d->count.log_prior);
        first_used *= b->plan->damping;
        first_silent *= b->plan->damping;
    }
}

static void run_stage3(paper_detector *d, const stim_batch *b)
{
    const vint *is_silent = d->decider.is_silent;
    vmask moving = every_lane();
    STIM_KERNEL(stim_stage3_begin)(&d->messages, b, is_silent);
    for (int i = 0;; i++) {
        const bool last = i + 1 == b->plan->iterations;
        const bool check = i > 0 && !last && vany(d->trusted);
        STIM_KERNEL(stim_stage3_hear)(&d->messages, b, d->latest);
        for (int at = 0; (last || check) && at < b->n_slots * b->shape.n_active; at++)
            keep(moving, d->latest[at], d->evidence + at);
        if (check)
            moving &= vless(WITH_SHAPE(b, stage3_lead, b, d->latest, is_silent),
                            settling_lead(d->trusted, i));
        if (last || !vany(moving))
            return;
        STIM_KERNEL(stim_stage3_answer)(&d->messages, b, d->latest, is_silent);
    }
}

static void price_slots(paper_detector *d, const stim_batch *b)
{
    for (int t = 0; t < b->n_slots; t++)
        *cost_of_use(&d->decider, t) = vlog(vclamp(d->q[2 * t] / d->q[2 * t + 1], 1e-36F, 1e36F));
}

static void detect(void *state, stim_batch *b)
{
    paper_detector *d = state;
    STIM_KERNEL(stim_lmmse_load)(&d->lmmse, b);
    STIM_KERNEL(stim_lmmse_solve)(&d->lmmse, b, NULL, vset(1));
    if (d->n_stages == 1) {
        unbias_estimates(d, b);
        if (b->estimates)
            write_estimates(d, b);
        else
            STIM_KERNEL(stim_decide)(&d->decider, b, d->evidence, vset(1));
        return;
    }
    d->trusted = may_settle(b) ? noise_is_as_stated(b, d->lmmse.step) : (vmask){0};
    pick_antennas(d, b);
    run_stage2(d, b);
    if (d->n_stages == 3) {
        price_slots(d, b);
        STIM_KERNEL(stim_decider_pick_pattern)(&d->decider);
        run_stage3(d, b);
    }
    const vfloat *handicap = d->n_stages == 2 ? d->handicap : NULL;
    STIM_KERNEL(stim_decider_weigh)(&d->decider, b, d->evidence, handicap);
    price_slots(d, b);
    STIM_KERNEL(stim_decider_finish)(&d->decider, b, vset(1));
}

static void *create_mmse(const stim_batch *b, stim_pool *pool)
{
    return create(1, b, pool);
}

static void *create_two_stage(const stim_batch *b, stim_pool *pool)
{
    return create(2, b, pool);
}

static void *create_three_stage(const stim_batch *b, stim_pool *pool)
{
    return create(3, b, pool);
}

const stim_method STIM_KERNEL(stim_mmse_method) = {create_mmse, detect};
const stim_method STIM_KERNEL(stim_two_stage_method) = {create_two_stage, detect};
const stim_method STIM_KERNEL(stim_three_stage_method) = {create_three_stage, detect};
