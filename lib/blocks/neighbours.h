/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a running block can learn of the blocks around it. */
#ifndef STIM_BLOCKS_NEIGHBOURS_H
#define STIM_BLOCKS_NEIGHBOURS_H

#include <gnuradio/block.h>

namespace gr::stim
{

/* The blocks that lead to the first input, from the nearest to the source. */
std::vector<block_sptr> blocks_upstream(const gr::block &block);

/* The items that wait on the first input, and how many its buffer can hold. */
int items_waiting(const gr::block &block);
int input_capacity(const gr::block &block);

/* How many of the block's output items have not yet reached a sink or a receiver, along the
 * slowest path. Behind a change of rate it is an estimate. */
double items_under_way(const gr::block &block);

} // namespace gr::stim

#endif
