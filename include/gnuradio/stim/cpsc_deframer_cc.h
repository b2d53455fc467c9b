/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cyclic prefix, removed. */
#ifndef GR_STIM_CPSC_DEFRAMER_CC_H
#define GR_STIM_CPSC_DEFRAMER_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Removes the prefix from n_rx streams. */
class GR_STIM_API cpsc_deframer_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cpsc_deframer_cc>;
    static sptr make(const scheme &scheme, int n_rx);
};

} // namespace gr::stim

#endif
