/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reading the header of a burst that has just been acquired. */
#ifndef STIM_RECEIVE_HEADER_READER_H
#define STIM_RECEIVE_HEADER_READER_H

#include "burst/header.h"
#include "receive/align.h"
#include "receive/estimated_frame.h"
#include "receive/track.h"

#include <stimphy/detector.h>

typedef struct {
    stim_detector *detectors[2]; /* for one filter an antenna, and for all */
    stim_viterbi viterbi;
    stim_complex *y, *h;
    float llr[STIM_MAX_HEADER_BITS];
    stim_link link;
    stim_aligner aligner;
    stim_estimator estimator;
} stim_header_reader;

stim_status stim_header_reader_init(stim_header_reader *reader, const stim_window *window,
                                    stim_pool *pool);
void stim_header_reader_release(stim_header_reader *reader);

/* It first trusts the link as it stands. If the header is damaged, it tries again on rows, with
 * whitening and tracking. The tracker serves as scratch. */
stim_header_verdict stim_read_header(stim_header_reader *reader, stim_tracker *tracker,
                                     const stim_link *link, size_t *length);

#endif
