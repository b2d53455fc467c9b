/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/virtual/settings.h"

#include <cmath>
#include <set>
#include <sstream>

namespace gr::stim::virtual_usrp
{
namespace
{

double parse_number(const std::string &key, const std::string &text, double low, double high,
                    bool whole)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = INFINITY;
    const bool parsed = text == "inf" || (stream >> value && stream.eof());
    if (parsed && value >= low && value <= high && (!whole || value == std::floor(value)))
        return value;
    std::ostringstream message;
    message << "device argument " << key << " is '" << text << "'; it must be a "
            << (whole ? "whole " : "") << "number from " << low << " to " << high;
    throw std::invalid_argument(message.str());
}

/* Remembers the keys that were asked for, to tell a misspelt one from the rest. */
class reader
{
public:
    explicit reader(const ::uhd::device_addr_t &args) : d_args(args) {}

    std::string text(const std::string &key, const std::string &fallback)
    {
        d_known.insert(key);
        return d_args.get(key, fallback);
    }

    double real(const std::string &key, const std::string &fallback, double low, double high)
    {
        return parse_number(key, text(key, fallback), low, high, false);
    }

    int whole(const std::string &key, const std::string &fallback, int low, int high)
    {
        return static_cast<int>(parse_number(key, text(key, fallback), low, high, true));
    }

    void refuse_the_rest() const
    {
        /* Those of real devices are let through, so that only `type` has to change. */
        const std::set<std::string> ignored = {"type",
                                               "name",
                                               "serial",
                                               "master_clock_rate",
                                               "num_recv_frames",
                                               "num_send_frames",
                                               "recv_frame_size",
                                               "send_frame_size"};
        for (const std::string &key : d_args.keys()) {
            if (d_known.count(key) || ignored.count(key))
                continue;
            std::string message = "the virtual USRP has no device argument '" + key + "'; it has";
            for (const std::string &known : d_known)
                message += " " + known;
            throw std::invalid_argument(message);
        }
    }

private:
    const ::uhd::device_addr_t &d_args;
    std::set<std::string> d_known;
};

} // namespace

settings::settings(const ::uhd::device_addr_t &args) : d_air(stim_air_defaults())
{
    reader read(args);
    const std::string model = read.text("model", "x310");
    if (model != "b210" && model != "x310")
        throw std::invalid_argument("device argument model is '" + model +
                                    "'; it must be b210 or x310");
    name = model == "b210" ? "B210 (virtual)" : "X310 (virtual)";
    queue_depth = model == "b210" ? 3 : 64;
    n_pins = model == "b210" ? 8 : 12;
    realtime = read.whole("realtime", "1", 0, 1);
    play = read.text("play", "");
    rf_delay = read.real("rf_delay", "0", 0, 1);
    overflow_every = read.real("overflow_every", "inf", 1e-6, INFINITY);
    overflow_length = read.real("overflow_length", "1e-3", 0, 10);

    if (const std::string mode = read.text("switch", ""); !mode.empty())
        d_mode = switch_mode_of(mode);
    d_antennas = read.whole("n_tx", "0", 0, STIM_MAX_ANTENNAS);
    d_coding = read.text("coding", "binary");
    d_active_low = read.whole("active_low", "0", 0, 1);
    std::istringstream pins(read.text("pins", ""));
    for (std::string pin; std::getline(pins, pin, ':');)
        d_pins.push_back(static_cast<int>(parse_number("pins", pin, 0, n_pins - 1, true)));

    d_sps = read.whole("sps", "4", 1, STIM_MAX_SPS);
    d_pulse = read.text("pulse", "hann");
    d_n_taps = read.whole("n_taps", "2", 1, STIM_MAX_TAPS);
    d_air.snr_db = read.real("snr", "30", -200, INFINITY);
    d_air.seed = read.whole("seed", "0", 0, INT32_MAX);
    d_air.delay = read.real("delay", "0", 0, 1e6);
    d_air.cfo = read.real("cfo", "0", -1e9, 1e9);
    d_air.doppler = read.real("doppler", "0", 0, 1e9);
    d_air.clock_ppm = read.real("clock_ppm", "0", -1000, 1000);
    d_air.dc = read.real("dc", "0", 0, 1e6);
    d_air.isolation_db = read.real("isolation", "inf", 0, INFINITY);
    read.refuse_the_rest();
    lines_for(1);
    make_air(1, 1, 1e12);
}

switch_mode settings::mode_for(size_t n_channels) const
{
    return d_mode.value_or(n_channels > 1 ? switch_mode::channels : switch_mode::gpio);
}

int settings::antennas_for(size_t n_channels) const
{
    if (mode_for(n_channels) == switch_mode::channels)
        return static_cast<int>(n_channels);
    return d_antennas ? d_antennas : 2;
}

select_lines settings::lines_for(size_t n_channels) const
{
    return {mode_for(n_channels), antennas_for(n_channels), d_coding, d_pins, d_active_low};
}

handle<stim_air> settings::make_air(int n_tx, int n_rx, double sample_rate) const
{
    /* The device never sees the user's format. This one only gives the SNR and the taps a scale. */
    const stim_scheme_config nominal = {n_tx, 32, 28, d_n_taps, "qam4", nullptr, 0, nullptr};
    const auto scheme = make_handle(stim_scheme_create, stim_scheme_destroy, &nominal);
    const auto format = make_handle(stim_format_create, stim_format_destroy, scheme.get(), d_sps,
                                    d_pulse.c_str(), "none");
    stim_air_config config = d_air;
    config.n_rx = n_rx;
    config.cfo *= d_sps / sample_rate;
    config.doppler *= d_sps / sample_rate;
    return make_handle(stim_air_create, stim_air_destroy, format.get(), &config);
}

} // namespace gr::stim::virtual_usrp
