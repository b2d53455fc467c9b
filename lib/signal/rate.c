/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "signal/scheme.h"

#include <math.h>
#include <stimphy/rate.h>

stim_status stim_rates_for(const stim_scheme *scheme, int n_slots, int n_used, stim_rates *rates)
{
    STIM_TRY(stim_check_range("n_slots", n_slots, 1, STIM_MAX_SLOTS));
    STIM_TRY(stim_check_range("n_used", n_used, 1, n_slots));
    const stim_scheme_info *s = &scheme->info;
    const int per_slot = s->antenna_bits + s->symbol_bits;
    const double length = n_slots + s->n_taps - 1, c = ldexp(1, per_slot);
    *rates = (stim_rates){
        .r_ofdm = n_slots * s->symbol_bits / length,
        .k_l = (c * n_slots - 1) / (1 + c),
        .k_u = c * (n_slots + 1) / (1 + c),
        .best_n = (int)ceil(c * exp(1)),
    };
    rates->k_m = imin((int)lround(rates->k_u - 0.5), n_slots);
    double log_patterns = 0, most = 0;
    for (int k = 1; k <= n_slots; k++) {
        log_patterns += log2((double)(n_slots - k + 1) / k);
        const double bits = k * per_slot + floor(log_patterns + 1e-9);
        if (bits > most) {
            most = bits;
            rates->best_k = k;
        }
        if (k == n_used) {
            rates->r_stim = bits / length;
            rates->r_k = (k * per_slot + log_patterns) / length;
        }
    }
    rates->gain_percent = 100 * (rates->r_stim / rates->r_ofdm - 1);
    return STIM_OK;
}
