/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The keys of the stream tags, and reading their values. docs/blocks.md describes them. */
#ifndef STIM_BLOCKS_TAGS_H
#define STIM_BLOCKS_TAGS_H

#include <cmath>
#include <gnuradio/tags.h>
#include <optional>
#include <pmt/pmt.h>

namespace gr::stim
{

struct tag_keys {
    pmt::pmt_t antenna_switch = pmt::intern("antenna_switch");
    pmt::pmt_t csi = pmt::intern("csi");
    pmt::pmt_t noise_var = pmt::intern("noise_var");
    pmt::pmt_t burst = pmt::intern("burst");
    pmt::pmt_t length = pmt::intern("length");
    pmt::pmt_t packet_len = pmt::intern("packet_len");
    pmt::pmt_t snr_db = pmt::intern("snr_db");
    pmt::pmt_t cfo = pmt::intern("cfo");
    pmt::pmt_t offset = pmt::intern("offset");
    pmt::pmt_t number = pmt::intern("number");
    pmt::pmt_t passes = pmt::intern("passes");
    pmt::pmt_t rx_freq = pmt::intern("rx_freq");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t rx_rate = pmt::intern("rx_rate");
    pmt::pmt_t tx_time = pmt::intern("tx_time");
    pmt::pmt_t tx_command = pmt::intern("tx_command");
    pmt::pmt_t tx_sob = pmt::intern("tx_sob");
    pmt::pmt_t tx_eob = pmt::intern("tx_eob");
};

inline const tag_keys &keys()
{
    static const tag_keys all;
    return all;
}

/* A channel that holds for this many frames is worth preparing once for them all. */
inline constexpr size_t lasting_frames = 16;

inline bool is_channel_key(const pmt::pmt_t &key)
{
    return key == keys().csi || key == keys().noise_var;
}

/* pmt::dict_add searches the dict for the key first, which takes longer than all the rest. */
inline pmt::pmt_t with_new_key(const pmt::pmt_t &dict, const pmt::pmt_t &key,
                               const pmt::pmt_t &value)
{
    return pmt::acons(key, value, dict);
}

inline pmt::pmt_t burst_of_length(size_t length)
{
    return pmt::dict_add(pmt::make_dict(), keys().length,
                         pmt::from_long(static_cast<long>(length)));
}

/* pmt::is_dict lets through some lists that dict_ref then throws on. */
inline bool is_filled_dict(pmt::pmt_t value)
{
    if (!pmt::is_pair(value) || !pmt::is_dict(value))
        return false;
    while (pmt::is_pair(value) && pmt::is_pair(pmt::car(value)))
        value = pmt::cdr(value);
    return pmt::is_null(value);
}

inline std::optional<double> real_of(const pmt::pmt_t &value)
{
    if (pmt::is_real(value) || pmt::is_integer(value))
        return pmt::to_double(value);
    if (pmt::is_uint64(value))
        return static_cast<double>(pmt::to_uint64(value));
    return std::nullopt;
}

/* 0 unless the value is a whole number from 1 to `most`. */
inline size_t count_of(const pmt::pmt_t &value, size_t most)
{
    const double count = pmt::is_real(value) ? 0 : real_of(value).value_or(0);
    return count >= 1 && count <= static_cast<double>(most) ? static_cast<size_t>(count) : 0;
}

/* Whole seconds and their fraction are kept apart, as UHD does, or a double would lose samples. */
struct device_time {
    uint64_t seconds = 0;
    double fraction = 0;

    /* No earlier than zero. */
    device_time operator+(double later) const
    {
        const double sum = fraction + later, whole = std::floor(sum);
        if (-whole > static_cast<double>(seconds))
            return {};
        return {seconds + static_cast<uint64_t>(static_cast<int64_t>(whole)), sum - whole};
    }
    double operator-(const device_time &other) const
    {
        return static_cast<double>(static_cast<int64_t>(seconds - other.seconds)) +
               (fraction - other.fraction);
    }
    pmt::pmt_t tuple() const
    {
        return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }
    pmt::pmt_t pair() const
    {
        return pmt::cons(pmt::from_uint64(seconds), pmt::from_double(fraction));
    }
};

inline std::optional<device_time> time_of(std::optional<double> seconds,
                                          std::optional<double> fraction)
{
    if (!(seconds >= 0 && seconds < 1e15 && fraction >= 0 && fraction < 1e9))
        return std::nullopt;
    const double whole = std::floor(seconds.value_or(0));
    return device_time{static_cast<uint64_t>(whole), seconds.value_or(0) - whole} +
           fraction.value_or(0);
}

/* Seconds, or whole seconds and a fraction as a tuple or a pair: GNU Radio's blocks use all three.
 */
inline std::optional<device_time> time_of(const pmt::pmt_t &value)
{
    if (pmt::is_tuple(value) && pmt::length(value) == 2)
        return time_of(real_of(pmt::tuple_ref(value, 0)), real_of(pmt::tuple_ref(value, 1)));
    if (pmt::is_pair(value))
        return time_of(real_of(pmt::car(value)), real_of(pmt::cdr(value)));
    return time_of(real_of(value), 0.0);
}

} // namespace gr::stim

#endif
