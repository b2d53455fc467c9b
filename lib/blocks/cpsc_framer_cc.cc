/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"

#include <gnuradio/stim/cpsc_framer_cc.h>

namespace gr::stim
{

class framer_impl : public cpsc_framer_cc, public frame_block, public link_part
{
public:
    explicit framer_impl(const scheme &scheme)
        : gr::block("cpsc_framer_cc", streams_of<gr_complex>(1), streams_of<gr_complex>(1)),
          frame_block(scheme.info().n_slots, scheme.info().frame_length),
          link_part(role::framer, scheme), d_scheme(scheme), d_reader(scheme.info().n_tx, 1)
    {
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t first) override
    {
        const uint8_t *antennas = read_antennas(d_reader, n_frames * d_in);
        d_antennas.resize(n_frames * d_out);
        stim_add_prefix(d_scheme.get(), static_cast<const gr_complex *>(inputs[0]), antennas,
                        n_frames, stage<gr_complex>(n_frames * d_out)[0], d_antennas.data(),
                        &d_resting);
        stage_antennas(first, d_antennas);
    }

    bool owns(const pmt::pmt_t &key) const override { return key == keys().antenna_switch; }
    size_t place(size_t item) const override { return item ? item + d_out - d_in : 0; }

    const scheme d_scheme;
    antenna_reader d_reader;
    std::vector<uint8_t> d_antennas;
    uint8_t d_resting = 0;
};

cpsc_framer_cc::sptr cpsc_framer_cc::make(const scheme &scheme)
{
    return gnuradio::make_block_sptr<framer_impl>(scheme);
}

} // namespace gr::stim
