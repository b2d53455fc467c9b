/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact sums of the likelihoods of all valid frames, for the mutual information.
 *
 * The trellis is that of exact ML (detect/trellis.h): a node is a slot, a row of the pattern
 * lattice and a state, and a frame is a path that ends in the state where it starts. Branch
 * state * n_contents + content leads to the state branch % n_states. OFDM has one state, and a slot
 * is a subcarrier. */
#ifndef STIM_SIMULATE_POSTERIOR_H
#define STIM_SIMULATE_POSTERIOR_H

#include "simd/random.h"
#include "simulate/frames.h"

#include <stimphy/theory.h>

typedef struct {
    const stim_scheme *scheme;
    const stim_random_kernels *random;
    int n_rx, n_states, n_branches;
    bool has_bitwise;
    /* What each branch makes the antennas receive, over the noise's deviation: [branch][rx], and
     * slot_step further on for each slot. */
    stim_complex *expected;
    size_t slot_step;
} stim_branches;

typedef struct {
    /* The working memory, from the pool. The branches must outlive it. */
    void *(*create)(const stim_branches *branches, stim_pool *pool);
    /* Sends the key's first n_frames frames, and returns the sums of their information. */
    stim_mutual_information (*sum)(void *work, uint64_t key, size_t n_frames);
} stim_posterior_kernels;

STIM_DECLARE_KERNEL(const stim_posterior_kernels, stim_posterior);

#endif
