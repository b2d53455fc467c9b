/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The coarse search for a preamble, which runs all the time.
 *
 * The stream is cut into blocks of one period, and each is compared with the one before. Over a
 * preamble those values follow the products of neighbouring signs, turned by the carrier offset,
 * whatever the channel. A window's score is the energy in that pattern; it has two scores, since
 * the preamble may begin with a block or halfway through one. A candidate is a peak that holds a
 * set share of the window's variance, so false alarms are as rare at any level, in any noise.
 * Comparing blocks that lie further apart then confirms it, and refines its carrier offset.
 *
 * Where there is strong interference, all of this is done on cleaned samples. */
#ifndef STIM_RECEIVE_SEARCH_H
#define STIM_RECEIVE_SEARCH_H

#include "receive/interference.h"

enum { STIM_SEARCH_BATCH = 128 };

typedef struct {
    double position;  /* of the preamble, to within a few symbols */
    double frequency; /* in cycles a symbol, give or take a cycle a period */
} stim_candidate;

typedef struct {
    int64_t first; /* the block that the arrays begin with */
    int n_blocks;  /* compared so far */
    int n_scores, next;
    double clean_until; /* the samples before this are known to need no cleaning */
    float re[STIM_SEARCH_BATCH + STIM_MAX_LANES], im[STIM_SEARCH_BATCH + STIM_MAX_LANES];
    float scores[2 * STIM_SEARCH_BATCH], spread[STIM_SEARCH_BATCH];
} stim_search;

/* Looks only for preambles that begin near or after `position`. */
void stim_search_restart(stim_search *search, const stim_window *window, double position,
                         double clean_until);

/* Goes on with the samples before `limit`, as far as the next candidate. */
bool stim_search_next(stim_search *search, const stim_window *window, stim_cleaner *cleaner,
                      int64_t limit, stim_candidate *candidate);

/* No candidate to come begins before this. */
int64_t stim_search_position(const stim_search *search, const stim_window *window);

/* Rises with the preamble's energy at a candidate. Noise and interference add little to it. */
double stim_preamble_level(const stim_window *window, stim_candidate candidate);

#endif
