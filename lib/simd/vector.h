/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The one vector type of the kernels. This is the only file that knows an instruction set. */
#ifndef STIM_SIMD_VECTOR_H
#define STIM_SIMD_VECTOR_H

#include "simd/dispatch.h"

#include <math.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* clang-format off */
#if defined(__AVX512F__)
#define LANES 16
#define X86(name) _mm512_##name##_ps
#define EACH_LANE(f, x) f(0, x), f(1, x), f(2, x), f(3, x), f(4, x), f(5, x), f(6, x), f(7, x), \
    f(8, x), f(9, x), f(10, x), f(11, x), f(12, x), f(13, x), f(14, x), f(15, x)
#elif defined(__AVX2__)
#define LANES 8
#define X86(name) _mm256_##name##_ps
#define EACH_LANE(f, x) f(0, x), f(1, x), f(2, x), f(3, x), f(4, x), f(5, x), f(6, x), f(7, x)
#else
#define LANES 4
#ifdef __x86_64__
#define X86(name) _mm_##name##_ps
#endif
#define EACH_LANE(f, x) f(0, x), f(1, x), f(2, x), f(3, x)
#endif
/* clang-format on */

#define UNROLL _Pragma("GCC unroll 16")

typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vint __attribute__((vector_size(4 * LANES)));
typedef uint32_t vuint __attribute__((vector_size(4 * LANES)));

typedef struct {
    vfloat re, im;
} vcomplex;

#define LANE_SAME(lane, x) (x)
#define LANE_PLUS(lane, x) ((lane) + (x))

STIM_INLINE vfloat vset(float x)
{
    return (vfloat){EACH_LANE(LANE_SAME, x)};
}

STIM_INLINE vint vset_int(int32_t x)
{
    return (vint){EACH_LANE(LANE_SAME, x)};
}

/* 0, 1, 2, ... */
STIM_INLINE vint vlane_index(void)
{
    return (vint){EACH_LANE(LANE_PLUS, 0)};
}

STIM_INLINE vfloat vto_float(vint x)
{
    return __builtin_convertvector(x, vfloat);
}

/* Neither of these needs an aligned address. */
STIM_INLINE vfloat vload(const float *from)
{
    vfloat v;
    memcpy(&v, from, sizeof v);
    return v;
}

STIM_INLINE void vstore(float *to, vfloat v)
{
    memcpy(to, &v, sizeof v);
}

/* Comparisons give a vmask, which & and | combine. With NaN, every comparison is false.
 * vload_part and vstore_part touch the first `count` floats only. */
#if LANES == 16
typedef __mmask16 vmask;

