/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/pdu_block.h"

#include <gnuradio/stim/packet_tx.h>
#include <stimphy/transmitter.h>

namespace gr::stim
{

/* A burst is kept as symbols and shaped piece by piece, since its samples may run to gigabytes. */
class tx_impl : public packet_tx, public pdu_block, public link_part
{
public:
    tx_impl(const packet_format &fmt, bool split, int max_queue, int stream, bool fill,
            int n_sources)
        : gr::block("packet_tx", streams_of<uint8_t>(stream ? 1 : 0),
                    streams_of<gr_complex>(split ? fmt.scheme().info().n_tx : 1)),
          pdu_block(fmt, max_queue, stream, n_sources),
          link_part(role::transmitter, fmt.scheme(), fmt.info().sps),
          d_transmitter(make_handle(stim_transmitter_create, stim_transmitter_destroy, fmt.get())),
          d_sps(fmt.info().sps), d_split(split), d_fill(fill)
    {
        if (!split)
            check(stim_format_check_switchable(fmt.get()));
    }

    void send(const uint8_t *payload, size_t length) override { queue(payload, length); }
    /* The base calls it too, when the byte stream ends. */
    void finish() override { end_when_empty(); }
    uint64_t sent() const override { return n_sent(); }
    uint64_t dropped() const override { return n_dropped(); }
    uint64_t waiting() const override { return n_waiting(); }

private:
    size_t begin(const uint8_t *payload, size_t length) override
    {
        stim_transmit_symbols(d_transmitter.get(), payload, length, &d_symbols, &d_antennas);
        d_n_symbols = d_format.burst_size(length).n_symbols;
        if (!d_split)
            stage_tag(0, staged(), keys().antenna_switch,
                      pmt::init_u8vector(d_n_symbols, d_antennas));
        return d_n_symbols * d_sps;
    }

    size_t emit(size_t first_sample) override
    {
        const size_t first = first_sample / d_sps;
        const size_t count = std::min(d_n_symbols - first, batch / d_sps);
        gr_complex *const *outputs = stage<gr_complex>(count * d_sps);
        if (d_split)
            stim_shape_split(d_format.get(), d_symbols, d_antennas, d_n_symbols, first, count,
                             outputs, 1);
        else
            stim_shape(d_format.get(), d_symbols + first, count, outputs[0]);
        return count * d_sps;
    }

    bool fills() const override { return d_fill; }

    /* A little at a time, since the next packet waits behind it. */
    void emit_filling() override
    {
        const size_t n_symbols = std::max<size_t>(1, 1024 / d_sps), n = n_symbols * d_sps;
        const uint8_t resting = d_n_symbols ? d_antennas[d_n_symbols - 1] : 0;
        if (!d_split)
            stage_tag(0, staged(), keys().antenna_switch, pmt::make_u8vector(n_symbols, resting));
        gr_complex *const *outputs = stage<gr_complex>(n);
        for (int port = 0; port < output_signature()->max_streams(); port++)
            std::fill_n(outputs[port], n, 0);
    }

    const handle<stim_transmitter> d_transmitter;
    const size_t d_sps;
    const bool d_split, d_fill;
    const gr_complex *d_symbols = nullptr;
    const uint8_t *d_antennas = nullptr;
    size_t d_n_symbols = 0;
};

packet_tx::sptr packet_tx::make(const packet_format &fmt, bool split, int max_queue, int stream,
                                bool fill, int n_sources)
{
    return gnuradio::make_block_sptr<tx_impl>(fmt, split, max_queue, stream, fill, n_sources);
}

} // namespace gr::stim
