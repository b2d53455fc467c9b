/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The device's time at any recent sample, from the source's rx_time and rx_rate tags. */
#ifndef STIM_BLOCKS_SAMPLE_CLOCK_H
#define STIM_BLOCKS_SAMPLE_CLOCK_H

#include "blocks/tags.h"

#include <deque>
#include <gnuradio/block.h>

namespace gr::stim
{

class sample_clock
{
public:
    /* Takes tags of the block's first input, in order. Their offsets count from sample `first`. */
    void note(const gr::block &block, const std::vector<tag_t> &tags, uint64_t first);

    /* Samples were lost that no tag tells of, so the time is unknown until the next. */
    void forget() { d_marks.clear(); }

    /* Counted back from `ahead` samples on, as if no overflow lay between. Samples must be asked
     * for in order. */
    std::optional<device_time> at(double sample, double ahead);

    bool has_time() const { return !d_marks.empty(); }
    uint64_t overflows() const { return d_overflows; }

private:
    struct mark {
        double sample;
        device_time time;
        double rate; /* of the block's input; 0 if unknown */
    };

    void add(const mark &next, bool retuned);

    std::deque<mark> d_marks;
    double d_rate = 0;
    pmt::pmt_t d_frequency;
    uint64_t d_overflows = 0;
};

} // namespace gr::stim

#endif
