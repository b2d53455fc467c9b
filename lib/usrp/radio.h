/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The USRP sink that a switch driver feeds: the way there, its rate and its clock. */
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

/* The change of sample rate between the driver and the sink. */
struct resampling {
    uint64_t up = 1, down = 1;
    std::string block;          /* the last that changes it; empty if none does */
    bool scales_length = false; /* a block on the way corrects the packet_len tags */
};

class radio
{
public:
    /* Looks downstream of a running block. With no sink there, it has the host's clock.
     * `queues_commands` says that the block's stream carries timed commands. */
    radio(const gr::block &block, bool queues_commands);

    bool present() const { return d_sink != nullptr; }
    gr::uhd::usrp_sink &sink() const { return *d_sink; }
    const resampling &resampler() const { return d_resampling; }

    /* At the driver's output. */
    double sample_rate() const;
    void clear_command_time() const;

    /* True while the sink has yet to take some of what the driver has handed on. */
    bool is_sending() const;

    /* A reading of the device's clock waits behind its queued commands, and holds up the next
     * ones until the queue has run dry. So the clock is not read while the sink has commands to
     * issue, and between readings the host's clock stands in for it. */
    bool may_read_clock() const { return !d_queues_commands || !is_sending(); }
    device_time read_clock();
    device_time now() const;

private:
    bool find_sink(const block_detail_sptr &from, const resampling &so_far);

    using host_clock = std::chrono::steady_clock;
    std::shared_ptr<gr::uhd::usrp_sink> d_sink;
    /* The inputs of the sink, and of the first block on the way to it. */
    buffer_reader_sptr d_last_input, d_first_input;
    resampling d_resampling;
    bool d_queues_commands;
    device_time d_read;
    host_clock::time_point d_read_at = host_clock::now();
};

} // namespace gr::stim

#endif
