/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/dispatch.h"

#include <stdlib.h>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

static const char *const names[] = {"generic", "avx2", "avx512"};

static stim_simd widest_path(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return STIM_GENERIC;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
        return STIM_AVX512;
    return STIM_AVX2;
#else
    return STIM_GENERIC;
#endif
}

stim_status stim_simd_choose(stim_simd *path)
{
    const char *forced = getenv("STIM_SIMD");
    *path = widest_path();
    if (!forced || !*forced)
        return STIM_OK;
    int index = 0;
    STIM_TRY(STIM_FIND_ROW("STIM_SIMD", forced, names, &index));
    if (index > (int)*path)
        return STIM_REFUSE("STIM_SIMD is '%s', but this CPU goes no further than %s", forced,
                           names[*path]);
    *path = (stim_simd)index;
    return STIM_OK;
}

const char *stim_simd_name(stim_simd path)
{
    return names[path];
}

stim_status stim_simd_path(const char **name)
{
    stim_simd path;
    STIM_TRY(stim_simd_choose(&path));
    *name = names[path];
    return STIM_OK;
}

uint64_t stim_flush_denormals(void)
{
    uint64_t saved = 0;
#if defined(__x86_64__)
    saved = _mm_getcsr();
    _mm_setcsr((unsigned)saved | 0x8040U); /* flush to zero, and denormals are zero */
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(saved));
    __asm__ volatile("msr fpcr, %0" : : "r"(saved | 1U << 24));
#endif
    return saved;
}

void stim_restore_denormals(uint64_t saved)
{
#if defined(__x86_64__)
    _mm_setcsr((unsigned)saved);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(saved));
#else
    (void)saved;
#endif
}
