/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/pdu_block.h"

#include <gnuradio/stim/packet_encoder.h>

namespace gr::stim
{

class encoder_impl : public packet_encoder, public pdu_block
{
public:
    encoder_impl(const packet_format &fmt, int max_queue, int stream, int n_sources)
        : gr::block("packet_encoder", streams_of<uint8_t>(stream ? 1 : 0), streams_of<uint8_t>(1)),
          pdu_block(fmt, max_queue, stream, n_sources),
          d_codec(make_handle(stim_codec_create, stim_codec_destroy, fmt.get()))
    {
    }

    uint64_t sent() const override { return n_sent(); }
    uint64_t dropped() const override { return n_dropped(); }

private:
    size_t begin(const uint8_t *payload, size_t length) override
    {
        d_bits.resize(d_format.burst_size(length).n_frames *
                      d_format.scheme().info().bits_per_frame);
        stim_encode(d_codec.get(), payload, length, d_bits.data());
        return d_bits.size();
    }

    size_t emit(size_t) override
    {
        std::copy(d_bits.begin(), d_bits.end(), stage<uint8_t>(d_bits.size())[0]);
        return d_bits.size();
    }

    const handle<stim_codec> d_codec;
    std::vector<uint8_t> d_bits;
};

packet_encoder::sptr packet_encoder::make(const packet_format &fmt, int max_queue, int stream,
                                          int n_sources)
{
    return gnuradio::make_block_sptr<encoder_impl>(fmt, max_queue, stream, n_sources);
}

} // namespace gr::stim
