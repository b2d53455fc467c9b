/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A receiver's report as a PMT dict. Python's status() reads the same dict. */
#ifndef STIM_BLOCKS_STATUS_MESSAGE_H
#define STIM_BLOCKS_STATUS_MESSAGE_H

#include <pmt/pmt.h>
#include <stimphy/status.h>

namespace gr::stim
{

inline pmt::pmt_t status_message(const stim_report &r, const stim_format_info &format)
{
    const stim_scheme_info &s = *stim_scheme_describe(format.scheme);
    const size_t n_rx = r.n_rx, n_shown = r.n_frames * s.n_slots;
    const auto count = [](uint64_t n) { return pmt::from_long(static_cast<long>(n)); };
    const std::pair<const char *, pmt::pmt_t> fields[] = {
        {"excerpt", pmt::init_c32vector(n_rx * r.n_excerpt, r.excerpt)},
        {"constellation", pmt::init_c32vector(n_shown, r.constellation)},
        {"decisions", pmt::init_s16vector(n_shown, r.decisions)},
        {"csi", pmt::init_c32vector(n_rx * s.n_taps * s.n_tx, r.csi)},
        {"n_slots", count(s.n_slots)},
        {"n_tx", count(s.n_tx)},
        {"sps", count(format.sps)},
        {"clipped", pmt::init_f64vector(n_rx, r.clipped)},
        {"peak", pmt::init_f64vector(n_rx, r.peak)},
        {"level_db", pmt::init_f64vector(n_rx, r.level_db)},
        {"interference_db", pmt::from_double(r.interference_db)},
        {"cfo", pmt::from_double(r.cfo)},
        {"snr_db", pmt::from_double(r.snr_db)},
        {"samples", count(r.n_samples)},
        {"other_format", count(r.counters.other_format)},
        {"headers_failed", count(r.counters.headers_failed)},
        {"crcs_failed", count(r.counters.crcs_failed)},
        {"packets", count(r.counters.packets)},
        {"bursts", count(r.counters.bursts)},
        {"working", pmt::from_bool(r.working)},
        {"diagnosis", pmt::intern(r.diagnosis)},
        {"cause", pmt::intern(r.cause)},
    };
    pmt::pmt_t message = pmt::make_dict();
    for (const auto &[key, value] : fields)
        message = pmt::dict_add(message, pmt::intern(key), value);
    return message;
}

} // namespace gr::stim

#endif
