/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/burst_describer.h"
#include "blocks/staged_block.h"

#include <gnuradio/stim/burst_sync_cc.h>

namespace gr::stim
{

class sync_impl : public burst_sync_cc, public staged_block, public link_part
{
public:
    sync_impl(const packet_format &fmt, int n_rx, double max_cfo)
        : gr::block("burst_sync_cc", streams_of<gr_complex>(n_rx), streams_of<gr_complex>(n_rx)),
          link_part(role::sync, fmt.scheme()),
          d_sync(make_handle(stim_sync_create, stim_sync_destroy, fmt.get(), n_rx, max_cfo)),
          d_frame_length(fmt.scheme().info().frame_length), d_streams(n_rx), d_describer(fmt, n_rx)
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
        return d_clock.overflows();
    }

private:
    void pull_all()
    {
        while (const stim_segment *segment = stim_sync_pull(d_sync.get())) {
            if (segment->first_frame == 0)
                stage_tag(0, staged(), keys().burst,
                          d_describer.describe(*segment->burst, d_clock));
            stage_tag(0, staged(), keys().csi, d_describer.csi(segment->csi));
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
        d_clock.note(*this, tags_on(0, available), d_n_pushed);
        for (size_t done = 0; done < available; pull_all()) {
            for (size_t rx = 0; rx < d_streams.size(); rx++)
                d_streams[rx] = static_cast<const gr_complex *>(inputs[rx]) + done;
            done += stim_sync_push(d_sync.get(), d_streams.data(), 1, available - done);
        }
        if (stim_sync_counters(d_sync.get()).other_format)
            complain(other_format_complaint);
        d_n_pushed += available;
        return available;
    }

    /* The rest of a burst that was under way is lost, and with it the count of samples. */
    void restart() override
    {
        if (d_n_pushed)
            stim_sync_flush(d_sync.get());
        while (stim_sync_pull(d_sync.get()))
            continue;
        d_clock.forget();
    }

    void finish() override
    {
        stim_sync_flush(d_sync.get());
        pull_all();
    }

    const handle<stim_sync> d_sync;
    const size_t d_frame_length;
    std::vector<const gr_complex *> d_streams;
    const burst_describer d_describer;
    sample_clock d_clock;
    uint64_t d_n_pushed = 0;
    double d_noise_var = 0;
};

burst_sync_cc::sptr burst_sync_cc::make(const packet_format &fmt, int n_rx, double max_cfo)
{
    return gnuradio::make_block_sptr<sync_impl>(fmt, checked_n_rx(n_rx), max_cfo);
}

} // namespace gr::stim
