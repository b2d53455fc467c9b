/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One burst, kept for decoding, and what came of it. */
#ifndef STIM_RECEIVE_JOB_H
#define STIM_RECEIVE_JOB_H

#include "receive/facts.h"
#include "receive/sync.h"

/* The samples of a longer burst are not kept, and it is decoded from its segments alone. */
enum { STIM_MOST_KEPT_SYMBOLS = 1 << 17 };

typedef struct {
    stim_burst burst;
    stim_complex *csi;
    int most_passes;

    /* The segments, as sync gave them. */
    stim_complex *y;           /* [frame][slot][rx] */
    stim_complex *segment_csi; /* [segment][tap][rx][tx] */
    double *noise_var;         /* [segment] */

    bool has_samples;
    stim_window samples;
    stim_link link;

    uint8_t payload[STIM_MAX_PAYLOAD];
    stim_packet packet;
    stim_packet_facts facts;

    /* The first frames as the detector last saw them, if they are wanted. */
    bool shows_frames;
    stim_frame_facts shown;
    stim_complex *shown_y, *shown_h;
    double *shown_noise_var;
    uint8_t *shown_bits;
} stim_job;

/* The most symbols of a burst whose samples are kept. */
int stim_kept_symbols(const stim_format *format);

/* The size of one channel, as a detector with so many rows takes it. */
static inline size_t stim_taps_of(const stim_format *f, int n_rows)
{
    return (size_t)f->scheme->n_taps * n_rows * f->scheme->n_tx;
}

void stim_job_init(stim_job *job, const stim_sync *sync, stim_pool *pool);

/* Adds the segment that was just pulled, and says whether the burst is then whole. */
bool stim_job_add(stim_job *job, const stim_sync *sync, const stim_segment *segment);

/* The frames of the segment that begins with frame `first`. */
stim_frames stim_job_segment(const stim_job *job, size_t first);

/* Keeps the first of these frames for a display, if it is wanted. Their bits are either hard or
 * soft, and the other pointer is NULL. */
void stim_job_show(stim_job *job, stim_frame_facts facts);

#endif
