/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The whole transmitter. */
#ifndef GR_STIM_PACKET_TX_H
#define GR_STIM_PACKET_TX_H

#include <gnuradio/stim/packet_encoder.h>

namespace gr::stim
{

/*! \brief Takes PDUs on "in"; gives bursts, with antenna_switch, burst and packet_len tags. */
class GR_STIM_API packet_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_tx>;
    /*! \param split     gives a stream for each transmit antenna, in place of one RF chain
     *  \param max_queue PDUs that may wait; any more are dropped, counted and logged
     *  \param stream    if not 0, adds an input of bytes, which is sent in packets of this size
     *  \param fill      gives zeros while there is nothing to send
     *  \param n_sources the block ends once so many of the blocks that feed "in" have; 0 for never
     */
    static sptr make(const packet_format &fmt, bool split = false,
                     int max_queue = packet_encoder::default_queue, int stream = 0,
                     bool fill = false, int n_sources = 1);

    /*! Queues a payload, as a PDU on "in" would. */
    virtual void send(const uint8_t *payload, size_t length) = 0;
    /*! Lets the flowgraph end by itself, once all that is queued has been sent. */
    virtual void finish() = 0;

    /*! Every packet is in one of these three counts. */
    virtual uint64_t sent() const = 0;
    virtual uint64_t dropped() const = 0;
    virtual uint64_t waiting() const = 0;
};

} // namespace gr::stim

#endif
