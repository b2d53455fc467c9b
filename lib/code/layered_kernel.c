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

/* Vectors that are worked on together, to fill the time that each waits for its own results. */
enum { RUN = 2 };

typedef struct {
    vfloat even, odd, sign;
} check_sums;

typedef struct {
    const stim_graph *graph;
    int n_vectors; /* of a block */
    /* The posteriors. A column starts at bit `rotation`, in the order of the block that last wrote
     * it. Its first run is repeated after its end, so that a run can be read from any bit on. */
    float *columns;
    int rotation[STIM_MOST_COLUMNS];
    vfloat *odds;     /* [run][block][vector], like the messages, for the row in hand */
    check_sums *sums; /* [vector] */
} decoder;

STIM_INLINE float *column_at(const decoder *d, int column)
{
    return d->columns + column * (d->n_vectors + RUN) * LANES;
}

typedef struct {
    float *column;
    int ahead; /* where the bit of the block's first check lies in it */
} view;

STIM_INLINE view view_of(const decoder *d, stim_block block)
{
    const int ahead = block.shift - d->rotation[block.column];
    return (view){column_at(d, block.column), ahead < 0 ? ahead + d->graph->size : ahead};
}

/* The posteriors that a block's checks hold, from vector v on. */
STIM_INLINE const float *run_at(view block, int size, int v)
{
    const int at = block.ahead + v * LANES;
    return block.column + (at < size ? at : at - size);
}

/* Go from the last vector to the first, so that the repeat covers the last one's overrun. */
STIM_INLINE void store(float *column, int size, int v, bool repeat, vfloat x)
{
    vstore(column + v * LANES, x);
    if (repeat)
        vstore(column + v * LANES + size, x);
}

/* Replaces the messages of `count` vectors of a row by what each bit knows without its message, and
 * sums up the checks. */
STIM_INLINE void gather(const decoder *d, const view *blocks, int n, int first, int count,
                        vfloat *messages)
{
    const int size = d->graph->size;
    check_sums sums[RUN];
    UNROLL
    for (int j = 0; j < count; j++)
        sums[j] = (check_sums){vset(1), vset(0), vset(0)};
    vfloat *message = messages + first * n, *odds = d->odds + first * n;
    for (int i = 0; i < n; i++, message += count, odds += count) {
        const float *posterior = run_at(blocks[i], size, first);
        UNROLL
        for (int j = 0; j < count; j++) {
            const check_sums sum = sums[j];
            const vfloat x = vload(posterior + j * LANES) - message[j];
            const vfloat bits = vmax(greatest_odds - vabs(x) * steps_per_nat, vset(least_odds));
            const vfloat wrong = (vfloat) __builtin_convertvector(bits, vint);
            message[j] = x;
            odds[j] = wrong;
            sums[j] = (check_sums){sum.even + sum.odd * wrong, sum.odd + sum.even * wrong,
                                   (vfloat)((vint)sum.sign ^ (vint)x)};
        }
    }
    UNROLL
    for (int j = 0; j < count; j++)
        d->sums[first + j] = sums[j];
}

/* Makes their new messages, and adds them to the posteriors. */
STIM_INLINE void scatter(const decoder *d, const view *blocks, int n, int first, int count,
                         bool repeat, vfloat *messages)
{
    const int size = d->graph->size;
    check_sums sums[RUN];
    UNROLL
    for (int j = 0; j < count; j++) {
        sums[j] = d->sums[first + j];
        sums[j].sign = vflip(vset(1 / steps_per_nat), sums[j].sign);
    }
    vfloat *message = messages + first * n;
    const vfloat *odds = d->odds + first * n;
    for (int i = 0; i < n; i++, message += count, odds += count) {
        float *column = blocks[i].column;
        UNROLL
        for (int j = count - 1; j >= 0; j--) {
            const check_sums sum = sums[j];
            const vfloat x = message[j];
            const vint ratio = (vint)(sum.even * margin - sum.odd * odds[j]) -
                               (vint)(sum.odd * margin - sum.even * odds[j]);
            message[j] = vto_float(ratio) * vflip(sum.sign, x);
            store(column, size, first + j, repeat, x + message[j]);
        }
    }
}

STIM_INLINE void update_row(decoder *d, int row, vfloat *messages)
{
    const int n = d->graph->n_blocks[row], n_vectors = d->n_vectors;
    const int in_runs = n_vectors - n_vectors % RUN;
    view blocks[STIM_MOST_ROW_BLOCKS];
    for (int i = 0; i < n; i++) {
        const stim_block block = d->graph->blocks[row][i];
        blocks[i] = view_of(d, block);
        d->rotation[block.column] = block.shift;
    }
    for (int v = 0; v < in_runs; v += RUN)
        gather(d, blocks, n, v, RUN, messages);
    for (int v = in_runs; v < n_vectors; v++)
        gather(d, blocks, n, v, 1, messages);
    for (int v = n_vectors - 1; v >= in_runs; v--)
        scatter(d, blocks, n, v, 1, in_runs == 0, messages);
    for (int v = in_runs - RUN; v > 0; v -= RUN)
        scatter(d, blocks, n, v, RUN, false, messages);
    if (in_runs > 0)
        scatter(d, blocks, n, 0, RUN, true, messages);
}

static bool checks_hold(const decoder *d)
{
    const stim_graph *g = d->graph;
    for (int row = 0; row < g->n_rows; row++)
        for (int v = 0; v < d->n_vectors; v++) {
            vfloat sign = vset(1);
            for (const stim_block *b = g->blocks[row]; b < g->blocks[row] + g->n_blocks[row]; b++)
                sign = vflip(sign, vload(run_at(view_of(d, *b), g->size, v)));
            if (vany(vless(sign, vset(0)) &
                     vless(vto_float(vlane_index() + v * LANES), vset(g->size))))
                return false;
        }
    return true;
}

static void iterate(decoder *d, vfloat *messages)
{
    for (int row = 0; row < d->graph->n_rows; row++) {
        update_row(d, row, messages);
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
            store(column_at(&d, column), size, v, v < RUN, -(vload(run->llr + at) + known));
        }
    int done = 0;
    do
        iterate(&d, (vfloat *)run->messages);
    while (++done < run->iterations && !checks_hold(&d));
    for (int column = 0; column < g->n_columns; column++) {
        const view in_order = view_of(&d, (stim_block){(int16_t)column, 0});
        /* A column's overrun is mended by the next, and the last one's falls on the padding. */
        for (int v = 0; v < n_vectors; v++) {
            const int at = column * size + v * LANES;
            vstore(run->extrinsic + at, -vload(run_at(in_order, size, v)) - vload(run->llr + at));
        }
    }
}
