/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A Kalman filter and smoother for a quantity that has a value and a slope. The quantity may be a
 * vector, whose parts are all measured equally well and so share their gains. */
#ifndef STIM_RECEIVE_KALMAN_H
#define STIM_RECEIVE_KALMAN_H

#include "base/support.h"

enum { STIM_MAX_WIDTH = 2 * STIM_MAX_ANTENNAS };

/* How freely the quantity moves, as variances. All zero holds it still. */
typedef struct {
    double first_slope;
    double value_step, slope_step; /* what each gains from one step to the next */
} stim_motion;

typedef struct {
    int width;
    bool is_angle; /* in radians: a measurement may be whole turns off */
    stim_motion motion;
    double value_var, covariance, slope_var;
    float value[STIM_MAX_WIDTH], slope[STIM_MAX_WIDTH];
} stim_kalman;

/* At the start, nothing is known of the value. */
void stim_kalman_start(stim_kalman *filter, int width, bool is_angle, stim_motion motion);

/* A weight is one over the variance of each part of a measurement, or 0 if there is none. */
void stim_kalman_update(stim_kalman *filter, const float *measured, double weight);
void stim_kalman_predict(stim_kalman *filter);

/* A measurement for each step. */
typedef struct {
    int n_steps, width;
    bool is_angle;
    float *measured; /* [step][width] */
    const float *weights;
} stim_series;

/* The negative log-likelihood of a series, but for a constant: the lower, the better the fit. */
double stim_kalman_cost(const stim_series *series, stim_motion motion);

/* The smoother's notes on one step. */
typedef struct {
    double value_var, covariance;
    double precision; /* of the innovation */
    double kept;      /* the prediction's share in the updated value */
} stim_kalman_note;

/* Writes the best estimate of each step, from all measurements, to path[step][width]. The
 * measurements are overwritten. */
void stim_kalman_smooth(const stim_series *series, stim_motion motion, stim_kalman_note *notes,
                        float *path);

#endif
