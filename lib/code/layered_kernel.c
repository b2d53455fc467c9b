/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Layered sum-product decoding of one quasi-cyclic word. The lanes hold the checks of a row of
 * blocks, which share no bit.
 *
 * A bit whose soft value has size x is wrong with odds e^-x. A check sums the odds that an even and
 * an odd number of its bits are wrong, and then takes each bit's own part out again. That needs no
 * division, and a float's own bits serve as its logarithm, to within 0.06.
 *
 * In this file, soft bits are ln P(0)/P(1), so that a 1 has the sign bit set. */
#include "code/quasi_cyclic.h"
#include "simd/maths.h"

static const float steps_per_nat = 0x1p23F / LN2; /* of a float's bits, read as an integer */
/* The bits of the greatest odds, a little under 1, since odds of 1 cannot be taken out again; and
 * of the least, 2^-56. */
static const float greatest_odds = 127 * 0x1p23F - 0x1p17F, least_odds = 71 * 0x1p23F;
/* More than the rounding of a check's sums, so that their differences stay above zero. */
static const float margin = 1 + 0x1p-18F;

typedef struct {
    vfloat even, odd, sign;
} check_sums;

typedef struct {
    const stim_graph *graph;
    int n_vectors; /* of a block */
    /* The posteriors. A column holds its bits twice in a row, so that any rotation is one run. They
     * start at bit `rotation`, in the order of the block that last wrote them. */
    float *columns;
    int rotation[STIM_MOST_COLUMNS];
    vfloat *odds;     /* [vector][block], of the row in hand */
    check_sums *sums; /* [vector] */
} decoder;

STIM_INLINE float *column_at(const decoder *d, int column)
{
    return d->columns + 2 * column * d->n_vectors * LANES;
}

/* A column's posteriors, from bit `first` on. */
STIM_INLINE const float *rotated(const decoder *d, int column, int first)
{
    const int ahead = first - d->rotation[column];
    return column_at(d, column) + (ahead < 0 ? ahead + d->graph->size : ahead);
}

/* Go from the last vector to the first, so that the second copy covers the last one's overrun. */
STIM_INLINE void store_twice(float *column, int size, int v, vfloat x)
{
    vstore(column + v * LANES, x);
    vstore(column + v * LANES + size, x);
}

/* Replaces each of a row's messages by what its bit knows without it, and sums up the checks. */
STIM_INLINE void gather_row(const decoder *d, int row, vfloat *messages)
{
    const int n = d->graph->n_blocks[row], n_vectors = d->n_vectors;
    const float *posteriors[STIM_MOST_ROW_BLOCKS];
    for (int i = 0; i < n; i++)
        posteriors[i] = rotated(d, d->graph->blocks[row][i].column, d->graph->blocks[row][i].shift);
    vfloat *odds = d->odds;
    for (int v = 0; v < n_vectors; v++, messages += n, odds += n) {
        check_sums sum = {vset(1), vset(0), vset(0)};
        for (int i = 0; i < n; i++) {
            const vfloat x = vload(posteriors[i] + v * LANES) - messages[i];
            const vfloat bits = vmax(greatest_odds - vabs(x) * steps_per_nat, vset(least_odds));
            const vfloat wrong = (vfloat) __builtin_convertvector(bits, vint);
            messages[i] = x;
            odds[i] = wrong;
            sum = (check_sums){sum.even + sum.odd * wrong, sum.odd + sum.even * wrong,
                               (vfloat)((vint)sum.sign ^ (vint)x)};
        }
        d->sums[v] = sum;
    }
}

/* Makes the row's new messages, and adds them to the posteriors. */
STIM_INLINE void scatter_row(decoder *d, int row, vfloat *messages)
{
    const int n = d->graph->n_blocks[row], size = d->graph->size;
    float *columns[STIM_MOST_ROW_BLOCKS];
    for (int i = 0; i < n; i++) {
        const stim_block block = d->graph->blocks[row][i];
        columns[i] = column_at(d, block.column);
        d->rotation[block.column] = block.shift;
    }
    for (int v = d->n_vectors; v-- > 0;) {
        const check_sums sum = d->sums[v];
        const vfloat even = sum.even * margin, odd = sum.odd * margin;
        const vfloat scale = vflip(vset(1 / steps_per_nat), sum.sign), *odds = d->odds + v * n;
        vfloat *message = messages + v * n;
        for (int i = 0; i < n; i++) {
            const vfloat x = message[i];
            const vint ratio = (vint)(even - sum.odd * odds[i]) - (vint)(odd - sum.even * odds[i]);
            message[i] = vto_float(ratio) * vflip(scale, x);
            store_twice(columns[i], size, v, x + message[i]);
        }
    }
}

static bool checks_hold(const decoder *d)
{
    const stim_graph *g = d->graph;
    for (int row = 0; row < g->n_rows; row++)
        for (int first = 0; first < g->size; first += LANES) {
            vfloat sign = vset(1);
            for (const stim_block *b = g->blocks[row]; b < g->blocks[row] + g->n_blocks[row]; b++)
                sign = vflip(sign, vload(rotated(d, b->column, b->shift) + first));
            if (vany(vless(sign, vset(0)) & vless(vto_float(vlane_index() + first), vset(g->size))))
                return false;
        }
    return true;
}

static void iterate(decoder *d, vfloat *messages)
{
    for (int row = 0; row < d->graph->n_rows; row++) {
        gather_row(d, row, messages);
        scatter_row(d, row, messages);
        messages += d->graph->n_blocks[row] * d->n_vectors;
    }
}

void STIM_KERNEL(stim_decode_layered)(const stim_layered_run *run)
{
    const stim_graph *g = run->graph;
    const int size = g->size, n_vectors = (size + LANES - 1) / LANES;
    decoder d = {.graph = g, .n_vectors = n_vectors, .columns = run->scratch};
    d.odds = (vfloat *)column_at(&d, g->n_columns);
    d.sums = (check_sums *)(d.odds + STIM_MOST_ROW_BLOCKS * n_vectors);
    if (run->afresh) {
        size_t n_blocks = 0;
        for (int row = 0; row < g->n_rows; row++)
            n_blocks += g->n_blocks[row];
        memset(run->messages, 0, n_blocks * n_vectors * sizeof(vfloat));
    }
    for (int column = 0; column < g->n_columns; column++)
        for (int v = n_vectors; v-- > 0;) {
            const int at = column * size + v * LANES;
            const vfloat known = run->afresh ? vset(0) : vload(run->extrinsic + at);
            store_twice(column_at(&d, column), size, v, -(vload(run->llr + at) + known));
        }
    int done = 0;
    do
        iterate(&d, (vfloat *)run->messages);
    while (++done < run->iterations && !checks_hold(&d));
    for (int column = 0; column < g->n_columns; column++) {
        const float *posteriors = rotated(&d, column, 0), *llr = run->llr + column * size;
        float *extrinsic = run->extrinsic + column * size;
        for (int i = 0; i < size; i++)
            extrinsic[i] = -posteriors[i] - llr[i];
    }
}
