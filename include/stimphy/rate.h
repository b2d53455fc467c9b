/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's rate analysis (Sec. II-C). Rates are in bits per channel use. */
#ifndef STIMPHY_RATE_H
#define STIMPHY_RATE_H

#include <stimphy/scheme.h>

STIM_BEGIN_DECLS

typedef struct {
    double r_stim;       /* with whole slot-index bits, as sent */
    double r_k;          /* R(k): without that floor */
    double r_ofdm;       /* with the same constellation and prefix */
    double gain_percent; /* R_I: r_stim over r_ofdm */
    double k_l, k_u;     /* R(k) is largest between these */
    int k_m;             /* the whole number nearest to their middle */
    int best_k;          /* the smallest k at which r_stim is largest */
    int best_n;          /* at which the gain is largest for k = N - 1: C e, rounded up */
} stim_rates;

/* For the scheme's antennas, taps and constellation, with a frame of n_used slots out of n_slots.
 */
STIM_API stim_status stim_rates_for(const stim_scheme *scheme, int n_slots, int n_used,
                                    stim_rates *rates);

STIM_END_DECLS

#endif
