/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What both receivers say of a burst, in its tag and in its PDU's metadata. */
#ifndef STIM_BLOCKS_BURST_DESCRIBER_H
#define STIM_BLOCKS_BURST_DESCRIBER_H

#include "blocks/sample_clock.h"

#include <gnuradio/stim/scheme.h>
#include <stimphy/receiver.h>

namespace gr::stim
{

inline constexpr const char *other_format_complaint =
    "bursts of another format came, and are passed over; check that both ends have the same "
    "scheme and FEC";

class burst_describer
{
public:
    burst_describer(const packet_format &fmt, size_t n_rx)
        : d_csi_size(n_rx * fmt.scheme().info().n_taps * fmt.scheme().info().n_tx),
          d_past_preamble(0.5 * static_cast<double>(fmt.burst_size(1).n_samples))
    {
    }

    pmt::pmt_t csi(const stim_complex *taps) const { return pmt::init_c32vector(d_csi_size, taps); }

    pmt::pmt_t describe(const stim_burst &burst, sample_clock &clock) const
    {
        pmt::pmt_t dict = burst_of_length(burst.length);
        dict = with_new_key(dict, keys().snr_db, pmt::from_double(burst.snr_db));
        dict = with_new_key(dict, keys().cfo, pmt::from_double(burst.cfo));
        dict = with_new_key(dict, keys().offset, pmt::from_double(burst.offset));
        dict = with_new_key(dict, keys().csi, csi(burst.csi));
        /* A burst that lost part of its preamble is timed by what follows that. */
        const auto time = clock.at(burst.offset, d_past_preamble);
        return time ? with_new_key(dict, keys().rx_time, time->tuple()) : dict;
    }

private:
    const size_t d_csi_size;
    const double d_past_preamble; /* samples into any burst */
};

} // namespace gr::stim

#endif
