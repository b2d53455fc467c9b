/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The faults of a real RF switch, applied to the streams of an ideal one. */
#ifndef STIM_SIMULATE_LEAKY_SWITCH_H
#define STIM_SIMULATE_LEAKY_SWITCH_H

#include "base/support.h"

typedef struct {
    int n_tx;
    float leak;                       /* amplitude on each antenna that is not chosen */
    int late;                         /* whole samples */
    float fraction;                   /* and this much of one more */
    uint8_t chosen[STIM_MAX_SPS + 2]; /* a ring of the last samples' antennas */
    size_t at;
} stim_leaky_switch;

void stim_leaky_switch_init(stim_leaky_switch *s, int n_tx, double isolation_db,
                            double samples_late);

/* In place, on streams[tx][first] and the n - 1 samples after it. */
void stim_leaky_switch_apply(stim_leaky_switch *s, stim_complex *const *streams, size_t first,
                             size_t n);

#endif
