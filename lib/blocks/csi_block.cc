/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/csi_block.h"

namespace gr::stim
{

csi_block::csi_block(const scheme &scheme, int n_rx, const std::string &method, int out)
    : frame_block(scheme.info().n_slots, out),
      d_detector(make_handle(stim_detector_create, stim_detector_destroy, scheme.get(), n_rx,
                             method.c_str())),
      d_n_rx(n_rx), d_h(d_n_rx * scheme.info().n_taps * scheme.info().n_tx)
{
}

void csi_block::take(const tag_t &tag)
{
    if (tag.key == keys().noise_var) {
        const double value = real_of(tag.value).value_or(-1);
        if (value >= 0) {
            d_noise_var = value;
            d_have_noise_var = true;
        } else {
            complain("a noise_var tag is not a number of 0 or more; it is ignored");
        }
    } else if (pmt::is_c32vector(tag.value) && pmt::length(tag.value) == d_h.size()) {
        size_t size = 0;
        std::copy_n(pmt::c32vector_elements(tag.value, size), d_h.size(), d_h.begin());
        d_have_csi = true;
    } else {
        complain("a csi tag is not a c32 vector of n_taps x n_rx x n_tx = " +
                 std::to_string(d_h.size()) + " entries; it is ignored");
    }
}

void csi_block::run_gathered()
{
    const size_t n = d_gathered_noise.size(), first = d_done - n;
    if (n)
        detect({n, &d_y[first * d_in * d_n_rx], d_gathered_h.data(), true, d_gathered_noise.data(),
                true},
               first);
    d_gathered_h.clear();
    d_gathered_noise.clear();
}

/* A channel that lasts is prepared once. Short-lived ones are gathered, to fill the lanes. */
void csi_block::hold_until(size_t frame)
{
    const size_t lasting = 16;
    if (frame <= d_done)
        return;
    if (!d_have_csi)
        complain(
            "frames came before any csi tag, so their output is meaningless; put channel_cc or "
            "burst_sync_cc upstream");
    else if (!d_have_noise_var)
        complain("frames came before any noise_var tag; it is taken as 0");
    if (frame - d_done >= lasting) {
        run_gathered();
        detect(
            {frame - d_done, &d_y[d_done * d_in * d_n_rx], d_h.data(), false, &d_noise_var, false},
            d_done);
        d_done = frame;
    }
    for (; d_done < frame; d_done++) {
        d_gathered_h.insert(d_gathered_h.end(), d_h.begin(), d_h.end());
        d_gathered_noise.push_back(d_noise_var);
    }
}

void csi_block::detect_all(const gr_vector_const_void_star &inputs, size_t n_frames)
{
    interleave(inputs, n_frames * d_in, d_y);
    d_done = 0;
    for (const tag_t &tag : tags_on(0, n_frames * d_in)) {
        if (!is_channel_key(tag.key))
            continue;
        if (tag.offset % d_in)
            complain("a csi or noise_var tag is not on the first item of a frame; check that the "
                     "prefix is removed, and that the blocks have the same scheme");
        hold_until((tag.offset + d_in - 1) / d_in);
        take(tag);
    }
    hold_until(n_frames);
    run_gathered();
}

} // namespace gr::stim
