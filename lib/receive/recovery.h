/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Taking a burst again from its samples: every echo's energy, without its interference, on a phase
 * and a channel that follow its motion. The result is its frames, for a detector. */
#ifndef STIM_RECEIVE_RECOVERY_H
#define STIM_RECEIVE_RECOVERY_H

#include "receive/align.h"
#include "receive/estimate.h"
#include "receive/interference.h"
#include "receive/job.h"

typedef struct {
    const stim_format *format;
    stim_detector *detectors[2]; /* for one filter an antenna, and for all */
    stim_cleaner cleaner;
    stim_aligner aligner;
    stim_estimator estimator;

    /* Of the burst at hand. */
    stim_detector *detector; /* the one that fits its frames */
    size_t n_frames, n_guesses_left;
    size_t n_followed; /* frames that stim_follow has left behind */
    stim_complex *y, *h;
    double *noise_var;
    uint8_t *bits; /* the detector's latest decisions */
} stim_recovery;

stim_status stim_recovery_init(stim_recovery *recovery, const stim_format *format, int n_rx,
                               const char *method, stim_pool *pool);
void stim_recovery_release(stim_recovery *recovery);

/* Makes the best estimates that can be had before a decoder has said anything. */
void stim_recovery_begin(stim_recovery *recovery, stim_job *job);

/* All the frames, on the estimates as they stand. They hold until the next call. */
stim_frames stim_recovery_frames(stim_recovery *recovery);

/* Whether the burst moves or is disturbed, so that decisions can improve the estimates by much. */
bool stim_recovery_is_unsettled(const stim_recovery *recovery);

/* Improves the estimates from a decoder's soft bits, or from `bits` if `beliefs` is NULL. */
void stim_recovery_refine(stim_recovery *recovery, const float *beliefs);

/* For a burst that moves fast: forgets all decisions, and follows it on the next guess of how it
 * moves. False if there is no guess left. */
bool stim_recovery_guess_again(stim_recovery *recovery, const stim_job *job);

/* Adds what it found of interference. */
void stim_recovery_report(const stim_recovery *recovery, stim_packet_facts *facts);

#endif
