/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"

namespace gr::stim
{

frame_block::frame_block(int in, int out) : staged_block(in), d_in(in), d_out(out)
{
    set_relative_rate(out, in);
}

void frame_block::set_frame(int items)
{
    d_in = d_out = items;
    set_least(items);
}

void frame_block::set_group(int n_frames)
{
    d_group = n_frames;
    set_least(static_cast<int>(d_group * d_in));
}

void frame_block::stage_antennas(uint64_t first, const std::vector<uint8_t> &antennas)
{
    const size_t size = antenna_tags_are_private(*this) ? antennas.size() : d_out;
    for (size_t at = 0; at < antennas.size(); at += size)
        stage_tag(0, first + at, keys().antenna_switch, pmt::init_u8vector(size, &antennas[at]));
}

size_t frame_block::convert(const gr_vector_const_void_star &inputs, size_t available)
{
    const size_t most = std::max({size_t{16}, d_group, batch / std::max(d_in, d_out)});
    const size_t n_frames = std::min(available / d_in, most) / d_group * d_group;
    const uint64_t first = staged();
    process(inputs, n_frames, first);
    const bool port_to_port = static_cast<int>(inputs.size()) == output_signature()->max_streams();
    for (int port = 0; port < (port_to_port ? static_cast<int>(inputs.size()) : 1); port++)
        for (const tag_t &tag : tags_on(port, n_frames * d_in)) {
            if (owns(tag.key))
                continue;
            const size_t length = tag.key == keys().packet_len ? count_of(tag.value, 1UL << 40) : 0;
            const pmt::pmt_t value = length && length % d_in == 0
                                         ? pmt::from_long(static_cast<long>(length / d_in * d_out))
                                         : tag.value;
            stage_tag(port_to_port ? port : all_ports,
                      first + tag.offset / d_in * d_out + place(tag.offset % d_in), tag.key, value,
                      tag.srcid);
        }
    return n_frames * d_in;
}

} // namespace gr::stim
