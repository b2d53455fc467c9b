/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The virtual USRP's device arguments. docs/usrp.md lists them. */
#ifndef STIM_USRP_VIRTUAL_SETTINGS_H
#define STIM_USRP_VIRTUAL_SETTINGS_H

#include "usrp/select_lines.h"

#include <optional>
#include <stimphy/air.h>
#include <uhd/types/device_addr.hpp>

namespace gr::stim::virtual_usrp
{

struct settings {
    /* Throws std::invalid_argument for an unknown key or a bad value. */
    explicit settings(const ::uhd::device_addr_t &args);

    /* What is wired to the transmit channels, where the arguments leave that open. */
    switch_mode mode_for(size_t n_channels) const;
    int antennas_for(size_t n_channels) const;
    select_lines lines_for(size_t n_channels) const;

    handle<stim_air> make_air(int n_tx, int n_rx, double sample_rate) const;

    std::string name;
    size_t queue_depth;
    int n_pins;
    bool realtime;
    std::string play; /* a recording that a distant transmitter sends over and over */
    double rf_delay, overflow_every, overflow_length; /* seconds */

private:
    std::optional<switch_mode> d_mode;
    int d_antennas, d_sps, d_n_taps;
    std::string d_coding, d_pulse;
    std::vector<int> d_pins;
    bool d_active_low;
    stim_air_config d_air; /* with frequencies in hertz */
};

} // namespace gr::stim::virtual_usrp

#endif
