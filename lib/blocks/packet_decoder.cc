/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/bursts.h"
#include "blocks/pdu_outlet.h"
#include "blocks/staged_block.h"

#include <atomic>
#include <gnuradio/stim/packet_decoder.h>

namespace gr::stim
{

template <typename T>
class decoder_impl : public packet_decoder
{
public:
    explicit decoder_impl(const packet_format &fmt)
        : gr::block("packet_decoder", streams_of<T>(1), streams_of<T>(0)), d_format(fmt),
          d_codec(make_handle(stim_codec_create, stim_codec_destroy, fmt.get())), d_outlet(*this)
    {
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
        d_outlet.wait_for_readers();
        return 0;
    }

private:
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
        const pmt::pmt_t number = pmt::from_long(static_cast<long>(d_packets + d_crcs_failed));
        ++(crc_ok ? d_packets : d_crcs_failed);
        d_outlet.publish(pmt::dict_add(d_burst, keys().number, number), payload.data(), d_length,
                         crc_ok);
        d_length = 0;
    }

    const packet_format d_format;
    const handle<stim_codec> d_codec;
    pdu_outlet d_outlet;
    std::vector<tag_t> d_tags;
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
