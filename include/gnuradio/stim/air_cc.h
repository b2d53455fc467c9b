/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Simulated air. */
#ifndef GR_STIM_AIR_CC_H
#define GR_STIM_AIR_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>
#include <stimphy/air.h>

namespace gr::stim
{

/*! \brief A waveform channel from n_tx to n_rx streams. It passes no tags, as the air does not. */
class GR_STIM_API air_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<air_cc>;
    static sptr make(const packet_format &fmt, const stim_air_config &config);

    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::stim

#endif
