/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The whole receiver. */
#ifndef GR_STIM_PACKET_RX_H
#define GR_STIM_PACKET_RX_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>
#include <optional>
#include <stimphy/receiver.h>

namespace gr::stim
{

/*! \brief Takes n_rx streams; gives PDUs on "out", or on "damaged" if their CRC fails. While
 * samples come, "status" gives a dict about four times a second. */
class GR_STIM_API packet_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_rx>;
    /*! \param max_cfo the largest carrier offset, as a fraction of the symbol rate
     *  \param symbols adds an output of symbol estimates for each transmit antenna
     *  \param passes  the most passes of the decoding loop for one packet
     *  \param stream  adds a last output, with the bytes of the good packets */
    static sptr make(const packet_format &fmt, int n_rx = 2, const std::string &method = "auto",
                     double max_cfo = STIM_DEFAULT_MAX_CFO, bool symbols = false,
                     std::optional<int> passes = {}, bool stream = false);

    /*! The detector's method: what "auto" chose. */
    virtual std::string method() const = 0;
    /*! With no value, the default. */
    virtual void set_passes(std::optional<int> passes) = 0;
    virtual stim_counters counters() const = 0;
    /*! How often the source's rx_time tags showed that samples were lost. */
    virtual uint64_t overflows() const = 0;
    /*! The dict of the status port: the fields of a stim_report. */
    virtual pmt::pmt_t status() = 0;
};

} // namespace gr::stim

#endif
