/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When each burst leaves: straight after the last while the radio is busy, and a lead ahead of its
 * clock after it has been idle. */
#ifndef STIM_USRP_BURST_TIMER_H
#define STIM_USRP_BURST_TIMER_H

#include "usrp/radio.h"

#include <utility>

namespace gr::stim
{

class burst_timer
{
public:
    burst_timer(double lead, double gap) : d_lead(lead), d_gap(gap) {}

    /* Reads the device's clock if the next burst needs that. False if it must wait until the clock
     * may be read. */
    bool prepare(radio &radio, double rate)
    {
        const bool idle = clock::now() - d_idle_since > std::chrono::milliseconds(10);
        if (!d_needs_reading && !idle && in_time(radio, rate))
            return true;
        if (!radio.may_read_clock())
            return false;
        const device_time reading = radio.read_clock();
        d_was_set_back = reading - d_last_reading < -1e-3;
        if (d_was_set_back)
            d_end.reset();
        d_last_reading = reading;
        d_needs_reading = false;
        return true;
    }

    /* True once after a reading of the clock that was earlier than the one before. */
    bool was_set_back() { return std::exchange(d_was_set_back, false); }

    /* `asked` is the burst's own time, if it came with one. */
    device_time schedule(const radio &radio, size_t n_samples, double rate,
                         std::optional<device_time> asked)
    {
        /* The first burst also waits for a receiver in the same flowgraph, which starts 0.1 s late.
         */
        const double lead = d_end ? d_lead : d_lead + 0.2;
        const device_time start = asked                  ? *asked
                                  : in_time(radio, rate) ? end() + gap(rate)
                                                         : radio.now() + lead;
        d_end = start + static_cast<double>(n_samples) / rate;
        return start;
    }

    /* The last burst's samples have all been handed on. */
    void go_idle() { d_idle_since = clock::now(); }

    /* Has the device's clock read before the next burst, as after a late one or a restart. */
    void resynchronize() { d_needs_reading = true; }

    device_time end() const { return d_end.value_or(device_time()); }

private:
    /* An RFNoC radio needs some clock cycles between bursts, and would call the next late. */
    double gap(double rate) const { return std::max(d_gap, 16 / rate); }

    bool in_time(const radio &radio, double rate) const
    {
        return d_end && *d_end + gap(rate) - radio.now() > d_lead / 2;
    }

    using clock = std::chrono::steady_clock;
    device_time d_last_reading;
    double d_lead, d_gap;
    std::optional<device_time> d_end;
    clock::time_point d_idle_since;
    bool d_needs_reading = true, d_was_set_back = false;
};

} // namespace gr::stim

#endif
