/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What every layer of libstimphy uses: errors, memory, and small numeric helpers. */
#ifndef STIM_BASE_SUPPORT_H
#define STIM_BASE_SUPPORT_H

#include "base/errors.h"
#include "base/memory.h"

#include <complex.h>

#define STIM_PI 3.14159265358979323846
#define STIM_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define STIM_INLINE static inline __attribute__((always_inline))

/* A fact that creation has made sure of, for the static analyser. UBSan checks it. */
#define STIM_ASSUME(fact) ((fact) ? (void)0 : __builtin_unreachable())

static inline int imin(int a, int b)
{
    return a < b ? a : b;
}

static inline int imax(int a, int b)
{
    return a > b ? a : b;
}

static inline size_t zmin(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline stim_complex complex_of(float re, float im)
{
    return __builtin_complex(re, im);
}

static inline double power_of(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* The unit phasor at an angle in cycles. */
static inline double complex phasor_of(double cycles)
{
    return cexp(__builtin_complex(0.0, 2 * STIM_PI * cycles));
}

#endif
