/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the smoother (estimate.h) and the decision-directed tracker (follow.h) share: how phase and
 * channel may move, and what each block and each stretch of a model says of them. */
#ifndef STIM_RECEIVE_MEASURE_H
#define STIM_RECEIVE_MEASURE_H

#include "receive/estimate.h"

/* Wiener phase noise, on a carrier whose offset is roughly known and drifts with the noise. */
stim_motion stim_phase_motion(double linewidth);

/* Clarke fading of one part of a row, as a slope that changes over about a radian of Doppler. */
stim_motion stim_fading_motion(const stim_model *m, double doppler, double power);

/* Returns the weight of the block's measured phase. */
float stim_measure_phase(const stim_estimator *e, int block, float *phase);

/* One tap's columns as a stretch alone shows them, if the other taps are right. They go into the
 * antennas' series. */
void stim_measure_tap(stim_estimator *e, int stretch, int tap);

/* Sets one column of a stretch, and keeps the residual up to date. */
void stim_set_column(stim_model *m, int stretch, int tap, int antenna, const stim_complex *value);

/* The power that fades in one part of a tap's row, over the noise: half from the tap's own level
 * during the training, and half from that of all taps, since it may have been in a fade. */
double stim_fading_power(const stim_estimator *e, int tap);

stim_series stim_series_of(const stim_estimator *e, int antenna);

#endif
