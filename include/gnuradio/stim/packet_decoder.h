/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bits to PDUs. */
#ifndef GR_STIM_PACKET_DECODER_H
#define GR_STIM_PACKET_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Gives each burst's payload on "out", or on "damaged" if its CRC fails.
 *
 * It takes soft bits if the format has FEC, and else hard ones. */
class GR_STIM_API packet_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_decoder>;
    static sptr make(const packet_format &fmt);

    virtual uint64_t packets() const = 0;
    virtual uint64_t crcs_failed() const = 0;
};

} // namespace gr::stim

#endif
