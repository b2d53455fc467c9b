/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/csi_block.h"

#include <gnuradio/stim/equalizer_cc.h>

namespace gr::stim
{

class equalizer_impl : public equalizer_cc, public csi_block
{
public:
    equalizer_impl(const scheme &scheme, int n_rx)
        : gr::block("equalizer_cc", streams_of<gr_complex>(n_rx),
                    streams_of<gr_complex>(scheme.info().n_tx)),
          csi_block(scheme, n_rx, "mmse", scheme.info().n_slots), d_n_tx(scheme.info().n_tx)
    {
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t) override
    {
        d_x.resize(n_frames * d_out * d_n_tx);
        detect_all(inputs, n_frames);
        deinterleave(d_x, d_n_tx, stage<gr_complex>(n_frames * d_out));
    }

    void detect(const stim_frames &frames, size_t first) override
    {
        stim_equalize(d_detector.get(), &frames, &d_x[first * d_out * d_n_tx]);
    }

    const size_t d_n_tx;
    std::vector<gr_complex> d_x;
};

equalizer_cc::sptr equalizer_cc::make(const scheme &scheme, int n_rx)
{
    return gnuradio::make_block_sptr<equalizer_impl>(scheme, checked_n_rx(n_rx));
}

} // namespace gr::stim
