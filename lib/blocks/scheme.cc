/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/handle.h"

#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

scheme::scheme(const stim_scheme_config &config)
    : d_scheme(make_handle(stim_scheme_create, stim_scheme_destroy, &config))
{
}

scheme::scheme(int n_tx, int n_slots, int n_used, int n_taps, const std::string &modulation,
               const std::string &waveform)
    : scheme(stim_scheme_config{n_tx, n_slots, n_used, n_taps, modulation.c_str(), nullptr, 0,
                                waveform.c_str()})
{
}

scheme::scheme(int n_tx, int n_slots, int n_used, int n_taps, const std::vector<gr_complex> &points,
               const std::string &waveform)
    : scheme(stim_scheme_config{n_tx, n_slots, n_used, n_taps, nullptr, points.data(),
                                points.size(), waveform.c_str()})
{
}

packet_format::packet_format(const stim::scheme &scheme, int sps, const std::string &pulse,
                             const std::string &fec, const std::string &code_rate)
    : d_scheme(scheme),
      d_format(make_handle(stim_format_create_with_rate, stim_format_destroy, scheme.get(), sps,
                           pulse.c_str(), fec.c_str(), code_rate.c_str()))
{
}

stim_burst_size packet_format::burst_size(size_t length) const
{
    stim_burst_size size{};
    check(stim_format_burst_size(get(), length, &size));
    return size;
}

} // namespace gr::stim
