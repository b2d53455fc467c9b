/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A few detected frames, as a display shows them. */
#ifndef STIM_RECEIVE_FRAME_VIEW_H
#define STIM_RECEIVE_FRAME_VIEW_H

#include "receive/facts.h"
#include "signal/scheme.h"

/* `decisions` and `points` are those of a stim_report. */
typedef struct {
    const stim_scheme *scheme;
    size_t most_frames, n_frames;
    int16_t *decisions;
    stim_complex *points;
    /* Of one frame. */
    uint8_t *bits, *antennas;
    stim_complex *symbols, *residual;
} stim_frame_view;

void stim_frame_view_init(stim_frame_view *view, const stim_scheme *scheme, stim_pool *pool);
void stim_frame_view_take(stim_frame_view *view, const stim_frame_facts *facts);

#endif
