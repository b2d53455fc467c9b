/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/pdu_outlet.h"

#include "blocks/staged_block.h"

#include <gnuradio/block_registry.h>
#include <utility>

namespace gr::stim
{

pdu_outlet::pdu_outlet(gr::block &block) : d_block(block)
{
    block.message_port_register_out(d_out);
    block.message_port_register_out(d_damaged);
}

void pdu_outlet::publish(const pmt::pmt_t &metadata, const uint8_t *payload, size_t length,
                         bool crc_ok)
{
    d_block.message_port_pub(crc_ok ? d_out : d_damaged,
                             pmt::cons(metadata, pmt::init_u8vector(length, payload)));
    d_published = true;
}

void pdu_outlet::wait_for(const pmt::pmt_t &subscriber)
{
    const size_t most_queued = 1024;
    const basic_block_sptr reader = global_block_registry.block_lookup(pmt::car(subscriber));
    for (int waited = 0; reader->nmsgs(pmt::cdr(subscriber)) > most_queued; waited++) {
        if (waited == 1000)
            d_stalled.insert(subscriber);
        if (d_stalled.count(subscriber))
            return;
        sleep_briefly();
    }
    d_stalled.erase(subscriber);
}

void pdu_outlet::wait_for_readers()
{
    if (!std::exchange(d_published, false))
        return;
    for (const pmt::pmt_t &port : {d_out, d_damaged})
        for (auto list = d_block.message_subscribers(port); pmt::is_pair(list);
             list = pmt::cdr(list))
            wait_for(pmt::car(list));
}

} // namespace gr::stim
