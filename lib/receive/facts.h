/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the receiver tells its observer, which makes the status and the diagnosis. */
#ifndef STIM_RECEIVE_FACTS_H
#define STIM_RECEIVE_FACTS_H

#include <stimphy/detector.h>
#include <stimphy/receiver.h>

/* The most slots of one packet that a display shows, unless a single frame is longer. */
enum { STIM_SHOWN_SLOTS = 512 };

/* Of a whole packet, good or damaged. Zero means that a value was not measured. */
typedef struct {
    const stim_packet *packet;
    /* For each antenna, the variance of a symbol after the matched filter, in the units of the
     * burst's csi, with any interference. */
    double noise[STIM_MAX_ANTENNAS];
    double interference; /* its power over that of the noise, before whitening */
    double unreliable;   /* the share of frames that were marked as hit by interference */
} stim_packet_facts;

/* Some frames of one packet, as the detector saw them, and what it made of them. */
typedef struct {
    stim_frames frames;
    int n_rows;          /* of y and h: the receive antennas, or the rows that stand for them */
    const uint8_t *bits; /* of these frames, as stim_map takes them; or NULL, and then */
    const float *llr;    /* their soft values */
} stim_frame_facts;

#endif
