/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/bursts.h"
#include "blocks/gathering_block.h"

#include <gnuradio/stim/burst_builder_cc.h>
#include <stimphy/transmitter.h>

namespace gr::stim
{

class builder_impl : public burst_builder_cc, public gathering_block, public link_part
{
public:
    explicit builder_impl(const packet_format &fmt)
        : gr::block("burst_builder_cc", streams_of<gr_complex>(1), streams_of<gr_complex>(1)),
          gathering_block(fmt, keys().burst), link_part(role::builder, fmt.scheme())
    {
    }

private:
    size_t symbols_for(const pmt::pmt_t &burst) override
    {
        d_length = payload_length(burst);
        return d_length
                   ? d_format.burst_size(d_length).n_frames * d_format.scheme().info().frame_length
                   : 0;
    }

    bool emit() override
    {
        size_t n = d_format.burst_size(d_length).n_symbols;
        const pmt::pmt_t antennas = pmt::make_u8vector(n, 0);
        uint8_t *of_symbol = pmt::u8vector_writable_elements(antennas, n);
        stage_tag(0, staged(), keys().packet_len, pmt::from_long(static_cast<long>(n)));
        stage_tag(0, staged(), keys().antenna_switch, antennas);
        for (const tag_t &tag : d_tags)
            stage_tag(0, staged(), tag.key, tag.value, tag.srcid);
        stim_build_burst(d_format.get(), d_length, d_symbols.data(), d_antennas.data(),
                         stage<gr_complex>(n)[0], of_symbol);
        return true;
    }

    size_t d_length = 0; /* of the payload */
};

burst_builder_cc::sptr burst_builder_cc::make(const packet_format &fmt)
{
    return gnuradio::make_block_sptr<builder_impl>(fmt);
}

} // namespace gr::stim
