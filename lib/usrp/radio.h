/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The USRP sink that a switch driver feeds: its rate, its clock and its pins. */
#ifndef STIM_USRP_RADIO_H
#define STIM_USRP_RADIO_H

#include "blocks/tags.h"

#include <chrono>
#include <gnuradio/block.h>

namespace gr::uhd
{
class usrp_sink;
}

namespace gr::stim
{

class radio
{
public:
    /* Looks downstream of a running block. With no sink there, it has the host's clock. */
    explicit radio(const gr::block &block);

    bool present() const { return d_sink != nullptr; }
    double sample_rate() const;
    std::string model() const;

    /* Timed GPIO writes a second that the device's command queue is estimated to serve. */
    double most_switch_rate() const;

    /* Makes the pins outputs under manual control. Throws if the device does not have them. */
    void set_up_pins(const std::string &bank, uint32_t mask) const;
    void clear_command_time() const;

    /* Reading the device's clock waits behind its queued commands, so between readings the host's
     * clock stands in for it. */
    void read_clock();
    device_time now() const;

private:
    using host_clock = std::chrono::steady_clock;
    std::shared_ptr<gr::uhd::usrp_sink> d_sink;
    device_time d_read;
    host_clock::time_point d_read_at = host_clock::now();
};

} // namespace gr::stim

#endif
