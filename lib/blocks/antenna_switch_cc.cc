/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/frame_block.h"
#include "blocks/shift_check.h"

#include <gnuradio/stim/antenna_switch_cc.h>

namespace gr::stim
{

class antenna_switch_impl : public antenna_switch_cc, public frame_block, public link_part
{
public:
    antenna_switch_impl(const scheme &scheme, int sps)
        : gr::block("antenna_switch_cc", streams_of<gr_complex>(1),
                    streams_of<gr_complex>(scheme.info().n_tx)),
          frame_block(1, 1), link_part(role::antenna_switch, scheme), d_scheme(scheme), d_sps(sps),
          d_reader(scheme.info().n_tx, 1)
    {
    }

private:
    void restart() override
    {
        const int sps = d_sps ? d_sps : sps_at_input(*this);
        set_frame(sps);
        d_reader = antenna_reader(d_scheme.info().n_tx, sps);
    }

    void process(const gr_vector_const_void_star &inputs, size_t n_symbols, uint64_t) override
    {
        stim_switch(d_scheme.get(), static_cast<const gr_complex *>(inputs[0]),
                    read_antennas(d_reader, n_symbols), n_symbols, d_in,
                    stage<gr_complex>(n_symbols * d_in), 1);
        /* At one sample a symbol, a packet_len may mark bare frames, which have no silent end. */
        if (d_in > 1 && d_scheme.info().n_active > 1)
            if (const char *problem = d_shift.watch(static_cast<const gr_complex *>(inputs[0]),
                                                    n_symbols, d_in, tags_on(0, n_symbols * d_in)))
                complain(problem);
    }

    bool owns(const pmt::pmt_t &key) const override { return key == keys().antenna_switch; }

    const scheme d_scheme;
    const int d_sps; /* 0 to follow the blocks before */
    antenna_reader d_reader;
    shift_check d_shift;
};

antenna_switch_cc::sptr antenna_switch_cc::make(const scheme &scheme, int sps)
{
    return gnuradio::make_block_sptr<antenna_switch_impl>(scheme,
                                                          in_range("sps", sps, 0, STIM_MAX_SPS));
}

} // namespace gr::stim
