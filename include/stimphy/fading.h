/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The description of a fading channel, for the simulated air and the simulator. */
#ifndef STIMPHY_FADING_H
#define STIMPHY_FADING_H

#include <stimphy/base.h>

STIM_BEGIN_DECLS

/* How the taps are drawn. All zeros is the paper's channel. */
typedef struct {
    const double *tap_powers; /* n_taps of them, or n_delays with tap_delays; NULL for e^-delay */
    /* The first tap's line of sight over its scattered power. Its phase is the same for all pairs
     * of antennas, as at broadside. */
    double rician_k;
    double tx_correlation; /* of neighbouring antennas; antennas d apart have its d-th power */
    double rx_correlation;
    /* If not NULL, each frame takes one of these at random instead: [snapshot][tap][rx][tx]. */
    const stim_complex *snapshots;
    size_t n_snapshots;
    const char *profile;      /* one of stim_profile_name, which gives the delays and the powers */
    double delay_spread;      /* the profile's root-mean-square delay, in symbols */
    double doppler;           /* the largest shift, as a fraction of the symbol rate */
    const double *tap_delays; /* in symbols, whole or not; NULL for 0, 1, 2, ... */
    size_t n_delays;
    /* Draws the taps for this many transmit antennas, and uses the first n_tx. Links with different
     * n_tx then meet the same channels from the same seed. 0 is n_tx. */
    int drawn_tx;
} stim_fading;

/* The 3GPP profiles, from index 0 until it returns NULL. */
STIM_API const char *stim_profile_name(int index);

/* The fewest symbol-spaced taps that hold 99% of the power of a profile, or of tap_delays. */
STIM_API stim_status stim_fading_n_taps(const stim_fading *fading, int *n_taps);

STIM_END_DECLS

#endif
