/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The message ports "out" and "damaged" of the blocks that give packets. */
#ifndef STIM_BLOCKS_PDU_OUTLET_H
#define STIM_BLOCKS_PDU_OUTLET_H

#include <gnuradio/block.h>
#include <set>

namespace gr::stim
{

class pdu_outlet
{
public:
    explicit pdu_outlet(gr::block &block);

    void publish(const pmt::pmt_t &metadata, const uint8_t *payload, size_t length, bool crc_ok);

    /* Message ports have no back-pressure, so a slow reader's queue would grow without end. A
     * reader that stays behind for a second is not waited for until it has caught up. */
    void wait_for_readers();

private:
    void wait_for(const pmt::pmt_t &subscriber);

    gr::block &d_block;
    const pmt::pmt_t d_out = pmt::intern("out"), d_damaged = pmt::intern("damaged");
    std::set<pmt::pmt_t> d_stalled; /* readers */
    bool d_published = false;       /* since the last wait */
};

} // namespace gr::stim

#endif
