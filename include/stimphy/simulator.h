/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Monte Carlo error counts, with perfect timing and channel knowledge. */
#ifndef STIMPHY_SIMULATOR_H
#define STIMPHY_SIMULATOR_H

#include <stimphy/fading.h>
#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

typedef struct {
    uint64_t frames, frame_errors;
    uint64_t bits, bit_errors;
    uint64_t squared_errors; /* the sum over frames of the square of their bit errors */
    uint64_t antenna_errors, index_errors, symbol_errors;
} stim_tally;

typedef struct stim_simulator stim_simulator;

enum { STIM_MAX_DETECTORS = 32 };

STIM_API stim_status stim_simulator_create(const stim_scheme *scheme, int n_rx,
                                           const stim_fading *fading, stim_simulator **simulator);
STIM_API void stim_simulator_destroy(stim_simulator *simulator);

/* Adds a detector's method, or the baseline "ofdm:MODULATION", which sends n_slots subcarriers from
 * the first antenna through the same taps. NULL for iterations or damping keeps the default. */
STIM_API stim_status stim_simulator_add(stim_simulator *simulator, const char *method,
                                        const int *iterations, const double *damping);

/* Sends n_frames frames, and adds to the tally of each detector whose bit is set in `wanted`; the
 * first one added has bit 0 and tallies[0]. The frames, taps and noise follow from the seed and the
 * batch number alone, and are the same for every detector. */
STIM_API stim_status stim_simulator_run(stim_simulator *simulator, uint64_t seed, uint64_t batch,
                                        size_t n_frames, double snr_db, uint32_t wanted,
                                        stim_tally *tallies);

/* The taps, [tap][rx][tx], of the first frame of a batch. */
STIM_API void stim_simulator_taps(stim_simulator *simulator, uint64_t seed, uint64_t batch,
                                  stim_complex *h);

/* The mean, over the fading, of the sum of the tap powers. */
STIM_API double stim_simulator_channel_power(const stim_simulator *simulator);

STIM_END_DECLS

#endif
