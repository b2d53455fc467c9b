/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of the transmit blocks that need a whole burst's symbols before they can begin. */
#ifndef STIM_BLOCKS_GATHERING_BLOCK_H
#define STIM_BLOCKS_GATHERING_BLOCK_H

#include "blocks/staged_block.h"

#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

class gathering_block : public staged_block
{
protected:
    /* A burst begins at each tag of this key. */
    gathering_block(const packet_format &fmt, pmt::pmt_t key);

    /* How many symbols the burst with this tag has; 0 if the tag is not valid. */
    virtual size_t symbols_for(const pmt::pmt_t &value) = 0;

    /* Stages some output of the gathered burst, and says whether that was the last. */
    virtual bool emit() = 0;

    const packet_format d_format;
    std::vector<gr_complex> d_symbols;
    std::vector<uint8_t> d_antennas;
    std::vector<tag_t> d_tags; /* but for antenna_switch and packet_len; offsets into the burst */

private:
    bool has_backlog() const final { return d_wanted && d_symbols.size() == d_wanted; }
    size_t convert(const gr_vector_const_void_star &inputs, size_t available) final;
    void restart() final { begin(0); }
    void begin(size_t wanted);

    const pmt::pmt_t d_key;
    antenna_reader d_reader;
    size_t d_wanted = 0;
};

} // namespace gr::stim

#endif
