/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/maths.h"
#include "simd/random.h"

/* Threefry-2x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, SC 2011): 64 random bits for each
 * of the counters first, first + 1, ... It needs only additions, rotations and exclusive ors. */
STIM_INLINE void threefry(uint64_t key, uint64_t first, vuint *out0, vuint *out1)
{
    static const int rotations[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = (uint32_t)key, high = (uint32_t)(key >> 32);
    const uint32_t keys[3] = {low, high, 0x1BD11BDAU ^ low ^ high};
    const vuint counter = (vuint)vlane_index() + (uint32_t)first;
    const vuint carry = (~counter & (uint32_t)first) >> 31;
    vuint x0 = counter + low, x1 = carry + ((uint32_t)(first >> 32) + high);
    UNROLL
    for (int round = 0; round < 13; round++) {
        x0 += x1;
        x1 = (x1 << rotations[round % 8] | x1 >> (32 - rotations[round % 8])) ^ x0;
        if (round % 4 == 3) {
            const uint32_t injection = (uint32_t)round / 4 + 1;
            x0 += keys[injection % 3];
            x1 += keys[(injection + 1) % 3] + injection;
        }
    }
    *out0 = x0;
    *out1 = x1;
}

/* Box-Muller. The 31 bits of the radius reach down to a probability of 2e-10. */
STIM_INLINE vcomplex gaussian(uint64_t key, uint64_t first)
{
    vuint radius, angle;
    threefry(key, first, &radius, &angle);
    const vfloat uniform = (vto_float((vint)(radius >> 1)) + 0.5F) * 0x1p-31F;
    return cx_scale(vphasor(vto_float((vint)angle) * 0x1p-32F), vsqrt(vabs(vlog(uniform))));
}

/* Several vectors at a time, since each is one long chain of dependent steps. */
enum { GROUP = 4, GROUP_SIZE = GROUP * LANES };

static void add_group(uint64_t key, uint64_t first, float deviation, stim_complex *to)
{
    vcomplex noise[GROUP];
    UNROLL
    for (int i = 0; i < GROUP; i++)
        noise[i] = gaussian(key, first + (uint64_t)i * LANES);
    UNROLL
    for (int i = 0; i < GROUP; i++, to += LANES)
        vstore_complex(to, cx_add_scaled(vload_complex(to), noise[i], vset(deviation)));
}

static void add_noise(uint64_t key, uint64_t first, size_t count, float deviation, stim_complex *to)
{
    size_t i = 0;
    for (; i + GROUP_SIZE <= count; i += GROUP_SIZE)
        add_group(key, first + i, deviation, to + i);
    if (i < count) {
        stim_complex rest[GROUP_SIZE] = {0};
        memcpy(rest, to + i, (count - i) * sizeof *to);
        add_group(key, first + i, deviation, rest);
        memcpy(to + i, rest, (count - i) * sizeof *to);
    }
}

/* Each counter gives four bits, so that a vector of words is a row of bytes in order. */
static void bits(uint64_t key, size_t count, uint8_t *to)
{
    for (size_t i = 0; i < count; i += sizeof(vuint)) {
        vuint word, unused;
        threefry(key, i / 4, &word, &unused);
        word &= 0x01010101U;
        if (count - i >= sizeof word)
            memcpy(to + i, &word, sizeof word);
        else
            memcpy(to + i, &word, count - i);
    }
}

const stim_random_kernels STIM_KERNEL(stim_random) = {add_noise, bits};
