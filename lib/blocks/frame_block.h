/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A block that turns each frame of `in` items into one of `out` items. Other blocks' tags keep
 * their place in the frame, and a packet_len of whole frames is scaled. They stay on their port if
 * there are as many outputs as inputs; otherwise those of the first input go to every output. */
#ifndef STIM_BLOCKS_FRAME_BLOCK_H
#define STIM_BLOCKS_FRAME_BLOCK_H

#include "blocks/staged_block.h"

namespace gr::stim
{

class frame_block : public staged_block
{
protected:
    frame_block(int in, int out);

    /* The first of the frames' outputs is at offset `first`. */
    virtual void process(const gr_vector_const_void_star &inputs, size_t n_frames,
                         uint64_t first) = 0;

    /* For a block whose frames keep their length, if that is known only at the start. */
    void set_frame(int items);

    /* Makes process() get a multiple of so many frames. */
    void set_group(int n_frames);

    /* Stages an antenna_switch tag for each output frame, or one for all if nobody could tell. */
    void stage_antennas(uint64_t first, const std::vector<uint8_t> &antennas);

    /* Whether process() deals with tags of this key itself. */
    virtual bool owns(const pmt::pmt_t & /*key*/) const { return false; }

    /* Where a tag on this item of a frame goes. */
    virtual size_t place(size_t item) const { return item * d_out / d_in; }

    size_t d_in, d_out;

private:
    size_t convert(const gr_vector_const_void_star &inputs, size_t available) final;

    size_t d_group = 1;
};

} // namespace gr::stim

#endif
