/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The virtual USRP's device arguments. docs/virtual-usrp.md lists them. */
#ifndef STIM_USRP_VIRTUAL_SETTINGS_H
#define STIM_USRP_VIRTUAL_SETTINGS_H

#include "usrp/select_lines.h"
#include "usrp/virtual/model.h"

#include <optional>
#include <stimphy/air.h>
#include <uhd/types/device_addr.hpp>

namespace gr::stim::virtual_usrp
{

class argument_reader;

struct settings {
    /* Throws std::invalid_argument for an unknown key or a bad value. */
    explicit settings(const ::uhd::device_addr_t &args);

    /* What is wired to the transmit channels, where the arguments leave that open. */
    switch_mode mode_for(size_t n_channels) const;
    int antennas_for(size_t n_channels) const;
    select_lines lines_for(size_t n_channels) const;

    handle<stim_air> make_air(int n_tx, int n_rx, double sample_rate) const;

    virtual_usrp::model model;
    bool strict; /* it has the model's limits and faults */
    bool realtime, has_reference;
    int n_channels;
    int lose_every;      /* bursts from one that loses a packet to the next; 0 for never */
    double master_clock; /* Hz; 0 leaves it to the model */
    double snr_db;       /* at the nominal gains */
    float level;         /* of the received samples at those gains, against the air's */
    std::string play;    /* a recording that a distant transmitter sends over and over */
    double rf_delay, turn_on, overflow_every, overflow_length; /* seconds */

private:
    void read_device(argument_reader &read);
    void read_wiring(argument_reader &read);
    void read_fading(argument_reader &read);
    void read_impairments(argument_reader &read);
    void read_interferers(argument_reader &read);

    std::optional<switch_mode> d_mode;
    int d_antennas, d_sps, d_n_taps;
    std::string d_coding, d_pulse;
    std::vector<int> d_pins;
    bool d_active_low;
    /* With frequencies in hertz and times in seconds. make_air() sets the pointers. */
    stim_air_config d_air;
    stim_fading d_fading{};
    std::string d_profile;
    std::vector<double> d_tap_powers, d_tap_delays;
    std::vector<stim_complex> d_interferer;
};

} // namespace gr::stim::virtual_usrp

#endif
