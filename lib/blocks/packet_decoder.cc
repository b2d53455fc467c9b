/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/bursts.h"
#include "blocks/staged_block.h"

#include <atomic>

#include <gnuradio/block_registry.h>
#include <gnuradio/stim/packet_decoder.h>

namespace gr::stim
{

template <typename T>
class decoder_impl : public packet_decoder
{
public:
    explicit decoder_impl(const packet_format &fmt)
        : gr::block("packet_decoder", streams_of<T>(1), streams_of<T>(0)), d_format(fmt),
          d_codec(make_handle(stim_codec_create, stim_codec_destroy, fmt.get()))
    {
        message_port_register_out(d_out);
        message_port_register_out(d_damaged);
    }

    uint64_t packets() const override { return d_packets; }
    uint64_t crcs_failed() const override { return d_crcs_failed; }

    int general_work(int, gr_vector_int &ninput_items, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &) override
    {
        const size_t available = ninput_items[0];
        get_tags_in_window(d_tags, 0, 0, available, keys().burst);
        for (tag_t &tag : d_tags)
            tag.offset -= nitems_read(0);
        for (size_t done = 0; done < available;) {
            const stretch next = next_stretch(d_tags, keys().burst, done, available);
            if (next.start)
                begin(next.start);
            gather(static_cast<const T *>(inputs[0]) + done, next.size);
            done += next.size;
        }
        consume_each(ninput_items[0]);
        wait_for_readers();
        return 0;
    }

private:
    /* Message ports have no back-pressure, so a slow reader's queue would grow without end. A
     * reader that stays behind for a second is not waited for until it has caught up. */
    void wait_for(const pmt::pmt_t &subscriber)
    {
        const size_t most_queued = 1024;
        const basic_block_sptr reader = global_block_registry.block_lookup(pmt::car(subscriber));
        for (int waited = 0; reader->nmsgs(pmt::cdr(subscriber)) > most_queued; waited++) {
            if (waited == 1000)
                d_stalled.insert(subscriber);
            if (d_stalled.count(subscriber))
                return;
            doze();
        }
        d_stalled.erase(subscriber);
    }

    void wait_for_readers()
    {
        for (const pmt::pmt_t &port : {d_out, d_damaged})
            for (auto list = message_subscribers(port); pmt::is_pair(list); list = pmt::cdr(list))
                wait_for(pmt::car(list));
    }

    /* A burst that is still short of bits was cut off, which sync has counted. */
    void begin(const pmt::pmt_t &burst)
    {
        d_burst = burst;
        d_length = payload_length(burst);
        d_bits.clear();
        if (!d_length)
            d_logger->error("a burst tag has no length of 1 to {:d}; its bits are dropped",
                            static_cast<int>(STIM_MAX_PAYLOAD));
    }

    void gather(const T *bits, size_t n)
    {
        if (!d_length)
            return;
        const size_t wanted =
            d_format.burst_size(d_length).n_frames * d_format.scheme().info().bits_per_frame;
        d_bits.insert(d_bits.end(), bits, bits + std::min(n, wanted - d_bits.size()));
        if (d_bits.size() < wanted)
            return;
        std::array<uint8_t, STIM_MAX_PAYLOAD> payload;
        bool crc_ok = false;
        if constexpr (std::is_same_v<T, float>)
            stim_decode_soft(d_codec.get(), d_bits.data(), d_length, payload.data(), &crc_ok);
        else
            stim_decode(d_codec.get(), d_bits.data(), d_length, payload.data(), &crc_ok);
        ++(crc_ok ? d_packets : d_crcs_failed);
        message_port_pub(crc_ok ? d_out : d_damaged,
                         pmt::cons(d_burst, pmt::init_u8vector(d_length, payload.data())));
        d_length = 0;
    }

    const pmt::pmt_t d_out = pmt::intern("out"), d_damaged = pmt::intern("damaged");
    const packet_format d_format;
    const handle<stim_codec> d_codec;
    std::vector<tag_t> d_tags;
    std::set<pmt::pmt_t> d_stalled; /* readers */
    pmt::pmt_t d_burst;
    size_t d_length = 0;
    std::vector<T> d_bits;
    std::atomic<uint64_t> d_packets = 0, d_crcs_failed = 0;
};

packet_decoder::sptr packet_decoder::make(const packet_format &fmt)
{
    if (fmt.info().soft)
        return gnuradio::make_block_sptr<decoder_impl<float>>(fmt);
    return gnuradio::make_block_sptr<decoder_impl<uint8_t>>(fmt);
}

} // namespace gr::stim
