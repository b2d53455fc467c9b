/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A fading channel as rays, each with a delay and a mean power; and the table of 3GPP profiles. */
#ifndef STIM_SIGNAL_RAYS_H
#define STIM_SIGNAL_RAYS_H

#include "base/support.h"

#include <stimphy/fading.h>

enum { STIM_MAX_RAYS = 256, STIM_MAX_RAY_DELAY = 64 /* symbols */ };
#define STIM_MAX_DOPPLER 0.01

typedef struct {
    int count;
    double delay[STIM_MAX_RAYS]; /* in symbols, in any order */
    double power[STIM_MAX_RAYS];
    double rician_k; /* of the first ray */
} stim_rays;

/* A fading with neither a profile nor delays has n_taps rays, a symbol apart. */
stim_status stim_rays_of(const stim_fading *fading, int n_taps, stim_rays *rays);

/* At one sample a symbol, a ray falls on the tap that is returned and on the next. Its weights on
 * them are those of linear interpolation, scaled so that it keeps its power. */
int stim_ray_taps(double delay, double weights[2]);

/* The fewest such taps that hold 99% of the power. */
int stim_rays_n_taps(const stim_rays *rays);

#endif
