/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Bits to STIM frames. */
#ifndef GR_STIM_MAPPER_BC_H
#define GR_STIM_MAPPER_BC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Takes one bit a byte; gives one symbol stream with an antenna_switch tag on each frame.
 */
class GR_STIM_API mapper_bc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mapper_bc>;
    static sptr make(const scheme &scheme);
};

} // namespace gr::stim

#endif
