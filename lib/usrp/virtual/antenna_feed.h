/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What leaves the antennas: the samples that were sent, late by the RF delay, through the switch.
 * The switch sees only the pins or the control channel. Times are in samples. */
#ifndef STIM_USRP_VIRTUAL_ANTENNA_FEED_H
#define STIM_USRP_VIRTUAL_ANTENNA_FEED_H

#include "usrp/virtual/front_end.h"

#include <deque>
#include <fstream>

namespace gr::stim::virtual_usrp
{

class antenna_feed
{
public:
    antenna_feed(const settings &settings, const front_end &front);

    void wire(size_t n_channels);
    int n_antennas() const { return static_cast<int>(d_values.size()); }

    /* Both come in order of time. Samples before `on_at` are lost. */
    void add_samples(int64_t start, const std::vector<const void *> &channels, size_t n,
                     int64_t on_at);
    void add_pins(double time, uint32_t value) { d_writes.push_back({time, value}); }

    /* Writes that have yet to happen, and when the first and the last of them do. */
    size_t n_waiting(double now) const;
    double first_waiting(double now) const;
    double last_write() const { return d_writes.empty() ? 0 : d_writes.back().time; }

    /* Only pins that are outputs under manual control follow what is written. */
    void set_driven(uint32_t mask) { d_driven = mask; }

    /* Fills a stream for each antenna. Calls must move forward in time. */
    void radiate(int64_t start, size_t n, int64_t rf_delay, std::vector<samples> &antennas);

    /* Nothing before this time will be asked for. */
    void forget(int64_t time, int64_t rf_delay);

private:
    void read_channel(size_t channel, int64_t start, samples &out) const;
    void apply_writes(double time);
    void radiate_own(int64_t start, int64_t rf_delay, std::vector<samples> &antennas);
    void add_played(int64_t start, std::vector<samples> &antennas);

    struct packet {
        int64_t start;
        std::vector<samples> channels;
    };
    struct write {
        double time;
        uint32_t value;
    };

    const settings &d_settings;
    const front_end &d_front;
    switch_mode d_mode = switch_mode::gpio;
    uint32_t d_mask = 0, d_driven = 0, d_pins = 0;
    std::vector<uint32_t> d_values; /* of the select lines, for each antenna */
    std::deque<packet> d_packets;
    std::deque<write> d_writes;
    samples d_chain, d_control, d_interleaved;
    std::ifstream d_played;
    int64_t d_played_values = 0;
};

} // namespace gr::stim::virtual_usrp

#endif
