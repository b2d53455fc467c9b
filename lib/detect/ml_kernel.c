/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML through the trellis, with the matched-filter metric of batch.h.
 *
 * The prefix makes the trellis tail-biting: a frame is a path that ends in the state it starts in.
 * One pass with both ends free gives each start state a lower bound. Where the cheapest of those
 * paths bites its tail, it is the answer; elsewhere the start states are tried in the order of
 * their bounds, until none is left that could win. */
#include "detect/alphabet.h"
#include "detect/soft.h"

typedef struct {
    stim_trellis trellis;
    stim_soft soft;
    stim_priors priors;
    vfloat *end_cost, *bound; /* [state] */
    vint *candidate;          /* [slot] */
} ml_detector;

static void *create(const stim_batch *b, stim_pool *pool)
{
    ml_detector *d = STIM_TAKE(pool, ml_detector, 1);
    if (!d)
        return NULL;
    stim_trellis_size size = {b->scheme->n_contents, 1};
    for (int l = 1; l < b->shape.n_taps; l++)
        size.n_states *= size.n_contents;
    STIM_KERNEL(stim_trellis_init)(&d->trellis, b->scheme, size, pool);
    STIM_KERNEL(stim_soft_init)(&d->soft, &d->trellis, pool);
    STIM_KERNEL(stim_priors_init)(&d->priors, b->scheme, pool);
    d->end_cost = STIM_TAKE(pool, vfloat, size.n_states);
    d->bound = STIM_TAKE(pool, vfloat, size.n_states);
    d->candidate = STIM_TAKE(pool, vint, b->n_slots);
    return d;
}

/* The sum over l of M_l x_(-l), for the contents that a state holds. The entry of M_l for an
 * antenna is matrix[(l - 1) * step + antenna], and only l up to n_lags counts. */
STIM_INLINE vcomplex echo_of(stim_shape_of shape, const stim_batch *b, int state,
                             const vcomplex *matrix, int step, int n_lags)
{
    const int n_points = n_points_of(shape, b), n_contents = shape.n_active * n_points + 1;
    vcomplex sum = cx_zero();
    for (int l = 0; l < n_lags; l++, state /= n_contents) {
        const int content = state % n_contents;
        if (content != n_contents - 1)
            sum = cx_mac(sum, matrix[l * step + content / n_points],
                         cx_set(b->scheme->info.points[content % n_points]));
    }
    return sum;
}

STIM_INLINE void set_costs(stim_shape_of shape, ml_detector *d, const stim_batch *b)
{
    const int n = shape.n_active, n_points = n_points_of(shape, b), n_contents = n * n_points + 1;
    const stim_complex *restrict points = b->scheme->info.points;
    vfloat *restrict cross = d->trellis.cross, *restrict cost = d->trellis.cost;
    for (int state = 0; b->new_channel && state < d->trellis.size.n_states; state++)
        for (int a = 0; a < n; a++) {
            const vcomplex echo =
                echo_of(shape, b, state, b->gram + (n + a) * n, n * n, shape.n_taps - 1);
            for (int label = 0; label < n_points; label++)
                cross[state * n_contents + a * n_points + label] =
                    cx_dot(cx_set(2 * points[label]), echo);
        }
    for (int t = 0; t < b->n_slots; t++)
        for (int a = 0; a < n; a++) {
            const stim_evidence evidence = {b->matched[t * n + a], b->gram[a * n + a].re};
            for (int label = 0; label < n_points; label++)
                cost[t * n_contents + a * n_points + label] = symbol_cost(evidence, points[label]);
        }
}

/* Any end cost gives valid bounds. This one takes off what the state's echo costs in the first
 * slots, which makes a free path's cost a true distance, and so the bounds tight. */
STIM_INLINE void free_both_ends(stim_shape_of shape, ml_detector *d, const stim_batch *b)
{
    const int n = shape.n_active, n_rx = b->n_rx;
    for (int state = 0; state < d->trellis.size.n_states; state++) {
        vfloat saving = {0};
        for (int t = 0; t < shape.n_taps - 1; t++)
            for (int rx = 0; rx < n_rx; rx++) {
                const vcomplex echo = echo_of(shape, b, state, b->h + ((t + 1) * n_rx + rx) * n,
                                              n_rx * n, shape.n_taps - 1 - t);
                saving += cx_dot(echo, cx_sub(cx_scale(b->y[t * n_rx + rx], vset(2)), echo));
            }
        d->end_cost[state] = saving;
    }
}

static const vfloat *cost_from_start(const ml_detector *d)
{
    return to_go_at(&d->trellis, d->trellis.size, 0, d->trellis.patterns->first_row);
}

/* Solves for the paths that end in each lane's state, and returns the cheapest that starts there.
 */
static vfloat solve_for(ml_detector *d, vint state)
{
    const int n_states = d->trellis.size.n_states;
    for (int s = 0; s < n_states; s++)
        d->end_cost[s] = vselect(vequal(state, vset_int(s)), vset(0), vset(FAR));
    STIM_KERNEL(stim_trellis_solve)(&d->trellis, d->end_cost);
    vfloat cost = {0};
    for (int s = 0; s < n_states; s++)
        cost = vselect(vequal(state, vset_int(s)), cost_from_start(d)[s], cost);
    return cost;
}

