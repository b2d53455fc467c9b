/* SPDX-License-Identifier: GPL-3.0-or-later */
/* PDUs to bits. */
#ifndef GR_STIM_PACKET_ENCODER_H
#define GR_STIM_PACKET_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Takes PDUs on "in"; gives whole frames of bits, with burst and packet_len tags. */
class GR_STIM_API packet_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_encoder>;
    static constexpr int default_queue = 16384;

    /*! The settings are as in packet_tx. */
    static sptr make(const packet_format &fmt, int max_queue = default_queue, int stream = 0,
                     int n_sources = 1);

    virtual uint64_t sent() const = 0;
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::stim

#endif
