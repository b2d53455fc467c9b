/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a detector is to do, and the kernel that does it. */
#ifndef STIM_DETECT_PLAN_H
#define STIM_DETECT_PLAN_H

#include "signal/scheme.h"
#include "simd/dispatch.h"

#include <stimphy/detector.h>

typedef struct stim_batch stim_batch;

/* One detection algorithm, for one SIMD path. */
typedef struct {
    void *(*create)(const stim_batch *batch, stim_pool *pool);
    /* Fills in the batch's llr if it is soft, and else its contents. */
    void (*detect)(void *state, stim_batch *batch);
} stim_method;

typedef struct {
    const stim_scheme *scheme;
    int n_rx;
    const stim_method *method;
    bool equalizes; /* the method can give the batch's estimates */
    int iterations;
    float damping;
    double exact_work; /* the most branches that a batch may spend on exact index bits */
} stim_plan;

/* For a receiver, which must keep up: the priors of the index bits weigh the slot patterns only
 * where those are few. */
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