/* The start state with the lowest bound, which is then struck off. */
static vint take_start(ml_detector *d, vfloat *bound)
{
    const int n_states = d->trellis.size.n_states;
    vint start = {0};
    *bound = d->bound[0];
    for (int s = 1; s < n_states; s++) {
        start = vselect_int(vless(d->bound[s], *bound), vset_int(s), start);
        *bound = vmin(d->bound[s], *bound);
    }
    for (int s = 0; s < n_states; s++)
        d->bound[s] = vselect(vequal(start, vset_int(s)), vset(FAR), d->bound[s]);
    return start;
}

/* Sets the batch's contents, and returns their start state. */
static vint find_best_path(ml_detector *d, stim_batch *b)
{
    WITH_SHAPE(b, free_both_ends, d, b);
    STIM_KERNEL(stim_trellis_solve)(&d->trellis, d->end_cost);
    for (int s = 0; s < d->trellis.size.n_states; s++)
        d->bound[s] = cost_from_start(d)[s] - d->end_cost[s];
    vfloat bound;
    vint start = take_start(d, &bound), best_start = start;
    const vint end = STIM_KERNEL(stim_trellis_trace)(&d->trellis, start, b->contents);
    vfloat best = vselect(vequal(start, end), bound, vset(FAR / 2));
    for (; vany(vless(bound, best)); start = take_start(d, &bound)) {
        const vfloat cost = solve_for(d, start);
        const vmask better = vless(bound, best) & vless(cost, best);
        if (!vany(better))
            continue;
        STIM_KERNEL(stim_trellis_trace)(&d->trellis, start, d->candidate);
        for (int t = 0; t < b->n_slots; t++)
            b->contents[t] = vselect_int(better, d->candidate[t], b->contents[t]);
        best_start = vselect_int(better, start, best_start);
        best = vselect(better, cost, best);
    }
    return best_start;
}

STIM_INLINE void add_priors(stim_shape_of shape, ml_detector *d, const stim_batch *b)
{
    const stim_patterns *p = d->trellis.patterns;
    const int n_points = n_points_of(shape, b), n_contents = shape.n_active * n_points + 1;
    for (int place = 0; place < p->n_used; place++)
        for (int count = 0; count <= p->n_silent; count++) {
            const vfloat *cost = d->trellis.cost + (place + count) * n_contents;
            vfloat *placed = d->trellis.placed_cost + edge_at(p, place, count) * n_contents;
            for (int c = 0; c < n_contents - 1; c++)
                placed[c] =
                    cost[c] + prior_of_content(&d->priors, place, c / n_points, c % n_points);
        }
}

/* A pass for every start state. With `search`, the index bits are searched for in each. */
static void add_all_paths(ml_detector *d, const stim_batch *b, vint start,
                          stim_index_search *search)
{
    const int n_states = d->trellis.size.n_states;
    for (int i = 0; i < n_states; i++) {
        if (vany(vless(solve_for(d, start), vset(FAR / 2)))) {
            STIM_KERNEL(stim_soft_add_paths)(&d->soft, &d->trellis, start);
            if (search)
                STIM_KERNEL(stim_index_search_run)
            (search, &d->trellis, start, b->n_lanes, index_minima(&d->soft.minima));
        }
        start = vselect_int(vequal(start, vset_int(n_states - 1)), vset_int(0), start + 1);
    }
}

static void find_minima(ml_detector *d, stim_batch *b)
{
    stim_trellis *t = &d->trellis;
    const stim_patterns *p = t->patterns;
    const double lattice = (double)p->n_slots * (p->n_silent + 1) * t->size.n_states *
                           t->size.n_states * t->size.n_contents;
    const double patterns = STIM_KERNEL(stim_work_by_pattern)(t);
    if (patterns <= lattice || (p->n_silent > 1 && b->prior && patterns <= b->plan->exact_work)) {
        STIM_KERNEL(stim_soft_by_pattern)(&d->soft, t, b->prior ? &d->priors : NULL);
    } else if (p->n_silent <= 1) {
        if (b->prior)
            STIM_KERNEL(stim_soft_price_silence)(t, &d->priors);
        add_all_paths(d, b, vset_int(0), NULL);
        STIM_KERNEL(stim_soft_note_silence)(&d->soft, t);
    } else if (b->prior) {
        add_all_paths(d, b, vset_int(0), d->soft.search);
        STIM_KERNEL(stim_soft_add_index_priors)(&d->soft, &d->priors);
    } else {
        /* The search for index bits is quickest if it begins with the best path. */
        add_all_paths(d, b, find_best_path(d, b), d->soft.search);
    }
}

static void detect(void *state, stim_batch *b)
{
    ml_detector *d = state;
    WITH_SHAPE(b, set_costs, d, b);
    d->trellis.by_place = b->prior != NULL;
    if (!b->soft) {
        find_best_path(d, b);
        return;
    }
    if (b->prior) {
        STIM_KERNEL(stim_priors_load)(&d->priors, b, b->exact_noise_var);
        WITH_SHAPE(b, add_priors, d, b);
    }
    STIM_KERNEL(stim_soft_clear)(&d->soft, &d->trellis);
    find_minima(d, b);
    STIM_KERNEL(stim_minima_to_llr)(&d->soft.minima, 1 / b->exact_noise_var, b->llr);
}

const stim_method STIM_KERNEL(stim_ml_method) = {create, detect};
