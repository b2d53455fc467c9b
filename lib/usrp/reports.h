/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Counts what a device reports on the sink's async_msgs port. A B2xx reports each late packet of a
 * burst, and a device with two channels reports on both, so late bursts are counted by their times.
 */
#ifndef STIM_USRP_REPORTS_H
#define STIM_USRP_REPORTS_H

#include "blocks/tags.h"

#include <deque>
#include <gnuradio/stim/usrp_switch_cc.h>

namespace gr::stim
{

class reports
{
public:
    void expect_burst(device_time start, device_time end)
    {
        if (d_open.size() == 1 << 16) /* nobody passes the reports on */
            d_open.pop_front();
        if (end - d_latest > 0)
            d_latest = end;
        d_open.push_back({start, end, d_latest - end > 0, false});
    }

    /* For when the clock has been set back. */
    void forget() { *this = {}; }

    /* Returns whether the message is about late samples. */
    bool count(const pmt::pmt_t &message, usrp_switch_counters &counters)
    {
        if (!pmt::is_pair(message) || !is_filled_dict(pmt::cdr(message)))
            return false;
        const auto field = [&](const char *name) {
            return pmt::dict_ref(pmt::cdr(message), pmt::intern(name), pmt::PMT_NIL);
        };
        const pmt::pmt_t events = field("event_code"), stamp = field("time_spec");
        const auto has = [&](const char *name) { return pmt::list_has(events, pmt::intern(name)); };
        const std::optional<device_time> time = time_of(stamp);
        counters.underflows += has("underflow") || has("underflow_in_packet");
        counters.seq_errors += has("seq_error") || has("seq_error_in_burst");
        if (time && has("burst_ack"))
            note_end(*time);
        if (has("time_error"))
            counters.late += note_late(time);
        return has("time_error");
    }

private:
    /* The device says that a burst ended at this time, so those before it have too. A burst that
     * is timed before an earlier one's end is past its time, but has not had its turn. */
    void note_end(device_time time)
    {
        ptrdiff_t n_ended = 0, n_passed = 0;
        for (const burst &open : d_open) {
            const double since = time - open.end, slack = (open.end - open.start) / 2;
            if (since < -slack)
                break;
            n_passed++;
            if (!open.is_behind || since < slack)
                n_ended = n_passed;
        }
        d_open.erase(d_open.begin(), d_open.begin() + n_ended);
    }

    /* Every burst that was due by `time`, and has not ended, is late. Returns how many of them
     * had not been counted. A report with no time is about the first that has not. */
    uint64_t note_late(std::optional<device_time> time)
    {
        uint64_t count = 0;
        for (burst &open : d_open) {
            if (time ? *time - open.start < -1e-9 : count > 0)
                continue;
            count += !open.late;
            open.late = true;
        }
        while (!d_open.empty() && d_open.front().late)
            d_open.pop_front();
        return count;
    }

    struct burst {
        device_time start, end;
        bool is_behind, late;
    };
    std::deque<burst> d_open;
    device_time d_latest; /* of all the ends so far */
};

} // namespace gr::stim

#endif
