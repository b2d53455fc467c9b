/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/maths.h"
#include "simulate/air_block.h"

/* Samples stay as they are in memory, with real and imaginary parts in neighbouring lanes. */
enum { BLOCK = STIM_AIR_BLOCK, REACH = STIM_AIR_REACH, GROUP = 4 };

STIM_INLINE void interpolate(const float *in, const float *weights, vfloat x[GROUP])
{
    UNROLL
    for (int i = 0; i < GROUP; i++)
        x[i] = weights ? vset(0) : vload(in + i * LANES);
    for (int k = 0; weights && k < 2 * REACH; k++) {
        UNROLL
        for (int i = 0; i < GROUP; i++)
            x[i] += weights[k] * vload(in + i * LANES + 2 * (k + 1 - REACH));
    }
}

static void add_tap(const stim_complex *in, const float *weights, const stim_complex *gains,
                    int stride, int n_rx, stim_complex out[][BLOCK])
{
    const vfloat signs = vto_float(2 * (vlane_index() & 1) - 1);
    for (int at = 0; at < 2 * BLOCK; at += GROUP * LANES) {
        vfloat x[GROUP], times_j[GROUP];
        interpolate((const float *)in + at, weights, x);
        UNROLL
        for (int i = 0; i < GROUP; i++)
            times_j[i] = signs * vswap_pairs(x[i]);
        for (int rx = 0; rx < n_rx; rx++) {
            const stim_complex gain = gains[rx * stride];
            float *to = (float *)out[rx] + at;
            UNROLL
            for (int i = 0; i < GROUP; i++)
                vstore(to + i * LANES,
                       vload(to + i * LANES) + crealf(gain) * x[i] + cimagf(gain) * times_j[i]);
        }
    }
}

static void multiply(const stim_complex *by, int n_rx, stim_complex out[][BLOCK])
{
    for (int i = 0; i < BLOCK; i += LANES) {
        const vcomplex factor = vload_complex(by + i);
        for (int rx = 0; rx < n_rx; rx++)
            vstore_complex(out[rx] + i, cx_mul(vload_complex(out[rx] + i), factor));
    }
}

static void phasors(const float *cycles, stim_complex *out)
{
    for (int i = 0; i < BLOCK; i += LANES)
        vstore_complex(out + i, vphasor(vload(cycles + i)));
}

const stim_air_kernels STIM_KERNEL(stim_air_loops) = {add_tap, multiply, phasors};
