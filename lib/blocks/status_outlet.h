/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver's "status" port. It does nothing unless the port is connected. */
#ifndef STIM_BLOCKS_STATUS_OUTLET_H
#define STIM_BLOCKS_STATUS_OUTLET_H

#include "blocks/status_message.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

class status_outlet
{
public:
    status_outlet(gr::block &block, packet_format format, stim_receiver *receiver)
        : d_block(block), d_format(std::move(format)), d_receiver(receiver)
    {
        block.message_port_register_out(d_port);
    }

    /* With the port connected, it judges the last two seconds; else all since the last call. */
    pmt::pmt_t status()
    {
        const int memory = connected() ? static_cast<int>(span / d_period) : 1;
        return status_message(*stim_receiver_report(d_receiver, memory), d_format.info());
    }

    /* Reports come less often when they take long, as they can on a broken link. */
    void publish(bool even_if_early)
    {
        if ((clock::now() < d_last + d_period && !even_if_early) || !connected())
            return;
        const clock::duration began = cpu_time();
        d_block.message_port_pub(d_port, status());
        d_last = clock::now();
        d_period = std::clamp(50 * (cpu_time() - began), shortest_period, span);
    }

private:
    using clock = std::chrono::steady_clock;
    static constexpr clock::duration shortest_period = std::chrono::milliseconds(250);
    static constexpr clock::duration span = std::chrono::seconds(2);

    static clock::duration cpu_time()
    {
        timespec used{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
        return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
    }

    bool connected() const { return pmt::is_pair(d_block.message_subscribers(d_port)); }

    gr::block &d_block;
    const packet_format d_format;
    stim_receiver *const d_receiver;
    const pmt::pmt_t d_port = pmt::intern("status");
    clock::time_point d_last;
    clock::duration d_period = shortest_period;
};

} // namespace gr::stim

#endif
