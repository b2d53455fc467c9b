/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"
#include "blocks/gathering_block.h"

#include <gnuradio/stim/pulse_shaper_cc.h>
#include <stimphy/transmitter.h>

namespace gr::stim
{

class chain_shaper : public pulse_shaper_cc, public frame_block, public link_part
{
public:
    explicit chain_shaper(const packet_format &fmt)
        : gr::block("pulse_shaper_cc", streams_of<gr_complex>(1), streams_of<gr_complex>(1)),
          frame_block(1, fmt.info().sps), link_part(role::shaper, fmt.scheme(), fmt.info().sps),
          d_format(fmt)
    {
        check(stim_format_check_switchable(fmt.get()));
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_symbols, uint64_t) override
    {
        stim_shape(d_format.get(), static_cast<const gr_complex *>(inputs[0]), n_symbols,
                   stage<gr_complex>(n_symbols * d_out)[0]);
    }

    const packet_format d_format;
};

/* A long pulse reaches the symbols on both sides, so this one gathers each burst first. */
class split_shaper : public pulse_shaper_cc, public gathering_block, public link_part
{
public:
    explicit split_shaper(const packet_format &fmt)
        : gr::block("pulse_shaper_cc", streams_of<gr_complex>(1),
                    streams_of<gr_complex>(fmt.scheme().info().n_tx)),
          gathering_block(fmt, keys().packet_len),
          link_part(role::shaper, fmt.scheme(), fmt.info().sps)
    {
    }

private:
    size_t symbols_for(const pmt::pmt_t &length) override
    {
        d_shaped = 0;
        return count_of(length, d_format.burst_size(STIM_MAX_PAYLOAD).n_symbols);
    }

    bool emit() override
    {
        const size_t sps = d_format.info().sps, n = d_symbols.size();
        const size_t count = std::min(n - d_shaped, batch / sps);
        if (d_shaped == 0)
            stage_tag(all_ports, staged(), keys().packet_len,
                      pmt::from_long(static_cast<long>(n * sps)));
        for (const tag_t &tag : d_tags)
            if (tag.offset >= d_shaped && tag.offset < d_shaped + count)
                stage_tag(all_ports, staged() + (tag.offset - d_shaped) * sps, tag.key, tag.value,
                          tag.srcid);
        stim_shape_split(d_format.get(), d_symbols.data(), d_antennas.data(), n, d_shaped, count,
                         stage<gr_complex>(count * sps), 1);
        d_shaped += count;
        return d_shaped == n;
    }

    size_t d_shaped = 0;
};

pulse_shaper_cc::sptr pulse_shaper_cc::make(const packet_format &fmt, bool split)
{
    if (split)
        return gnuradio::make_block_sptr<split_shaper>(fmt);
    return gnuradio::make_block_sptr<chain_shaper>(fmt);
}

} // namespace gr::stim
