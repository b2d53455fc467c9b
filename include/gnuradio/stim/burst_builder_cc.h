/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames to bursts. */
#ifndef GR_STIM_BURST_BUILDER_CC_H
#define GR_STIM_BURST_BUILDER_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Puts preamble, training, header and pilots around the frames after each burst tag. */
class GR_STIM_API burst_builder_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_builder_cc>;
    static sptr make(const packet_format &fmt);
};

} // namespace gr::stim

#endif
