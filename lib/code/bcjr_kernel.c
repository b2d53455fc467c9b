/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The BCJR algorithm for the K = 7 code: exact bitwise MAP. It works on probabilities, where a
 * step is only products and sums, and the lanes hold the states.
 *
 * States s and s + 32 both lead to 2s and 2s + 1. Each polynomial taps the oldest and the newest
 * bit, so the straight branches (s to 2s, s + 32 to 2s + 1) send the same two bits, and the crossed
 * ones send their complement. */
#include "code/convolutional.h"
#include "simd/maths.h"

enum {
    N_VECTORS = STIM_CODE_STATES / LANES,
    HALF = N_VECTORS / 2,
    RESCALE_STEPS = 4,
};

/* Between rescalings, the likeliest path loses at most e^(-RESCALE_STEPS x most_llr). The states
 * sum to `full`, which leaves a forward and a backward value room for their product. */
static const float most_llr = 16, full = 0x1p50F;

typedef struct {
    const float *odds[2]; /* of each coded bit being 0 and 1; the greater is 1 */
    vfloat *backward;     /* [step][state]: the even states, then the odd, after that step */
} trellis;

/* The lanes of vector v whose straight branches send a 1 as coded bit `which`. */
STIM_INLINE vmask sends_one(int v, unsigned which)
{
#define OUTPUT(lane, first) stim_code_output(2 * ((first) + (lane)), which)
    return vequal((vint){EACH_LANE(OUTPUT, v * LANES)}, vset_int(1));
#undef OUTPUT
}

typedef struct {
    vfloat straight, crossed;
} branches;

STIM_INLINE branches branches_at(const trellis *t, size_t step, int v)
{
    branches of_bit[2];
    UNROLL
    for (unsigned which = 0; which < 2; which++) {
        const vfloat zero = vset(t->odds[0][2 * step + which]);
        const vfloat one = vset(t->odds[1][2 * step + which]);
        of_bit[which] = (branches){vselect(sends_one(v, which), one, zero),
                                   vselect(sends_one(v, which), zero, one)};
    }
    return (branches){of_bit[0].straight * of_bit[1].straight,
                      of_bit[0].crossed * of_bit[1].crossed};
}

STIM_INLINE void rescale(vfloat states[N_VECTORS])
{
    vfloat sum = states[0];
    UNROLL
    for (int v = 1; v < N_VECTORS; v++)
        sum += states[v];
    UNROLL
    for (int n = 1; n < LANES; n *= 2)
        sum = vadd_pairs(sum, sum);
    const vfloat scale = full / sum;
    UNROLL
    for (int v = 0; v < N_VECTORS; v++)
        states[v] *= scale;
}

static void sweep_backward(const trellis *given, size_t n_steps)
{
    const trellis t = *given;
    vfloat after[N_VECTORS] = {{full}}; /* the tail ends in state 0 */
    for (size_t step = n_steps; step-- > 0;) {
        vfloat before[N_VECTORS], *kept = t.backward + step * N_VECTORS;
        UNROLL
        for (int v = 0; v < HALF; v++) {
            const branches b = branches_at(&t, step, v);
            const vfloat even = SHUFFLE(after[2 * v], after[2 * v + 1], LANE_UNZIPPED, 0);
            const vfloat odd = SHUFFLE(after[2 * v], after[2 * v + 1], LANE_UNZIPPED, 1);
            kept[v] = even;
            kept[HALF + v] = odd;
            before[v] = even * b.straight + odd * b.crossed;
            before[HALF + v] = even * b.crossed + odd * b.straight;
        }
        UNROLL
        for (int v = 0; v < N_VECTORS; v++)
            after[v] = before[v];
        if (step % RESCALE_STEPS == 0)
            rescale(after);
    }
}

/* Sums over a step's branches, each still spread over the lanes: [which bit][its value], and the
 * data bit's chance of 1 less its chance of 0. A row is kept for each of LANES steps. */
typedef struct {
    vfloat coded[2][2][LANES];
    vfloat data[LANES];
} totals;

