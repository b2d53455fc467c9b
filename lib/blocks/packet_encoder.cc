/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/staged_block.h"

#include <atomic>
#include <deque>
#include <gnuradio/stim/packet_encoder.h>

namespace gr::stim
{

class encoder_impl : public packet_encoder, public staged_block
{
public:
    encoder_impl(const packet_format &fmt, int max_queue)
        : gr::block("packet_encoder", streams_of<uint8_t>(0), streams_of<uint8_t>(1)),
          d_format(fmt), d_codec(make_handle(stim_codec_create, stim_codec_destroy, fmt.get())),
          d_max_queue(max_queue)
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &pdu) { admit(pdu); });
    }

    uint64_t sent() const override { return d_n_sent; }
    uint64_t dropped() const override { return d_n_dropped; }

    bool stop() override
    {
        if (d_n_dropped)
            d_logger->warn("{:d} PDUs were dropped in all", d_n_dropped.load());
        return true;
    }

private:
    /* Logs the 1st, 2nd, 4th and so on: a flood must not also flood the log. */
    void drop(const std::string &why)
    {
        const uint64_t count = ++d_n_dropped;
        if (count <= 8 || (count & (count - 1)) == 0)
            d_logger->warn("dropped a PDU ({:d} so far): {:s}", count, why);
    }

    void admit(const pmt::pmt_t &pdu)
    {
        stim_burst_size size{};
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            drop("it is not a pair of metadata and a vector of bytes");
        else if (stim_format_burst_size(d_format.get(), pmt::length(pmt::cdr(pdu)), &size) !=
                 STIM_OK)
            drop(stim_last_error());
        else if (d_queue.size() >= d_max_queue)
            drop(std::to_string(d_max_queue) +
                 " are waiting; send more slowly, or raise max_queue");
        else
            d_queue.push_back(pmt::cdr(pdu));
    }

    void encode(const pmt::pmt_t &bytes)
    {
        size_t length = 0;
        const uint8_t *payload = pmt::u8vector_elements(bytes, length);
        const size_t n_bits =
            d_format.burst_size(length).n_frames * d_format.scheme().info().bits_per_frame;
        stage_tag(0, staged(), keys().burst,
                  pmt::dict_add(pmt::make_dict(), keys().length,
                                pmt::from_long(static_cast<long>(length))));
        stage_tag(0, staged(), keys().packet_len, pmt::from_long(static_cast<long>(n_bits)));
        stim_encode(d_codec.get(), payload, length, stage<uint8_t>(n_bits)[0]);
        d_n_sent++;
    }

    size_t convert(const gr_vector_const_void_star &, size_t) override
    {
        /* The scheduler may have taken in the sender's "done" ahead of its last PDUs, and it ends
         * this block the first time that it then makes nothing. */
        for (pmt::pmt_t pdu; d_queue.empty() && (pdu = delete_head_nowait(d_port));)
            admit(pdu);
        for (const uint64_t first = staged(); !d_queue.empty() && staged() - first < batch;
             d_queue.pop_front())
            encode(d_queue.front());
        return 0;
    }

    const pmt::pmt_t d_port = pmt::intern("in");
    const packet_format d_format;
    const handle<stim_codec> d_codec;
    const size_t d_max_queue;
    std::deque<pmt::pmt_t> d_queue;
    std::atomic<uint64_t> d_n_sent = 0, d_n_dropped = 0;
};

packet_encoder::sptr packet_encoder::make(const packet_format &fmt, int max_queue)
{
    return gnuradio::make_block_sptr<encoder_impl>(fmt,
                                                   in_range("max_queue", max_queue, 1, INT32_MAX));
}

} // namespace gr::stim
