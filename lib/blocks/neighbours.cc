/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/neighbours.h"

#include "blocks/staged_block.h"

#include <gnuradio/block_detail.h>
#include <map>

namespace gr::stim
{

namespace
{

int items_of(buffer_reader &reader)
{
    const gr::thread::scoped_lock guard(*reader.mutex());
    return reader.items_available();
}

bool is_receiver(const gr::block &block)
{
    const auto *part = dynamic_cast<const link_part *>(&block);
    return part && (part->d_role == role::sync || part->d_role == role::receiver);
}

/* `known` keeps a block that many paths reach from being visited for each. */
// NOLINTNEXTLINE(misc-no-recursion): streams never form a loop
double under_way(const gr::block &block, std::map<const gr::block *, double> &known)
{
    if (known.count(&block))
        return known[&block];
    const block_detail_sptr detail = block.detail();
    double most = 0;
    for (int port = 0; detail && port < detail->noutputs(); port++)
        for (size_t i = 0; i < detail->output(port)->nreaders(); i++) {
            buffer_reader &reader = *detail->output(port)->reader(i);
            const block_sptr next = reader.link();
            /* A filter keeps its history in the buffer, and a receiver its last sample. */
            const double kept = is_receiver(*next) ? 1 : next->history() - 1;
            const double here = std::max(0.0, items_of(reader) - kept);
            most = std::max(most, is_receiver(*next)
                                      ? here
                                      : here + under_way(*next, known) / next->relative_rate());
        }
    const auto *staging = dynamic_cast<const staged_block *>(&block);
    return known[&block] = most + (staging ? static_cast<double>(staging->items_held()) : 0);
}

} // namespace

std::vector<block_sptr> blocks_upstream(const gr::block &block)
{
    std::vector<block_sptr> found;
    for (block_detail_sptr at = block.detail(); at && at->ninputs(); at = found.back()->detail())
        found.push_back(at->input(0)->buffer()->link());
    return found;
}

int items_waiting(const gr::block &block)
{
    return items_of(*block.detail()->input(0));
}

int input_capacity(const gr::block &block)
{
    return block.detail()->input(0)->max_possible_items_available();
}

double items_under_way(const gr::block &block)
{
    std::map<const gr::block *, double> known;
    return under_way(block, known);
}

} // namespace gr::stim
