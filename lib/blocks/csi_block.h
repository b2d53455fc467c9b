/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of the blocks that take received frames with their csi and noise_var tags. */
#ifndef STIM_BLOCKS_CSI_BLOCK_H
#define STIM_BLOCKS_CSI_BLOCK_H

#include "blocks/frame_block.h"

#include <gnuradio/stim/scheme.h>
#include <stimphy/detector.h>

namespace gr::stim
{

class csi_block : public frame_block, public link_part
{
protected:
    csi_block(const scheme &scheme, int n_rx, const std::string &method, int out);

    /* Frames that share nothing but this call; the first is frame `first` of those at hand. */
    virtual void detect(const stim_frames &frames, size_t first) = 0;

    /* Calls detect() for all the frames. Those with no csi have a channel of zero. */
    void detect_all(const gr_vector_const_void_star &inputs, size_t n_frames);

    const handle<stim_detector> d_detector;

private:
    bool owns(const pmt::pmt_t &key) const final { return is_channel_key(key); }
    void take(const tag_t &tag);
    void hold_until(size_t frame);
    void run(size_t n, const gr_complex *h, bool h_per_frame);
    void run_gathered();
    void restart() final { d_n_coming = 0; }

    const size_t d_n_rx;
    /* The last csi tag: the channels of the next frames, one each, and then d_h, which holds. */
    pmt::pmt_t d_csi;
    const gr_complex *d_coming = nullptr;
    size_t d_n_coming = 0;
    std::vector<gr_complex> d_h, d_y, d_gathered_h;
    std::vector<double> d_gathered_noise;
    double d_noise_var = 0;
    bool d_have_noise_var = false;
    size_t d_done = 0; /* frames detected or gathered */
};

} // namespace gr::stim

#endif
