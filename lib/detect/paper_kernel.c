/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's detectors (Sec. III): stage 1 alone is mmse, with stage 2 it is 2SSD, and with
 * stage 3 as well it is 3SSD. */
#include "detect/decide.h"
#include "detect/lmmse.h"
#include "detect/messages.h"
#include "detect/slot_count.h"

typedef struct {
    int n_stages;
    stim_lmmse lmmse;
    stim_messages messages;
    stim_slot_count count;
    stim_decider decider;
    vint *antennas;          /* the set I, [slot] */
    vfloat *handicap;        /* [slot][antenna]: how far stage 1 put each behind that one */
    stim_evidence *symbols;  /* stage 2's, [slot] */
    stim_evidence *evidence; /* [slot][antenna] */
    vfloat *q;               /* [slot][silent, used], without what is left of its first value */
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
    d->symbols = STIM_TAKE(pool, stim_evidence, n);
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

/* Step 5: q_l, damped. */
STIM_INLINE void update_activity(stim_shape_of shape, paper_detector *d, const stim_batch *b)
{
    const float old = b->plan->damping;
    for (int t = 0; t < b->n_slots; t++) {
        const stim_moments used = alphabet_moments(shape, b->scheme, d->symbols[t]);
        const vfloat silent = silence_weight(vset(0), used.peak);
        const vfloat scale = (1 - old) / (silent + used.weight);
        d->q[2 * t] = old * d->q[2 * t] + silent * scale;
        d->q[2 * t + 1] = old * d->q[2 * t + 1] + used.weight * scale;
    }
}

static void run_stage2(paper_detector *d, const stim_batch *b)
{
    const int n = b->shape.n_active;
    /* Step 1's q_l is the same for every slot, so it cannot change which are likeliest; but in
     * single precision it would hide their differences. It is kept apart. */
    float first_used = (float)b->scheme->info.n_used / (float)b->n_slots;
    float first_silent = 1 - first_used;
    vfill(d->q, 2 * (size_t)b->n_slots, 0);
    STIM_KERNEL(stim_stage2_begin)(&d->messages, b, d->antennas);
    for (int left = b->plan->iterations - 1; left >= 0; left--) {
        if (left) {
            for (int t = 0; t < b->n_slots; t++)
                d->count.odds[t] = (d->q[2 * t] + first_silent) / (d->q[2 * t + 1] + first_used);
            STIM_KERNEL(stim_apply_slot_count)(&d->count, b);
        }
        STIM_KERNEL(stim_stage2_iterate)
        (&d->messages, b, d->antennas, left ? d->count.log_prior : NULL, d->symbols);
        WITH_SHAPE(b, update_activity, d, b);
        first_used *= b->plan->damping;
        first_silent *= b->plan->damping;
    }
    for (int t = 0; t < b->n_slots; t++)
        for (int a = 0; a < n; a++)
            d->evidence[t * n + a] = d->symbols[t];
}

static void pick_pattern(paper_detector *d, const stim_batch *b)
{
    for (int t = 0; t < b->n_slots; t++)
        *cost_of_use(&d->decider, t) = vlog(vclamp(d->q[2 * t] / d->q[2 * t + 1], 1e-36F, 1e36F));
    STIM_KERNEL(stim_decider_pick_pattern)(&d->decider);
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
    pick_antennas(d, b);
    run_stage2(d, b);
    if (d->n_stages == 3) {
        pick_pattern(d, b);
        STIM_KERNEL(stim_stage3_run)(&d->messages, b, d->decider.is_silent, d->evidence);
    }
    const vfloat *handicap = d->n_stages == 2 ? d->handicap : NULL;
    STIM_KERNEL(stim_decider_weigh)(&d->decider, b, d->evidence, handicap);
    pick_pattern(d, b);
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
