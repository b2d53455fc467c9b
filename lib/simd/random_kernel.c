/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/maths.h"
#include "simd/random.h"

/* Several vectors at a time, since each is one long chain of dependent steps. */
enum { GROUP = 4, GROUP_SIZE = GROUP * LANES };

/* Threefry-2x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, SC 2011): 64 random bits for each
 * of the counters first, first + 1, ... It needs only additions, rotations and exclusive ors. */
STIM_INLINE void threefry(uint64_t key, uint64_t first, vuint x0[GROUP], vuint x1[GROUP])
{
    static const int rotations[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const uint32_t low = (uint32_t)key, high = (uint32_t)(key >> 32);
    const uint32_t keys[3] = {low, high, 0x1BD11BDAU ^ low ^ high};
    UNROLL
    for (int i = 0; i < GROUP; i++) {
        const vuint counter = (vuint)(vlane_index() + i * LANES) + (uint32_t)first;
        const vuint carry = (~counter & (uint32_t)first) >> 31;
        x0[i] = counter + low;
        x1[i] = carry + ((uint32_t)(first >> 32) + high);
    }
    UNROLL
    for (int round = 0; round < 13; round++) {
        const int rotation = rotations[round % 8];
        const uint32_t injection = (uint32_t)round / 4 + 1;
        UNROLL
        for (int i = 0; i < GROUP; i++) {
            x0[i] += x1[i];
            x1[i] = (x1[i] << rotation | x1[i] >> (32 - rotation)) ^ x0[i];
            if (round % 4 == 3) {
                x0[i] += keys[injection % 3];
                x1[i] += keys[(injection + 1) % 3] + injection;
            }
        }
    }
}

/* Box-Muller. The 31 bits of the radius reach down to a probability of 2e-10. */
static void add_group(uint64_t key, uint64_t first, float deviation, stim_complex *to)
{
    vuint words[GROUP], angle[GROUP];
    vfloat radius[GROUP];
    threefry(key, first, words, angle);
    for (int i = 0; i < GROUP; i++)
        radius[i] = vsqrt(vabs(vlog((vto_float((vint)(words[i] >> 1)) + 0.5F) * 0x1p-31F)));
    for (int i = 0; i < GROUP; i++, to += LANES) {
        const vcomplex noise = cx_scale(vphasor(vto_float((vint)angle[i]) * 0x1p-32F), radius[i]);
        vstore_complex(to, cx_add_scaled(vload_complex(to), noise, vset(deviation)));
    }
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
    vuint words[GROUP], unused[GROUP];
    for (size_t done = 0; done < count; done += sizeof words) {
        threefry(key, done / 4, words, unused);
        for (int i = 0; i < GROUP; i++)
            words[i] &= 0x01010101U;
        memcpy(to + done, words, zmin(count - done, sizeof words));
    }
}

const stim_random_kernels STIM_KERNEL(stim_random) = {add_noise, bits};
