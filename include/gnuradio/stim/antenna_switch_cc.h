/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A model of the RF switch. */
#ifndef GR_STIM_ANTENNA_SWITCH_CC_H
#define GR_STIM_ANTENNA_SWITCH_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Sends each symbol's sps samples to the one of n_tx outputs that antenna_switch names. */
class GR_STIM_API antenna_switch_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<antenna_switch_cc>;
    /*! \param sps 0 takes that of the pulse shaper before this block, or 1 if there is none */
    static sptr make(const scheme &scheme, int sps = 1);
};

} // namespace gr::stim

#endif
