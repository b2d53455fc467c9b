/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Symbols to samples. */
#ifndef GR_STIM_PULSE_SHAPER_CC_H
#define GR_STIM_PULSE_SHAPER_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Gives one RF chain's samples; or, if split, one stream for each transmit antenna. */
class GR_STIM_API pulse_shaper_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_shaper_cc>;
    static sptr make(const packet_format &fmt, bool split = false);
};

} // namespace gr::stim

#endif
