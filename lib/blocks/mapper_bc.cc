/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"

#include <gnuradio/stim/mapper_bc.h>

namespace gr::stim
{

class mapper_impl : public mapper_bc, public frame_block, public link_part
{
public:
    explicit mapper_impl(const scheme &scheme)
        : gr::block("mapper_bc", streams_of<uint8_t>(1), streams_of<gr_complex>(1)),
          frame_block(scheme.info().bits_per_frame, scheme.info().n_slots),
          link_part(role::mapper, scheme), d_scheme(scheme)
    {
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t first) override
    {
        const auto *bits = static_cast<const uint8_t *>(inputs[0]);
        if (*std::max_element(bits, bits + n_frames * d_in) > 1)
            complain("the input holds bytes other than 0 and 1, and only their lowest bit is sent; "
                     "unpack bytes to bits first");
        d_antennas.resize(n_frames * d_out);
        stim_map(d_scheme.get(), bits, n_frames, stage<gr_complex>(n_frames * d_out)[0],
                 d_antennas.data(), &d_resting);
        stage_antennas(first, d_antennas);
    }

    const scheme d_scheme;
    std::vector<uint8_t> d_antennas;
    uint8_t d_resting = 0;
};

mapper_bc::sptr mapper_bc::make(const scheme &scheme)
{
    return gnuradio::make_block_sptr<mapper_impl>(scheme);
}

} // namespace gr::stim
