/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Raw samples that are kept for the diagnosis.
 *
 * Copying the whole stream would slow the search. So a recorder reads about one sample in four
 * symbols, and copies an excerpt when the power rises, or else now and then. It copies no more than
 * one sample in STIM_COPY_SHARE, unless someone is watching. */
#ifndef STIM_RECEIVE_EXCERPT_H
#define STIM_RECEIVE_EXCERPT_H

#include "burst/format.h"

enum { STIM_COPY_SHARE = 32 };

typedef struct {
    int n_rx;
    size_t capacity, n_samples;
    uint64_t start;        /* in samples since the first one pushed */
    float loudness;        /* the highest smoothed power in it, summed over the antennas */
    stim_complex *samples; /* [rx][capacity] */
} stim_excerpt;

void stim_excerpt_init(stim_excerpt *excerpt, const stim_format *format, int n_rx, stim_pool *pool);

static inline stim_complex *stim_excerpt_row(const stim_excerpt *excerpt, int rx)
{
    return excerpt->samples + rx * excerpt->capacity;
}

typedef struct {
    stim_excerpt kept, filling;
    bool recording;
    size_t spacing;    /* samples from one reading of the power to the next */
    uint64_t position; /* samples so far */
    uint64_t due;      /* from here on, another excerpt is within the share */
    uint64_t expired;  /* an excerpt that began before this gives way to any other */
    uint64_t outdated; /* and one that began before this, to any that is about as loud */
    uint64_t rest_end; /* until here, no power is read */
    float sum;         /* of the readings of the current block */
    float average;     /* of recent blocks */
    float recorded;    /* likewise, of those in the filling excerpt alone */
    float settled;     /* that excerpt's loudness, with a lag */
} stim_recorder;

void stim_recorder_init(stim_recorder *recorder, const stim_format *format, int n_rx,
                        stim_pool *pool);
void stim_recorder_push(stim_recorder *recorder, const stim_complex *const *streams, size_t stride,
                        size_t n_samples);

/* Copies the excerpt that says most, with zeros for values that are not finite, and returns their
 * share. */
double stim_recorder_copy(const stim_recorder *recorder, stim_excerpt *copy);

/* Says that a burst decoded. If the excerpt is fresh, and the recorder has had its chance at that
 * burst, the next samples need no watching. */
void stim_recorder_rest(stim_recorder *recorder, double burst_start);

/* Asks for a fresh excerpt at once. It replaces a louder one only if that began before `expired`.
 */
void stim_recorder_renew(stim_recorder *recorder, uint64_t expired);

#endif
