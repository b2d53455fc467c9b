/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving frames between memory and the lanes. */
#ifndef STIM_SIMD_LANES_H
#define STIM_SIMD_LANES_H

#include "simd/maths.h"

STIM_INLINE void load_block(const float *from, size_t stride, int n_lanes, int count, vfloat *to)
{
    vfloat rows[LANES];
    UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        const float *row = from + (size_t)(lane < n_lanes ? lane : 0) * stride;
        rows[lane] = count == LANES ? vload(row) : vload_part(row, count);
    }
    vtranspose(rows);
    UNROLL
    for (int i = 0; i < LANES; i++)
        if (i < count)
            to[i] = rows[i];
}

/* to[i] takes from[lane * stride + i], for i below `count`. Spare lanes copy lane 0, so that they
 * never ask for more work than the real ones. */
static inline void load_lanes(const float *from, size_t stride, int n_lanes, int count, vfloat *to)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        load_block(from + i, stride, n_lanes, LANES, to + i);
    if (i < count)
        load_block(from + i, stride, n_lanes, count - i, to + i);
}

static inline void load_complex_lanes(const stim_complex *from, size_t stride, int n_lanes,
                                      int count, vcomplex *to)
{
    load_lanes((const float *)from, 2 * stride, n_lanes, 2 * count, (vfloat *)to);
}

STIM_INLINE void store_block(const vfloat *from, int count, int n_lanes, float *to, size_t stride)
{
    vfloat rows[LANES];
    UNROLL
    for (int i = 0; i < LANES; i++)
        rows[i] = from[i < count ? i : 0];
    vtranspose(rows);
    UNROLL
    for (int lane = 0; lane < LANES; lane++) {
        if (lane < n_lanes && count == LANES)
            vstore(to + (size_t)lane * stride, rows[lane]);
        else if (lane < n_lanes)
            vstore_part(to + (size_t)lane * stride, rows[lane], count);
    }
}

/* The reverse of load_lanes. */
static inline void store_lanes(const vfloat *from, int count, int n_lanes, float *to, size_t stride)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES)
        store_block(from + i, LANES, n_lanes, to + i, stride);
    if (i < count)
        store_block(from + i, count - i, n_lanes, to + i, stride);
}

static inline void store_complex_lanes(const vcomplex *from, int count, int n_lanes,
                                       stim_complex *to, size_t stride)
{
    store_lanes((const vfloat *)from, 2 * count, n_lanes, (float *)to, 2 * stride);
}

STIM_INLINE void vfill(vfloat *to, size_t count, float value)
{
    for (size_t i = 0; i < count; i++)
        to[i] = vset(value);
}

#endif
