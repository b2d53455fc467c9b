/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Importance sampling of the frames that a given one may be mistaken for.
 *
 * A valid frame is drawn with a probability in proportion to exp(-steepness x its squared distance
 * from the given one). Near frames make the errors at a high SNR and far ones at a low SNR, so the
 * steepness is itself drawn, from a ladder that goes down to zero. */
#ifndef STIM_SIMULATE_NEIGHBOURS_H
#define STIM_SIMULATE_NEIGHBOURS_H

#include "simulate/frames.h"

enum { STIM_RUNGS = 12 };

typedef struct {
    const stim_scheme *scheme;
    double steepness[STIM_RUNGS];
    double *used;   /* [rung][content]: its weights of all used contents, summed */
    double *ahead;  /* [rung][slot][row]: the sum of the weights of all ways to the end */
    double *silent; /* [rung][content]: its weight of silence */
} stim_neighbours;

stim_status stim_neighbours_init(stim_neighbours *neighbours, const stim_scheme *scheme,
                                 stim_pool *pool);

/* Sets the frame whose neighbours are drawn. */
void stim_neighbours_centre(stim_neighbours *neighbours, const int32_t *centre);

/* Draws a frame, which may be the centre itself, and returns the probability of that draw. */
double stim_neighbours_draw(const stim_neighbours *neighbours, const int32_t *centre, uint64_t key,
                            int32_t *drawn);

#endif
