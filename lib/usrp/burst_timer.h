/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When each burst leaves: straight after the last while the radio is busy, and a lead ahead of its
 * clock after it has been idle. */
#ifndef STIM_USRP_BURST_TIMER_H
#define STIM_USRP_BURST_TIMER_H

#include "usrp/radio.h"

namespace gr::stim
{

class burst_timer
{
public:
    burst_timer(double lead, double gap) : d_lead(lead), d_gap(gap) {}

    /* `asked` is the burst's own tx_time, if it came with one. */
    device_time schedule(radio &radio, size_t n_samples, double rate,
                         std::optional<device_time> asked)
    {
        /* An RFNoC radio needs some clock cycles between bursts, and would call the next late. */
        const double gap = std::max(d_gap, 16 / rate);
        /* The first burst also waits for a receiver in the same flowgraph, which starts 0.1 s late.
         */
        const double lead = d_end ? d_lead : d_lead + 0.2;
        const auto in_time = [&] { return d_end && *d_end + gap - radio.now() > lead / 2; };
        if (d_doubt || clock::now() - d_idle_since > std::chrono::milliseconds(10) || !in_time())
            read_clock(radio);
        d_doubt = false;
        const device_time start = asked ? *asked : in_time() ? *d_end + gap : radio.now() + lead;
        d_end = start + static_cast<double>(n_samples) / rate;
        return start;
    }

    /* The last burst's samples have all been handed on. */
    void go_idle() { d_idle_since = clock::now(); }

    /* After a late burst or a restart, the host's clock cannot be trusted. */
    void doubt() { d_doubt = true; }

    device_time end() const { return d_end.value_or(device_time()); }

private:
    void read_clock(radio &radio)
    {
        radio.read_clock();
        if (radio.now() - d_last_reading < -1e-3) /* the clock has been set back */
            d_end.reset();
        d_last_reading = radio.now();
    }

    using clock = std::chrono::steady_clock;
    device_time d_last_reading;
    double d_lead, d_gap;
    std::optional<device_time> d_end;
    clock::time_point d_idle_since;
    bool d_doubt = true;
};

} // namespace gr::stim

#endif
