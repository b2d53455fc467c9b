/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"

#include <gnuradio/stim/cpsc_deframer_cc.h>

namespace gr::stim
{

class deframer_impl : public cpsc_deframer_cc, public frame_block, public link_part
{
public:
    deframer_impl(const scheme &scheme, int n_rx)
        : gr::block("cpsc_deframer_cc", streams_of<gr_complex>(n_rx), streams_of<gr_complex>(n_rx)),
          frame_block(scheme.info().frame_length, scheme.info().n_slots),
          link_part(role::deframer, scheme), d_scheme(scheme)
    {
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t) override
    {
        gr_complex *const *outputs = stage<gr_complex>(n_frames * d_out);
        for (size_t rx = 0; rx < inputs.size(); rx++)
            stim_remove_prefix(d_scheme.get(), static_cast<const gr_complex *>(inputs[rx]),
                               n_frames, 1, outputs[rx]);
    }

    size_t place(size_t item) const override { return item - std::min(item, d_in - d_out); }

    const scheme d_scheme;
};

cpsc_deframer_cc::sptr cpsc_deframer_cc::make(const scheme &scheme, int n_rx)
{
    return gnuradio::make_block_sptr<deframer_impl>(scheme, checked_n_rx(n_rx));
}

} // namespace gr::stim