STIM_INLINE void step_forward(const trellis *t, size_t step, vfloat states[N_VECTORS], totals *out)
{
    const vfloat *ahead = t->backward + step * N_VECTORS;
    vfloat next[N_VECTORS], coded[2][2] = {{{0}}}, data = {0};
    UNROLL
    for (int v = 0; v < HALF; v++) {
        const branches b = branches_at(t, step, v);
        const vfloat low = states[v], high = states[HALF + v];
        const vfloat even = low * b.straight + high * b.crossed;
        const vfloat odd = low * b.crossed + high * b.straight;
        next[2 * v] = SHUFFLE(even, odd, LANE_ZIPPED, 0);
        next[2 * v + 1] = SHUFFLE(even, odd, LANE_ZIPPED, 1);
        data += odd * ahead[HALF + v] - even * ahead[v];
        const vfloat straight = (low * ahead[v] + high * ahead[HALF + v]) * b.straight;
        const vfloat crossed = (high * ahead[v] + low * ahead[HALF + v]) * b.crossed;
        UNROLL
        for (unsigned which = 0; which < 2; which++) {
            coded[which][0] += vselect(sends_one(v, which), crossed, straight);
            coded[which][1] += vselect(sends_one(v, which), straight, crossed);
        }
    }
    UNROLL
    for (int v = 0; v < N_VECTORS; v++)
        states[v] = next[v];
    UNROLL
    for (int i = 0; i < 4; i++)
        out->coded[i / 2][i % 2][step % LANES] = coded[i / 2][i % 2];
    out->data[step % LANES] = data;
}

/* Writes the results of the LANES steps from `first` on. */
STIM_INLINE void conclude(totals *sums, size_t first, const stim_decoding *run)
{
    const float tiny = 1e-30F; /* stands in for a sum that has underflowed */
    vfloat posterior[2];
    UNROLL
    for (int which = 0; which < 2; which++)
        posterior[which] = vlog(vsum_rows(sums->coded[which][1]) + tiny) -
                           vlog(vsum_rows(sums->coded[which][0]) + tiny);
    const vfloat in_order[] = {SHUFFLE(posterior[0], posterior[1], LANE_ZIPPED, 0),
                               SHUFFLE(posterior[0], posterior[1], LANE_ZIPPED, 1)};
    for (size_t i = 0, at = 2 * first; i < 2; i++, at += LANES)
        vstore(run->extrinsic + at,
               in_order[i] - vclamp(vload(run->llr + at), -most_llr, most_llr));
    const vfloat data = vsum_rows(sums->data);
    for (int lane = 0; lane < LANES; lane++)
        run->data[first + lane] = data[lane] > 0;
}

static void sweep_forward(const trellis *given, size_t n_steps, const stim_decoding *run)
{
    const trellis t = *given;
    vfloat states[N_VECTORS] = {{full}};
    totals sums = {0};
    for (size_t first = 0; first < n_steps; first += LANES) {
        for (size_t step = first; step < zmin(first + LANES, n_steps); step++) {
            step_forward(&t, step, states, &sums);
            if (step % RESCALE_STEPS == 0)
                rescale(states);
        }
        conclude(&sums, first, run);
    }
}

void STIM_KERNEL(stim_bcjr)(size_t n_plain, const stim_decoding *run, float *work)
{
    const size_t n_steps = n_plain + STIM_CODE_MEMORY;
    float *zero = work + n_steps * STIM_CODE_STATES, *one = zero + 2 * (n_steps + LANES);
    for (size_t i = 0; i < 2 * n_steps; i += LANES) {
        const vfloat llr = vload(run->llr + i);
        vstore(zero + i, vexp(vclamp(-llr, -most_llr, 0)));
        vstore(one + i, vexp(vclamp(llr, -most_llr, 0)));
    }
    const trellis t = {{zero, one}, (vfloat *)work};
    sweep_backward(&t, n_steps);
    sweep_forward(&t, n_steps, run);
}
