/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/csi_block.h"

namespace gr::stim
{

csi_block::csi_block(const scheme &scheme, int n_rx, const std::string &method, int out)
    : frame_block(scheme.info().n_slots, out), link_part(role::detector, scheme),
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
    } else if (pmt::is_c32vector(tag.value) && pmt::length(tag.value) &&
               pmt::length(tag.value) % d_h.size() == 0) {
        if (d_n_coming)
            complain("a csi tag has channels for more frames than come before the next; check that "
                     "the blocks have the same scheme and n_rx");
        size_t size = 0;
        d_csi = tag.value;
        d_coming = pmt::c32vector_elements(d_csi, size);
        d_n_coming = size / d_h.size() - 1;
        std::copy_n(d_coming + size - d_h.size(), d_h.size(), d_h.begin());
    } else {
        complain("a csi tag is not a c32 vector of n_taps x n_rx x n_tx = " +
                 std::to_string(d_h.size()) + " entries for each frame; it is ignored");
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

/* Detects the next n frames, whose channel is h, or whose channels begin there. A few are gathered
 * with others instead, to fill the lanes. */
void csi_block::run(size_t n, const gr_complex *h, bool h_per_frame)
{
    if (n >= lasting_frames) {
        run_gathered();
        detect({n, &d_y[d_done * d_in * d_n_rx], h, h_per_frame, &d_noise_var, false}, d_done);
    } else {
        for (size_t i = 0; i < n; i++, h += h_per_frame ? d_h.size() : 0) {
            d_gathered_h.insert(d_gathered_h.end(), h, h + d_h.size());
            d_gathered_noise.push_back(d_noise_var);
        }
    }
    d_done += n;
}

void csi_block::hold_until(size_t frame)
{
    if (frame <= d_done)
        return;
    if (!d_csi)
        complain(
            "frames came before any csi tag, so their output is meaningless; put channel_cc or "
            "burst_sync_cc upstream");
    else if (!d_have_noise_var)
        complain("frames came before any noise_var tag; it is taken as 0");
    const size_t n_own = std::min(frame - d_done, d_n_coming);
    run(n_own, d_coming, true);
    d_coming += n_own * d_h.size();
    d_n_coming -= n_own;
    run(frame - d_done, d_h.data(), false);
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
