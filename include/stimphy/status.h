/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver's status: levels, counts, pictures for a display, and the likely cause of trouble.
 * docs/troubleshooting.md explains each cause. */
#ifndef STIMPHY_STATUS_H
#define STIMPHY_STATUS_H

#include <stimphy/receiver.h>

STIM_BEGIN_DECLS

/* Pointers hold until the next call on the receiver. A value that was not measured is NaN. */
typedef struct {
    const char *cause;     /* "ok", "unknown", or the name of a fault, such as "clipping" */
    const char *diagnosis; /* the same in sentences, with what to change */
    bool working;          /* at least 90% of the recent bursts decoded */

    stim_counters counters; /* since the receiver was created */
    uint64_t n_samples;     /* likewise */

    /* For each receive antenna. */
    int n_rx;
    const double *level_db; /* mean power during bursts, relative to a magnitude of 1 */
    const double *peak;     /* the largest I or Q */
    const double *clipped;  /* the share of I and Q values that pile up at the peak */

    /* Means over the recent packets, good and damaged. */
    double snr_db;
    double cfo;
    double interference_db; /* over the noise */

    size_t n_excerpt;
    const stim_complex *excerpt; /* [rx][n_excerpt]: samples as they came, of a burst if any */

    /* From one packet since the previous report; without one, n_frames is 0. */
    size_t n_frames;
    const int16_t
        *decisions; /* [frame][slot]: the antenna that was decided on, or -1 for silence */
    /* [frame][slot]: each used slot as received, once the other slots' echoes are subtracted. */
    const stim_complex *constellation;
    const stim_complex *csi; /* [tap][rx][tx], of the last packet; zero before the first */
} stim_report;

enum { STIM_MAX_REPORT_MEMORY = 16 };

/* Judges the input since the previous report, or with a `memory` above 1, since that many reports
 * ago. A pause of up to three times the usual gap between bursts does not count as silence.
 *
 * While packets arrive this is quick. Otherwise it examines the samples that the receiver has kept,
 * which takes memory and some milliseconds. */
STIM_API const stim_report *stim_receiver_report(stim_receiver *receiver, int memory);

STIM_END_DECLS

#endif
