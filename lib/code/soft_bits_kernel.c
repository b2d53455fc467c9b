/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/soft_bits.h"
#include "simd/maths.h"

#define LANE_OF(lane, array) (array)[lane]

STIM_INLINE vfloat flip_and_limit(vfloat x, const uint8_t *flips)
{
    const vuint flipped = (vuint)x ^ (vuint) { EACH_LANE(LANE_OF, flips) } << 31;
    return vclamp((vfloat)flipped, -STIM_SURE_LLR, STIM_SURE_LLR);
}

static void gather(const float *restrict by_place, float weight, const uint32_t *places,
                   const uint8_t *flips, size_t n, float *restrict coded)
{
    for (size_t i = 0; i < n; i++)
        coded[i] = by_place[places[i]];
    for (size_t i = 0; i < n; i += LANES) {
        const vfloat x = vload(coded + i) * weight;
        const vmask is_number = vless(vset(-1), vabs(x));
        vstore(coded + i, flip_and_limit(vselect(is_number, x, vset(0)), flips + i));
    }
}

static void scatter(const float *coded, const uint32_t *places, const uint8_t *flips, size_t n,
                    float *restrict by_place)
{
    enum { RUN = 256 };
    for (size_t first = 0; first < n; first += RUN) {
        const size_t count = zmin(RUN, n - first);
        float run[RUN];
        for (size_t i = 0; i < count; i += LANES)
            vstore(run + i, flip_and_limit(vload(coded + first + i), flips + first + i));
        for (size_t i = 0; i < count; i++)
            by_place[places[first + i]] = run[i];
    }
}

static float expected_errors(const float *llr, const float *extrinsic, size_t n)
{
    vfloat sums = {0};
    for (size_t i = 0; i < n; i += LANES) {
        const vfloat odds = vexp(-vabs(vload(llr + i) + vload(extrinsic + i)));
        const vmask inside = vless(vto_float(vlane_index()), vset((float)(n - i)));
        sums += vselect(inside, odds / (1 + odds), vset(0));
    }
    float sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

const stim_soft_bit_kernels STIM_KERNEL(stim_soft_bits) = {gather, scatter, expected_errors};
