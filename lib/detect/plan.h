/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a detector is to do, and the kernel that does it. */
#ifndef STIM_DETECT_PLAN_H
#define STIM_DETECT_PLAN_H

#include "signal/scheme.h"
#include "simd/dispatch.h"

#include <stimphy/detector.h>

typedef enum {
    STIM_MMSE,
    STIM_2SSD,
    STIM_3SSD,
    STIM_EP,
    STIM_ML_FLAT,    /* one tap: the slots do not interfere */
    STIM_ML_TRELLIS, /* linear in n_slots, exponential in n_taps */
    STIM_ML_SEARCH,  /* every frame in turn */
    STIM_OFDM,       /* the baseline: ML for each subcarrier */
} stim_algorithm;

typedef struct {
    const stim_scheme *scheme;
    int n_rx;
    stim_algorithm algorithm;
    int iterations;
    float damping;
    double exact_work; /* the most branches that a batch may spend on exact index bits */
} stim_plan;

/* A detector of OFDM symbols, whose scheme has one antenna and uses every slot. */
stim_status stim_ofdm_detector_create(const stim_scheme *scheme, int n_rx,
                                      stim_detector **detector);

/* For a receiver, which must keep up: where exact soft bits would need many slot patterns tried,
 * the detector follows a fixed number of the likeliest. */
void stim_detector_limit_effort(stim_detector *detector);

/* All but one are NULL. */
typedef struct {
    uint8_t *bits;
    float *llr;
    stim_complex *estimates;
} stim_results;

typedef struct {
    /* The working memory, from the pool. The plan must outlive it. */
    void *(*create)(const stim_plan *plan, stim_pool *pool);
    void (*run)(void *work, const stim_frames *frames, const float *prior, stim_results results);
} stim_detector_kernels;

STIM_DECLARE_KERNEL(const stim_detector_kernels, stim_detection);

#endif
