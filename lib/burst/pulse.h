/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pulse shapes, and the receiver's matched filter for them. */
#ifndef STIM_BURST_PULSE_H
#define STIM_BURST_PULSE_H

#include "base/support.h"

enum {
    STIM_RRC_REACH = 8,     /* the greatest of any pulse */
    STIM_MAX_WORK_SPS = 8,  /* the receiver first brings a faster stream down to this */
    STIM_FILTER_PHASES = 64 /* of a sample */
};

/* A row of the table of pulses. */
typedef struct {
    const char *name;
    double (*at)(double t); /* t is in symbols, from the middle of the pulse */
    int reach;              /* symbols to each side of its own */
    int least_sps;
    /* From this sps on, its spectrum is so low at half the sample rate that it grows no tails
     * between samples. 0 if there is none. */
    int smooth_sps;
} stim_pulse_shape;

/* Refuses a name that is not in the table, or an sps that is too low for the pulse. */
stim_status stim_pulse_find(const char *name, int sps, const stim_pulse_shape **shape);

typedef struct {
    int sps;
    int reach;      /* 0 for a pulse that ends within its symbol */
    float *samples; /* (2 reach + 1) sps of them, scaled so that no burst exceeds full scale */
    double energy;

    int work_sps;
    int n_taps; /* of the filter: a multiple of 8 */
    int lead;   /* its taps before the symbol starts */
    /* [phase][tap], for a symbol that starts phase / STIM_FILTER_PHASES of a sample late. A symbol
     * comes out at the size that it was sent. */
    float *filter;
} stim_pulse;

/* `peak` is the largest magnitude of a symbol. */
stim_status stim_pulse_init(stim_pulse *pulse, const stim_pulse_shape *shape, int sps, double peak,
                            stim_pool *pool);

/* Adds n samples of a shape to filter[phase][n_taps], from tap `start` on, for each fraction of a
 * sample by which it may be late. */
void stim_delay_filter(const double *shape, int n, int start, int n_taps, float *filter);

/* The Lanczos kernel, which interpolates between samples. It is zero from `reach` on. */
double stim_lanczos(double t, int reach);

#endif
