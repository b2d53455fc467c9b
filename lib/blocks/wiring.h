/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What each block is in the link, so that a flowgraph that starts can be checked. Streams do not
 * say where their frames begin, and a missing framer or another scheme would only give wrong bits.
 */
#ifndef STIM_BLOCKS_WIRING_H
#define STIM_BLOCKS_WIRING_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

enum class role : uint8_t {
    mapper,
    framer,
    antenna_switch,
    channel,
    deframer,
    detector,
    builder,
    shaper,
    transmitter,
    air,
    sync,
    receiver,
};

class link_part
{
public:
    /* `sps` is that of the output, for the blocks that shape pulses. */
    link_part(role part, scheme used, int sps = 1)
        : d_role(part), d_part_scheme(std::move(used)), d_part_sps(sps)
    {
    }
    virtual ~link_part() = default;

    const role d_role;
    const scheme d_part_scheme;
    const int d_part_sps;
};

/* These are for a block that is a link_part, in a flowgraph that has started. They look through
 * other modules' blocks only where those give one item for each item that they take. */

/* What is wrong between the block and those before it, in words. */
std::vector<std::string> wiring_faults(const gr::block &block);

/* The samples for each symbol on the block's input: 1 unless a pulse shaper is found before it. */
int sps_at_input(const gr::block &block);

/* True if the block's antenna_switch or csi tags reach only blocks of ours that use them up. Nobody
 * can then tell if one tag covers many frames, and a tag costs more than a frame's arithmetic. */
bool antenna_tags_are_private(const gr::block &block);
bool channel_tags_are_private(const gr::block &block);

} // namespace gr::stim

#endif
