/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"

#include <gnuradio/stim/channel_cc.h>
#include <stimphy/channel.h>

namespace gr::stim
{

class channel_impl : public channel_cc, public frame_block, public link_part
{
public:
    channel_impl(const scheme &scheme, int n_rx, uint64_t seed, int frames_per_tag)
        : gr::block("channel_cc", streams_of<gr_complex>(scheme.info().n_tx),
                    streams_of<gr_complex>(n_rx)),
          frame_block(scheme.info().frame_length, scheme.info().frame_length),
          link_part(role::channel, scheme),
          d_channel(
              make_handle(stim_channel_create, stim_channel_destroy, scheme.get(), n_rx, seed)),
          d_n_rx(n_rx), d_frames_per_tag(frames_per_tag),
          d_last_h(d_n_rx * scheme.info().n_taps * scheme.info().n_tx)
    {
    }

    /* Buffers are made between this call and the start, and must hold a tag's frames. */
    bool check_topology(int, int) override
    {
        want_input_buffer(*this, std::max(2, 2 * d_frames_per_tag * static_cast<int>(d_in)));
        return true;
    }

    void set_snr_db(double snr_db) override
    {
        if (!(snr_db >= -200))
            throw std::invalid_argument("snr_db is " + std::to_string(snr_db) +
                                        "; it must be -200 or more");
        const auto lock = locked();
        d_snr_db = snr_db;
    }

    double snr_db() const override
    {
        const auto lock = locked();
        return d_snr_db;
    }

    void set_hold(int hold) override
    {
        const auto lock = locked();
        d_hold = in_range("hold", hold, 0, INT32_MAX);
        stim_channel_set_hold(d_channel.get(), d_hold);
    }

    void set_taps(const std::vector<gr_complex> &taps) override
    {
        const auto lock = locked();
        if (!taps.empty() && taps.size() != d_last_h.size())
            throw std::invalid_argument("taps has " + std::to_string(taps.size()) +
                                        " entries; it must have n_taps x n_rx x n_tx, which is " +
                                        std::to_string(d_last_h.size()) + ", or none");
        check(stim_channel_set_taps(d_channel.get(), taps.empty() ? nullptr : taps.data()));
    }

    std::array<size_t, 3> taps_shape() const override
    {
        const size_t n_tx = input_signature()->max_streams();
        return {d_last_h.size() / (d_n_rx * n_tx), d_n_rx, n_tx};
    }

private:
    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t first) override
    {
        const size_t n = n_frames * d_in, size = d_last_h.size();
        const double noise_var = std::min(stim_channel_noise_var(d_channel.get(), d_snr_db), 1e60);
        interleave(inputs, n, d_x);
        d_y.resize(n * d_n_rx);
        d_h.resize(n_frames * size);
        stim_channel_execute(d_channel.get(), d_x.data(), n_frames, noise_var, d_y.data(),
                             d_h.data());
        deinterleave(d_y, d_n_rx, stage<gr_complex>(n));
        const size_t group = frames_for_one_tag(n_frames);
        for (size_t frame = 0; frame < n_frames; frame += group)
            tag_frames(first + frame * d_in, &d_h[frame * size], std::min(group, n_frames - frame),
                       noise_var);
    }

    /* A channel that lasts is better left to a tag of its own: the detector prepares it once. */
    size_t frames_for_one_tag(size_t n_frames) const
    {
        const bool fleeting = d_hold > 0 && d_hold < lasting_frames;
        return fleeting && channel_tags_are_private(*this) ? n_frames : d_frames_per_tag;
    }

    /* The last channel of a tag holds until the next tag, so repeats at the end are left out. */
    void tag_frames(uint64_t offset, const gr_complex *h, size_t n_frames, double noise_var)
    {
        const size_t size = d_last_h.size();
        const gr_complex *last = h + (n_frames - 1) * size;
        while (last > h && std::equal(last - size, last, last))
            last -= size;
        if (noise_var != d_last_noise_var)
            d_noise_value = pmt::from_double(noise_var);
        else if (last == h && std::equal(h, h + size, d_last_h.begin()))
            return;
        std::copy_n(last, size, d_last_h.begin());
        d_last_noise_var = noise_var;
        stage_tag(all_ports, offset, keys().csi, pmt::init_c32vector(last + size - h, h));
        stage_tag(all_ports, offset, keys().noise_var, d_noise_value);
    }

    void restart() override
    {
        set_relative_rate(1, 1);
        set_group(d_frames_per_tag);
        d_last_noise_var = -1;
    }

    /* The last frames need not fill a tag. */
    void finish() override { set_group(1); }

    bool owns(const pmt::pmt_t &key) const override { return is_channel_key(key); }

    const handle<stim_channel> d_channel;
    const size_t d_n_rx;
    const int d_frames_per_tag;
    size_t d_hold = 1;
    double d_snr_db = 0, d_last_noise_var = -1;
    pmt::pmt_t d_noise_value;
    std::vector<gr_complex> d_last_h, d_x, d_y, d_h;
};

channel_cc::sptr channel_cc::make(const scheme &scheme, int n_rx, double snr_db, uint64_t seed,
                                  int hold, const std::vector<gr_complex> &taps, int frames_per_tag)
{
    const int most_frames = (1 << 20) / scheme.info().frame_length; /* a buffer holds them twice */
    sptr block = gnuradio::make_block_sptr<channel_impl>(
        scheme, checked_n_rx(n_rx), seed,
        in_range("frames_per_tag", frames_per_tag, 1, most_frames));
    block->set_snr_db(snr_db);
    block->set_hold(hold);
    block->set_taps(taps);
    return block;
}

} // namespace gr::stim
