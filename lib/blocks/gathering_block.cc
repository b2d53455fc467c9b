/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/gathering_block.h"

#include "blocks/bursts.h"

namespace gr::stim
{

gathering_block::gathering_block(const packet_format &fmt, pmt::pmt_t key)
    : d_format(fmt), d_key(std::move(key)), d_reader(fmt.scheme().info().n_tx, 1)
{
}

void gathering_block::begin(size_t wanted)
{
    d_wanted = wanted;
    d_symbols.clear();
    d_antennas.clear();
    d_tags.clear();
}

size_t gathering_block::convert(const gr_vector_const_void_star &inputs, size_t available)
{
    if (has_backlog()) {
        if (emit())
            begin(0);
        return 0;
    }
    const stretch next = next_stretch(tags_on(0, available), d_key, 0, available);
    if (next.start && d_wanted)
        complain("a burst began before the last was whole, so that one is dropped; check that the "
                 "blocks have the same scheme and format");
    if (next.start)
        begin(symbols_for(next.start));
    if (!d_wanted) {
        complain("symbols came with no valid " + pmt::symbol_to_string(d_key) +
                 " tag before them, and are dropped");
        return next.size;
    }
    const size_t n = std::min(next.size, d_wanted - d_symbols.size());
    for (const tag_t &tag : tags_on(0, n))
        if (tag.key != keys().antenna_switch && tag.key != keys().packet_len)
            d_tags.emplace_back(tag).offset += d_symbols.size();
    const auto *symbols = static_cast<const gr_complex *>(inputs[0]);
    const uint8_t *antennas = read_antennas(d_reader, n);
    d_symbols.insert(d_symbols.end(), symbols, symbols + n);
    d_antennas.insert(d_antennas.end(), antennas, antennas + n);
    return n;
}

} // namespace gr::stim
