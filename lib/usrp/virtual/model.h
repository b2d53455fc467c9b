/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The radios that the virtual USRP stands in for. The limits are those in UHD's source. */
#ifndef STIM_USRP_VIRTUAL_MODEL_H
#define STIM_USRP_VIRTUAL_MODEL_H

#include <array>
#include <cstddef>

namespace gr::stim::virtual_usrp
{

/* In dB, from 0 up. The device powers up at `nominal`, where the SNR is that of its address. */
struct gain_scale {
    double most, step, nominal;
};

struct model {
    const char *key, *name;
    size_t queue_depth; /* timed commands */
    int n_pins;
    /* The rest applies to a strict device only. An RFNoC device has two radios, each with its own
     * LO and GPIO bank. The other kind has one transceiver chip, whose channels share an LO. */
    bool rfnoc;
    gain_scale tx_gain, rx_gain;
    double lowest_freq, highest_freq, lo_step; /* Hz */
    int dsp_bits;                              /* of the digital mixer's frequency word */
    double master_clock;                       /* Hz: the highest */
};

constexpr std::array<model, 2> models = {{
    {"b210",
     "B210 (virtual)",
     3,
     8,
     false,
     {89.75, 0.25, 50},
     {76, 1, 30},
     50e6,
     6e9,
     2.384,
     32,
     61.44e6},
    {"x310",
     "X310 (virtual)",
     64,
     12,
     true,
     {31.5, 0.5, 20},
     {31.5, 0.5, 10},
     10e6,
     6e9,
     50e6 / 4095,
     24,
     200e6},
}};

} // namespace gr::stim::virtual_usrp

#endif
