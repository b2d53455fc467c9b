/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cyclic prefix, added. */
#ifndef GR_STIM_CPSC_FRAMER_CC_H
#define GR_STIM_CPSC_FRAMER_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Adds the prefix to each frame's symbols and to its antenna_switch tag. */
class GR_STIM_API cpsc_framer_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cpsc_framer_cc>;
    static sptr make(const scheme &scheme);
};

} // namespace gr::stim

#endif
