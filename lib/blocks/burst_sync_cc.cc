/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/staged_block.h"

#include <deque>
#include <gnuradio/stim/burst_sync_cc.h>

namespace gr::stim
{

/* The device's time at any recent sample, from the source's rx_time and rx_rate tags. */
class sample_clock
{
public:
    /* The tag's offset is from sample `first`. */
    void note(const tag_t &tag, uint64_t first)
    {
        const size_t most = 256; /* overflows between a burst's start and its header */
        if (tag.key == keys().rx_rate)
            d_rate = real_of(tag.value).value_or(0);
        if (const auto time = tag.key == keys().rx_time ? time_of(tag.value) : std::nullopt) {
            d_jumps += !d_marks.empty();
            d_marks.emplace_back(static_cast<double>(first + tag.offset), *time);
        }
        if (d_marks.size() > most)
            d_marks.pop_front();
    }

    /* Counted back from `ahead` samples on, as if no overflow lay between. */
    std::optional<device_time> at(double sample, double ahead)
    {
        while (d_marks.size() > 1 && d_marks[1].first <= sample + ahead)
            d_marks.pop_front();
        if (d_marks.empty() || !(d_rate >= 1e-3))
            return std::nullopt;
        return d_marks[0].second + (sample - d_marks[0].first) / d_rate;
    }

    uint64_t jumps() const { return d_jumps; }

private:
    uint64_t d_jumps = 0;
    std::deque<std::pair<double, device_time>> d_marks;
    double d_rate = 0;
};

class sync_impl : public burst_sync_cc, public staged_block
{
public:
    sync_impl(const packet_format &fmt, int n_rx, double max_cfo)
        : gr::block("burst_sync_cc", streams_of<gr_complex>(n_rx), streams_of<gr_complex>(n_rx)),
          d_sync(make_handle(stim_sync_create, stim_sync_destroy, fmt.get(), n_rx, max_cfo)),
          d_frame_length(fmt.scheme().info().frame_length), d_streams(n_rx),
          d_csi_size(d_streams.size() * fmt.scheme().info().n_taps * fmt.scheme().info().n_tx),
          d_past_preamble(0.5 * static_cast<double>(fmt.burst_size(1).n_samples))
    {
        /* Waking a thread costs as much as a few thousand samples do. */
        want_input_buffer(*this, 131072);
    }

    stim_counters counters() const override
    {
        const auto lock = locked();
        return stim_sync_counters(d_sync.get());
    }

    uint64_t overflows() const override
    {
        const auto lock = locked();
        return d_clock.jumps();
    }

private:
    pmt::pmt_t describe(const stim_burst &burst)
    {
        pmt::pmt_t dict = pmt::make_dict();
        dict = pmt::dict_add(dict, keys().length, pmt::from_long(static_cast<long>(burst.length)));
        dict = pmt::dict_add(dict, keys().snr_db, pmt::from_double(burst.snr_db));
        dict = pmt::dict_add(dict, keys().cfo, pmt::from_double(burst.cfo));
        dict = pmt::dict_add(dict, keys().offset, pmt::from_double(burst.offset));
        dict = pmt::dict_add(dict, keys().csi, pmt::init_c32vector(d_csi_size, burst.csi));
        /* A burst that lost part of its preamble is timed by what follows that. */
        const auto time = d_clock.at(burst.offset, d_past_preamble);
        return time ? pmt::dict_add(dict, keys().rx_time, time->tuple()) : dict;
    }

    void pull_all()
    {
        while (const stim_segment *segment = stim_sync_pull(d_sync.get())) {
            if (segment->first_frame == 0)
                stage_tag(0, staged(), keys().burst, describe(*segment->burst));
            stage_tag(0, staged(), keys().csi, pmt::init_c32vector(d_csi_size, segment->csi));
            if (segment->first_frame == 0 || segment->noise_var != d_noise_var)
                stage_tag(0, staged(), keys().noise_var, pmt::from_double(segment->noise_var));
            d_noise_var = segment->noise_var;
            const size_t n = segment->n_frames * d_frame_length;
            gr_complex *const *outputs = stage<gr_complex>(n);
            for (size_t rx = 0; rx < d_streams.size(); rx++)
                std::copy_n(segment->streams[rx], n, outputs[rx]);
        }
    }

    size_t convert(const gr_vector_const_void_star &inputs, size_t available) override
    {
        for (const tag_t &tag : tags_on(0, available))
            d_clock.note(tag, d_n_pushed);
        for (size_t done = 0; done < available; pull_all()) {
            for (size_t rx = 0; rx < d_streams.size(); rx++)
                d_streams[rx] = static_cast<const gr_complex *>(inputs[rx]) + done;
            done += stim_sync_push(d_sync.get(), d_streams.data(), 1, available - done);
        }
        if (stim_sync_counters(d_sync.get()).other_format)
            complain("bursts of another format came, and are passed over; check that both ends "
                     "have the same scheme and FEC");
        d_n_pushed += available;
        return available;
    }

    void finish() override
    {
        stim_sync_flush(d_sync.get());
        pull_all();
    }

    const handle<stim_sync> d_sync;
    const size_t d_frame_length;
    std::vector<const gr_complex *> d_streams;
    const size_t d_csi_size;
    const double d_past_preamble; /* samples into any burst */
    sample_clock d_clock;
    uint64_t d_n_pushed = 0;
    double d_noise_var = 0;
};

burst_sync_cc::sptr burst_sync_cc::make(const packet_format &fmt, int n_rx, double max_cfo)
{
    return gnuradio::make_block_sptr<sync_impl>(fmt, checked_n_rx(n_rx), max_cfo);
}

} // namespace gr::stim
