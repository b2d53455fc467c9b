/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Symbol estimates, for displays. */
#ifndef GR_STIM_EQUALIZER_CC_H
#define GR_STIM_EQUALIZER_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Takes what a detector takes; gives each transmit antenna's linear MMSE estimates. */
class GR_STIM_API equalizer_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<equalizer_cc>;
    static sptr make(const scheme &scheme, int n_rx);
};

} // namespace gr::stim

#endif
