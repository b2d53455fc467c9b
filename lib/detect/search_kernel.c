/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact ML by trying every frame, for short frames whose channel is too long for the trellis. */
#include "detect/alphabet.h"
#include "detect/minima.h"
#include "detect/priors.h"

/* A frame is within reach only if it has fewer bits than this, and each place has at least one. */
enum { MAX_PLACES = 32 };

typedef struct {
    const stim_batch *batch;
    stim_minima minima;
    stim_priors priors;
    int slots[MAX_PLACES]; /* of each place, in the pattern at hand */
    vcomplex *coupling;    /* [distance][later antenna][earlier antenna] */
    vcomplex *pull;        /* [depth][place][antenna]: z, less what the places above explain */
    vfloat best;
    vint best_frame; /* the rank, then each place's content */
} search_detector;

static void *create(const stim_batch *b, stim_pool *pool)
{
    search_detector *d = STIM_TAKE(pool, search_detector, 1);
    if (!d)
        return NULL;
    const size_t n = (size_t)b->shape.n_active, n_used = (size_t)b->scheme->info.n_used;
    d->batch = b;
    STIM_KERNEL(stim_minima_init)(&d->minima, b->scheme, true, pool);
    STIM_KERNEL(stim_priors_init)(&d->priors, b->scheme, pool);
    d->coupling = STIM_TAKE(pool, vcomplex, n * n * b->n_slots);
    d->pull = STIM_TAKE(pool, vcomplex, n_used * n_used * n);
    return d;
}

/* Two slots may meet directly, and again around the end of the frame. */
static void set_coupling(search_detector *d, const stim_batch *b)
{
    const int n = b->shape.n_active;
    for (int distance = 1; distance < b->n_slots; distance++)
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) {
                const int around = b->n_slots - distance;
                vcomplex sum = cx_zero();
                if (distance < b->shape.n_taps)
                    sum = b->gram[(distance * n + i) * n + j];
                if (around < b->shape.n_taps)
                    sum = cx_add(sum, cx_conj(b->gram[(around * n + j) * n + i]));
                d->coupling[(distance * n + i) * n + j] = sum;
            }
}

static void set_pattern(search_detector *d, int rank)
{
    const stim_patterns *p = &d->batch->scheme->patterns;
    int silent[STIM_MAX_SLOTS];
    stim_pattern_from_rank(p, rank, silent);
    for (int slot = 0, count = 0; slot < p->n_slots; slot++) {
        if (count < p->n_silent && silent[count] == slot)
            count++;
        else
            d->slots[slot - count] = slot;
    }
}

static void explain(search_detector *d, int place, int antenna, stim_complex point)
{
    const int n = d->batch->shape.n_active, n_used = d->batch->scheme->info.n_used;
    vcomplex *pull = d->pull + place * n_used * n;
    for (int later = place + 1; later < n_used; later++) {
        const vcomplex *coupling = d->coupling + (d->slots[later] - d->slots[place]) * n * n;
        for (int a = 0; a < n; a++)
            pull[(n_used + later) * n + a] =
                cx_msub(pull[later * n + a], coupling[a * n + antenna], cx_set(point));
    }
}

/* Returns the least cost of the frames that begin as `frame` does. */
static vfloat try_place(search_detector *d, int place, int frame, vfloat so_far)
{
    const stim_batch *b = d->batch;
    const stim_scheme_info *info = &b->scheme->info;
    const int n = b->shape.n_active, n_contents = b->scheme->n_contents;
    vfloat least = vset(FAR), *of_content = d->minima.of_content + place * n_contents;
    for (int c = 0; c < n_contents - 1; c++) {
        const int a = c >> info->symbol_bits, longer = frame * (n_contents - 1) + c;
        const stim_complex point = info->points[c & (info->n_points - 1)];
        const stim_evidence evidence = {d->pull[(place * info->n_used + place) * n + a],
                                        b->gram[a * n + a].re};
        vfloat cost = so_far + symbol_cost(evidence, point);
        if (b->prior)
            cost += prior_of_content(&d->priors, place, a, c & (info->n_points - 1));
        if (place + 1 < info->n_used) {
            explain(d, place, a, point);
            cost = try_place(d, place + 1, longer, cost);
        } else if (vany(vless(cost, d->best))) {
            d->best_frame = vselect_int(vless(cost, d->best), vset_int(longer), d->best_frame);
            d->best = vmin(cost, d->best);
        }
        of_content[c] = vmin(cost, of_content[c]);
        least = vmin(cost, least);
    }
    return least;
}

static void set_contents(search_detector *d, stim_batch *b)
{
    const int n_used = b->scheme->info.n_used, silence = b->scheme->n_contents - 1;
    const int n_bits = b->scheme->info.antenna_bits + b->scheme->info.symbol_bits;
    for (int t = 0; t < b->n_slots; t++)
        b->contents[t] = vset_int(silence);
    for (int lane = 0; lane < b->n_lanes; lane++) {
        int frame = d->best_frame[lane];
        set_pattern(d, frame >> n_used * n_bits);
        for (int place = n_used - 1; place >= 0; place--, frame >>= n_bits)
            b->contents[d->slots[place]][lane] = frame & (silence - 1);
    }
}

static void detect(void *state, stim_batch *b)
{
    search_detector *d = state;
    const stim_scheme_info *info = &b->scheme->info;
    const int n = b->shape.n_active;
    if (b->new_channel)
        set_coupling(d, b);
    STIM_KERNEL(stim_minima_clear)(&d->minima);
    if (b->prior)
        STIM_KERNEL(stim_priors_load)(&d->priors, b, b->exact_noise_var);
    d->best = vset(FAR);
    d->best_frame = vset_int(0);
    for (int rank = 0; rank < 1 << info->index_bits; rank++) {
        set_pattern(d, rank);
        for (int place = 0; place < info->n_used; place++)
            memcpy(d->pull + place * n, b->matched + d->slots[place] * n, n * sizeof *d->pull);
        const vfloat prior = b->prior ? prior_of_rank(&d->priors, rank) : vset(0);
        STIM_KERNEL(stim_minima_note_rank)(&d->minima, rank, try_place(d, 0, rank, prior));
    }
    if (b->soft)
        STIM_KERNEL(stim_minima_to_llr)(&d->minima, 1 / b->exact_noise_var, b->llr);
    else
        set_contents(d, b);
}

const stim_method STIM_KERNEL(stim_search_method) = {create, detect};
