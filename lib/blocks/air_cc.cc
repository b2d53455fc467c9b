/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/staged_block.h"

#include <gnuradio/stim/air_cc.h>

namespace gr::stim
{

class air_impl : public air_cc, public staged_block, public link_part
{
public:
    air_impl(const packet_format &fmt, const stim_air_config &config)
        : gr::block("air_cc", streams_of<gr_complex>(fmt.scheme().info().n_tx),
                    streams_of<gr_complex>(checked_n_rx(config.n_rx))),
          link_part(role::air, fmt.scheme()),
          d_air(make_handle(stim_air_create, stim_air_destroy, fmt.get(), &config))
    {
    }

    void set_snr_db(double snr_db) override
    {
        const auto lock = locked();
        check(stim_air_set_snr(d_air.get(), snr_db));
    }

private:
    bool has_backlog() const override { return d_more || d_zeros; }

    size_t convert(const gr_vector_const_void_star &inputs, size_t available) override
    {
        size_t taken = 0;
        if (d_zeros)
            d_zeros -= stim_air_push(d_air.get(), nullptr, 1, d_zeros);
        else
            taken = stim_air_push(d_air.get(),
                                  reinterpret_cast<const gr_complex *const *>(inputs.data()), 1,
                                  available);
        const size_t made = stim_air_pull(d_air.get(), stage<gr_complex>(batch), 1, batch);
        unstage(batch - made);
        d_more = made == batch;
        return taken;
    }

    void finish() override { d_zeros = stim_air_tail(d_air.get()); }

    const handle<stim_air> d_air;
    bool d_more = false;
    size_t d_zeros = 0;
};

air_cc::sptr air_cc::make(const packet_format &fmt, const stim_air_config &config)
{
    return gnuradio::make_block_sptr<air_impl>(fmt, config);
}

} // namespace gr::stim
