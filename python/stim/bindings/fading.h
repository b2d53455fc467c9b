/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extension's form of stim.Fading. */
#ifndef STIM_BINDINGS_FADING_H
#define STIM_BINDINGS_FADING_H

#include "bindings.h"

namespace gr::stim::bindings
{

/* A stim_fading that owns what it points to. Whatever is empty is not set. */
struct fading_settings {
    std::vector<double> tap_powers, tap_delays;
    double rician_k, tx_correlation, rx_correlation;
    std::string profile;
    double delay_spread, doppler;
    array<gr_complex> snapshots;
    int drawn_tx;

    /* Without the snapshots. Needs no scheme if there is a profile or there are delays. */
    stim_fading rays(size_t n_taps) const
    {
        if (!tap_powers.empty() &&
            tap_powers.size() != (tap_delays.empty() ? n_taps : tap_delays.size()))
            throw std::invalid_argument("tap_powers must have an entry for each tap");
        return {tap_powers.empty() ? nullptr : tap_powers.data(),
                rician_k,
                tx_correlation,
                rx_correlation,
                nullptr,
                0,
                profile.empty() ? nullptr : profile.c_str(),
                delay_spread,
                doppler,
                tap_delays.empty() ? nullptr : tap_delays.data(),
                tap_delays.size(),
                drawn_tx};
    }

    stim_fading get(const scheme &scheme, int n_rx) const
    {
        const stim_scheme_info &info = scheme.info();
        stim_fading whole = rays(info.n_taps);
        whole.n_snapshots = count_items(snapshots, static_cast<py::ssize_t>(checked_n_rx(n_rx)) *
                                                       info.n_taps * info.n_tx);
        whole.snapshots = whole.n_snapshots ? snapshots.data() : nullptr;
        return whole;
    }
};

} // namespace gr::stim::bindings

#endif
