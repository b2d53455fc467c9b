/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Pulse shapes, and the receiver's matched filter for them. */
#ifndef STIM_BURST_PULSE_H
#define STIM_BURST_PULSE_H

#include "base/support.h"

typedef enum { STIM_HANN, STIM_HALF_SINE, STIM_RECT, STIM_RRC } stim_pulse_kind;

enum {
    STIM_RRC_REACH = 8,     /* symbols to each side of its own */
    STIM_MAX_WORK_SPS = 8,  /* the receiver first brings a faster stream down to this */
    STIM_FILTER_PHASES = 64 /* of a sample */
};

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
stim_status stim_pulse_init(stim_pulse *pulse, stim_pulse_kind kind, int sps, double peak,
                            stim_pool *pool);

/* The Lanczos kernel, which interpolates between samples. It is zero from `reach` on. */
double stim_lanczos(double t, int reach);

#endif
