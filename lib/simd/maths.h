/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Complex arithmetic and elementary functions on vectors. */
#ifndef STIM_SIMD_MATHS_H
#define STIM_SIMD_MATHS_H

#include "simd/vector.h"

STIM_INLINE vcomplex cx_zero(void)
{
    return (vcomplex){{0}, {0}};
}

STIM_INLINE vcomplex cx_set(stim_complex z)
{
    return (vcomplex){vset(crealf(z)), vset(cimagf(z))};
}

STIM_INLINE vcomplex cx_conj(vcomplex a)
{
    return (vcomplex){a.re, -a.im};
}

STIM_INLINE vcomplex cx_add(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re + b.re, a.im + b.im};
}

STIM_INLINE vcomplex cx_sub(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re - b.re, a.im - b.im};
}

STIM_INLINE vcomplex cx_scale(vcomplex a, vfloat s)
{
    return (vcomplex){a.re * s, a.im * s};
}

/* sum + a s */
STIM_INLINE vcomplex cx_add_scaled(vcomplex sum, vcomplex a, vfloat s)
{
    return (vcomplex){sum.re + a.re * s, sum.im + a.im * s};
}

STIM_INLINE vcomplex cx_mul(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* conj(a) b */
STIM_INLINE vcomplex cx_conj_mul(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re * b.re + a.im * b.im, a.re * b.im - a.im * b.re};
}

/* sum + a b */
STIM_INLINE vcomplex cx_mac(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

/* sum - a b */
STIM_INLINE vcomplex cx_msub(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re};
}

/* sum + conj(a) b */
STIM_INLINE vcomplex cx_conj_mac(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){sum.re + a.re * b.re + a.im * b.im, sum.im + a.re * b.im - a.im * b.re};
}

/* Re(conj(a) b) */
STIM_INLINE vfloat cx_dot(vcomplex a, vcomplex b)
{
    return a.re * b.re + a.im * b.im;
}

STIM_INLINE vfloat cx_power(vcomplex a)
{
    return cx_dot(a, a);
}

STIM_INLINE vcomplex cx_select(vmask mask, vcomplex yes, vcomplex no)
{
    return (vcomplex){vselect(mask, yes.re, no.re), vselect(mask, yes.im, no.im)};
}

/* Adding this to a float below 2^22 rounds it, and leaves the integer in the low bits. */
#define ROUNDER 12582912.0F
#define LN2 0.69314718F

/* e^x for x up to 80, to 4e-6 of its value. Below -80, and for NaN, it is e^-80. */
STIM_INLINE vfloat vexp(vfloat x)
{
    x = vmax(x, vset(-80));
    const vfloat shifted = x * (1 / LN2) + ROUNDER;
    const vfloat r = x - (shifted - ROUNDER) * LN2;
    const vfloat p =
        0.99999926F + r * (0.99996340F + r * (0.50004359F + r * (0.16790907F + r * 0.04145861F)));
    return (vfloat)((vuint)p + ((vuint)shifted << 23));
}

/* ln x for a positive, normal x. */
STIM_INLINE vfloat vlog(vfloat x)
{
    const vint exponent = ((vint)x - 0x3F3504F3) >> 23; /* leaves 1/sqrt(2) to sqrt(2) */
    const vfloat m = (vfloat)((vuint)x - ((vuint)exponent << 23));
    const vfloat t = (m - 1) / (m + 1), t2 = t * t;
    return vto_float(exponent) * LN2 + t * (2 + t2 * (2 / 3.0F + t2 * (0.4F + t2 * (2 / 7.0F))));
}

/* The unit phasor at an angle in cycles, of magnitude below 2^22. */
STIM_INLINE vcomplex vphasor(vfloat cycles)
{
    /* Taylor series at half the angle, then the double-angle formulas. */
    const vfloat x = (cycles - ((cycles + ROUNDER) - ROUNDER)) * (float)STIM_PI, x2 = x * x;
    const vfloat s =
        x * (1 + x2 * (-1 / 6.0F + x2 * (1 / 120.0F + x2 * (-1 / 5040.0F + x2 * (1 / 370900.0F)))));
    const vfloat c =
        1 + x2 * (-0.5F + x2 * (1 / 24.0F +
                                x2 * (-1 / 720.0F + x2 * (1 / 40320.0F - x2 * (1 / 3697000.0F)))));
    return (vcomplex){c * c - s * s, 2 * s * c};
}

#endif
