/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/antenna_reader.h"

namespace gr::stim
{

void antenna_reader::fill(size_t from, size_t to)
{
    size_t size = 0;
    const uint8_t *given = d_tag ? pmt::u8vector_elements(d_tag, size) : nullptr;
    for (size_t i = from; i < to; i++, d_used++) {
        if (d_used >= size)
            d_problem =
                "symbols came that no antenna_switch tag (a u8 vector) covers, so they stay on "
                "the last antenna; after a pulse shaper, check sps";
        else if (given[d_used] >= d_n_tx)
            d_problem = "an antenna_switch tag names an antenna that the scheme does not have; its "
                        "symbols stay on the last antenna";
        else
            d_last = given[d_used];
        d_antennas[i] = d_last;
    }
}

const uint8_t *antenna_reader::read(const std::vector<tag_t> &tags, size_t n)
{
    d_antennas.resize(n);
    d_problem = nullptr;
    size_t done = 0;
    for (const tag_t &tag : tags) {
        if (tag.key != keys().antenna_switch || !pmt::is_u8vector(tag.value))
            continue;
        if (tag.offset % d_sps)
            d_problem = "an antenna_switch tag is not at the start of a symbol; check sps";
        fill(done, tag.offset / d_sps);
        done = tag.offset / d_sps;
        d_tag = tag.value;
        d_used = 0;
    }
    fill(done, n);
    return d_antennas.data();
}

} // namespace gr::stim
