/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Samples to frames. */
#ifndef GR_STIM_BURST_SYNC_CC_H
#define GR_STIM_BURST_SYNC_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>
#include <stimphy/receiver.h>

namespace gr::stim
{

/*! \brief Finds bursts in n_rx streams; gives their frames with burst, csi and noise_var tags. */
class GR_STIM_API burst_sync_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_sync_cc>;
    /*! \param max_cfo the largest carrier offset, as a fraction of the symbol rate */
    static sptr make(const packet_format &fmt, int n_rx, double max_cfo = STIM_DEFAULT_MAX_CFO);

    virtual stim_counters counters() const = 0;
    /*! How often the source's rx_time tags showed that samples were lost. */
    virtual uint64_t overflows() const = 0;
};

} // namespace gr::stim

#endif
