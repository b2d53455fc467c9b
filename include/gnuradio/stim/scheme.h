/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The settings that blocks share. Copies are cheap, and never change. */
#ifndef GR_STIM_SCHEME_H
#define GR_STIM_SCHEME_H

#include <gnuradio/gr_complex.h>
#include <gnuradio/stim/api.h>
#include <memory>
#include <stimphy/packet.h>
#include <string>
#include <vector>

namespace gr::stim
{

/*! \brief A STIM scheme, or an OFDM one if the waveform is "ofdm". Here and in every block, a bad
 * setting throws std::invalid_argument. */
class GR_STIM_API scheme
{
public:
    explicit scheme(int n_tx = 2, int n_slots = 8, int n_used = 7, int n_taps = 2,
                    const std::string &modulation = "qam4", const std::string &waveform = "stim");
    scheme(int n_tx, int n_slots, int n_used, int n_taps, const std::vector<gr_complex> &points,
           const std::string &waveform = "stim");

    const stim_scheme *get() const { return d_scheme.get(); }
    const stim_scheme_info &info() const { return *stim_scheme_describe(get()); }

private:
    explicit scheme(const stim_scheme_config &config);
    std::shared_ptr<stim_scheme> d_scheme;
};

/*! \brief A scheme, and how packets are sent with it. */
class GR_STIM_API packet_format
{
public:
    explicit packet_format(const stim::scheme &scheme, int sps = 4,
                           const std::string &pulse = "hann", const std::string &fec = "none",
                           const std::string &code_rate = "1/2");

    const stim_format *get() const { return d_format.get(); }
    const stim_format_info &info() const { return *stim_format_describe(get()); }
    const stim::scheme &scheme() const { return d_scheme; }
    stim_burst_size burst_size(size_t length) const;

private:
    stim::scheme d_scheme;
    std::shared_ptr<stim_format> d_format;
};

} // namespace gr::stim

#endif
