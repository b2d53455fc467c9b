/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A batch of frames, one in each lane, as every detector sees it.
 *
 * Each lane is scaled so that the largest part of its largest tap is 1, and only the antennas that
 * carry data are kept. With R_l = sum over m of H_m^H H_(m+l), and z = H^H y,
 *
 *   |y - Hx|^2 = |y|^2 + sum over t of [ x_t^H R_0 x_t - 2 Re x_t^H z_t
 *                                        + 2 Re sum over l >= 1 of x_t^H R_l x_(t-l) ],
 *
 * with slots counted around the frame. A cost is such a distance, or minus a log-likelihood. */
#ifndef STIM_DETECT_BATCH_H
#define STIM_DETECT_BATCH_H

#include "detect/plan.h"
#include "simd/lanes.h"

/* The cost of what cannot be. It is finite, so that sums and differences never make NaN. */
#define FAR 1e30F

/* The sizes that inner loops run over. */
typedef struct {
    int n_active, n_taps;
    bool is_qam4;
} stim_shape_of;

/* Calls an inlined function whose first argument is the shape. The paper's shape is passed as
 * constants, so that the compiler makes an unrolled copy of the same source for it. */
#define WITH_SHAPE(batch, function, ...)                                                           \
    ((batch)->shape.n_active == 2 && (batch)->shape.n_taps == 2 && (batch)->shape.is_qam4          \
         ? function((stim_shape_of){2, 2, true}, __VA_ARGS__)                                      \
         : function((batch)->shape, __VA_ARGS__))

struct stim_batch {
    const stim_plan *plan;
    const stim_scheme *scheme;
    stim_shape_of shape;
    int n_slots, n_rx;
    int n_lanes;      /* that hold frames of their own */
    bool new_channel; /* else h is as in the last batch, and what came of it still holds */
    bool soft;

    vcomplex *y;       /* [slot][rx] */
    vcomplex *h;       /* [tap][rx][antenna] */
    vcomplex *gram;    /* R, [lag][antenna][antenna] */
    vcomplex *matched; /* z, [slot][antenna] */
    vfloat noise_var;  /* floored where single precision would fail to invert H^H H + noise_var I */
    vfloat exact_noise_var;

    const vfloat *prior; /* ln P(1)/P(0), [bit], finite; NULL if there is none */

    vint *contents;      /* the decision, [slot] */
    vfloat *llr;         /* [bit], if soft, with the prior in it */
    vcomplex *estimates; /* [slot][tx], from mmse alone; NULL unless they are what is asked for */
};

STIM_INLINE int n_points_of(stim_shape_of shape, const stim_batch *b)
{
    return shape.is_qam4 ? 4 : b->scheme->info.n_points;
}

/* slot + offset, around the frame, for an offset of 0 to n_slots. */
STIM_INLINE int slot_after(int slot, int offset, int n_slots)
{
    return slot + offset < n_slots ? slot + offset : slot + offset - n_slots;
}

#endif
