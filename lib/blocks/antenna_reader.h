/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reads antenna_switch tags, each of which covers the symbols from its own on. */
#ifndef STIM_BLOCKS_ANTENNA_READER_H
#define STIM_BLOCKS_ANTENNA_READER_H

#include "blocks/tags.h"

#include <vector>

namespace gr::stim
{

class antenna_reader
{
public:
    antenna_reader(int n_tx, size_t sps) : d_n_tx(n_tx), d_sps(sps) {}

    /* The antennas of the next n symbols, given the tags on their samples. Where the tags give no
     * valid antenna the last one stays, and problem() says why. */
    const uint8_t *read(const std::vector<tag_t> &tags, size_t n);

    const char *problem() const { return d_problem; }
    size_t sps() const { return d_sps; }

private:
    void fill(size_t from, size_t to);

    int d_n_tx;
    size_t d_sps;
    const char *d_problem = nullptr;
    pmt::pmt_t d_tag;
    size_t d_used = 0;
    uint8_t d_last = 0;
    std::vector<uint8_t> d_antennas;
};

} // namespace gr::stim

#endif