STIM_INLINE vmask vless(vfloat a, vfloat b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

STIM_INLINE vmask vequal(vint a, vint b)
{
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

STIM_INLINE vfloat vselect(vmask mask, vfloat yes, vfloat no)
{
    return _mm512_mask_blend_ps(mask, no, yes);
}

STIM_INLINE bool vany(vmask mask)
{
    return mask != 0;
}

STIM_INLINE vfloat vload_part(const float *from, int count)
{
    return _mm512_maskz_loadu_ps((vmask)((1U << count) - 1), from);
}

STIM_INLINE void vstore_part(float *to, vfloat v, int count)
{
    _mm512_mask_storeu_ps(to, (vmask)((1U << count) - 1), v);
}
#else
typedef vint vmask;

STIM_INLINE vmask vless(vfloat a, vfloat b)
{
    return a < b;
}

STIM_INLINE vmask vequal(vint a, vint b)
{
    return a == b;
}

STIM_INLINE vfloat vselect(vmask mask, vfloat yes, vfloat no)
{
#if LANES == 8
    return _mm256_blendv_ps(no, yes, (vfloat)mask);
#else
    return (vfloat)((mask & (vint)yes) | (~mask & (vint)no));
#endif
}

STIM_INLINE bool vany(vmask mask)
{
#ifdef X86
    return X86(movemask)((vfloat)mask) != 0;
#else
    return (mask[0] | mask[1] | mask[2] | mask[3]) != 0;
#endif
}

STIM_INLINE vfloat vload_part(const float *from, int count)
{
    vfloat v = {0};
    for (int lane = 0; lane < count; lane++)
        v[lane] = from[lane];
    return v;
}

STIM_INLINE void vstore_part(float *to, vfloat v, int count)
{
    for (int lane = 0; lane < count; lane++)
        to[lane] = v[lane];
}
#endif

STIM_INLINE vint vselect_int(vmask mask, vint yes, vint no)
{
    return (vint)vselect(mask, (vfloat)yes, (vfloat)no);
}

/* vmin and vmax return b where a is NaN. */
STIM_INLINE vfloat vmin(vfloat a, vfloat b)
{
#ifdef X86
    return X86(min)(a, b);
#else
    return vselect(vless(a, b), a, b);
#endif
}

STIM_INLINE vfloat vmax(vfloat a, vfloat b)
{
#ifdef X86
    return X86(max)(a, b);
#else
    return vselect(vless(b, a), a, b);
#endif
}

STIM_INLINE vfloat vsqrt(vfloat x)
{
#if defined(X86)
    return X86(sqrt)(x);
#elif defined(__aarch64__)
    return vsqrtq_f32(x);
#else
    return (vfloat){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
#endif
}

STIM_INLINE vfloat vabs(vfloat x)
{
    return (vfloat)((vint)x & INT32_MAX);
}

/* x, negated where `sign` is negative. */
STIM_INLINE vfloat vflip(vfloat x, vfloat sign)
{
    return (vfloat)((vint)x ^ ((vint)sign & INT32_MIN));
}

/* NaN becomes `low`. */
STIM_INLINE vfloat vclamp(vfloat x, float low, float high)
{
    return vmin(vmax(x, vset(low)), vset(high));
}

#ifdef __clang__
#define SHUFFLE(a, b, source, x) __builtin_shufflevector(a, b, EACH_LANE(source, x))
#else
#define SHUFFLE(a, b, source, x) __builtin_shuffle(a, b, (vint){EACH_LANE(source, x)})
#endif

#define LANE_ZIPPED(lane, half) ((lane) / 2 + (lane) % 2 * LANES + (half)*LANES / 2)
#define LANE_UNZIPPED(lane, odd) (2 * (lane) + (odd))
#define LANE_XOR(lane, x) ((lane) ^ (x))

/* Between one complex number a lane and LANES of them in a row in memory. */
STIM_INLINE vcomplex vload_complex(const stim_complex *from)
{
    const vfloat a = vload((const float *)from), b = vload((const float *)from + LANES);
    return (vcomplex){SHUFFLE(a, b, LANE_UNZIPPED, 0), SHUFFLE(a, b, LANE_UNZIPPED, 1)};
}

STIM_INLINE void vstore_complex(stim_complex *to, vcomplex z)
{
    vstore((float *)to, SHUFFLE(z.re, z.im, LANE_ZIPPED, 0));
    vstore((float *)to + LANES, SHUFFLE(z.re, z.im, LANE_ZIPPED, 1));
}

/* Swaps each even lane with the next: real and imaginary parts, as they stand in memory. */
STIM_INLINE vfloat vswap_pairs(vfloat v)
{
    return SHUFFLE(v, v, LANE_XOR, 1);
}

/* The sums of neighbouring lanes: a's in the lower half, b's in the upper. */
STIM_INLINE vfloat vadd_pairs(vfloat a, vfloat b)
{
    return SHUFFLE(a, b, LANE_UNZIPPED, 0) + SHUFFLE(a, b, LANE_UNZIPPED, 1);
}

/* These take the even or the odd lanes of two vectors within each group of four lanes, and the even
 * or the odd groups. Shuffles that stay within a group are the cheaper ones. */
#define LANE_IN_GROUP(lane, odd) ((lane) / 4 * 4 + (lane) % 2 * 2 + (odd) + ((lane)&2 ? LANES : 0))
#define LANE_BY_GROUP(lane, odd) (((lane) / 4 * 2 + (odd)) * 4 + (lane) % 4)

/* Lane i of the result is the sum over the lanes of rows[i]. The rows are overwritten. */
STIM_INLINE vfloat vsum_rows(vfloat rows[LANES])
{
    UNROLL
    for (int n = LANES / 2; n >= 1; n /= 2) {
        UNROLL
        for (int i = 0; i < n; i++) {
            const vfloat a = rows[2 * i], b = rows[2 * i + 1];
            rows[i] = n >= LANES / 4
                          ? SHUFFLE(a, b, LANE_IN_GROUP, 0) + SHUFFLE(a, b, LANE_IN_GROUP, 1)
                          : SHUFFLE(a, b, LANE_BY_GROUP, 0) + SHUFFLE(a, b, LANE_BY_GROUP, 1);
        }
    }
    return rows[0];
}

#define LANE_OF_PAIR(lane, odd) ((lane) / 2 * 4 + 2 * (odd) + (lane) % 2)

/* The even or the odd ones of the complex numbers that a and b hold as they stand in memory. */
STIM_INLINE vfloat vevery_other(vfloat a, vfloat b, bool odd)
{
    return odd ? SHUFFLE(a, b, LANE_OF_PAIR, 1) : SHUFFLE(a, b, LANE_OF_PAIR, 0);
}

#define LANE_KEPT(lane, bit) ((lane) & (bit) ? LANES + (lane) - (bit) : (lane))
#define LANE_MOVED(lane, bit) ((lane) & (bit) ? LANES + (lane) : (lane) + (bit))

/* One stage of a transpose: swaps the off-diagonal blocks of size `bit`. */
#define SWAP_BLOCKS(rows, bit)                                                                     \
    UNROLL                                                                                         \
    for (int i = 0; i < LANES; i++)                                                                \
        if (!(i & (bit))) {                                                                        \
            const vfloat a = (rows)[i], b = (rows)[i + (bit)];                                     \
            (rows)[i] = SHUFFLE(a, b, LANE_KEPT, bit);                                             \
            (rows)[i + (bit)] = SHUFFLE(a, b, LANE_MOVED, bit);                                    \
        }

/* Zips the lower or upper halves of each group of four lanes, which takes one instruction. */
#define LANE_ZIPPED_IN_FOURS(lane, half) ((lane) / 4 * 4 + LANE_ZIPPED((lane) % 4, 0) + 2 * (half))

STIM_INLINE void transpose_fours(vfloat rows[4])
{
    UNROLL
    for (int round = 0; round < 2; round++) {
        const vfloat a = rows[0], b = rows[1], c = rows[2], d = rows[3];
        rows[0] = SHUFFLE(a, c, LANE_ZIPPED_IN_FOURS, 0);
        rows[1] = SHUFFLE(a, c, LANE_ZIPPED_IN_FOURS, 1);
        rows[2] = SHUFFLE(b, d, LANE_ZIPPED_IN_FOURS, 0);
        rows[3] = SHUFFLE(b, d, LANE_ZIPPED_IN_FOURS, 1);
    }
}

STIM_INLINE void vtranspose(vfloat rows[LANES])
{
    UNROLL
    for (int i = 0; i < LANES; i += 4)
        transpose_fours(rows + i);
#if LANES >= 8
    SWAP_BLOCKS(rows, 4)
#endif
#if LANES >= 16
    SWAP_BLOCKS(rows, 8)
#endif
}

#endif
