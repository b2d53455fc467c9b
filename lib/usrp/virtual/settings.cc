/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/virtual/settings.h"

#include <cmath>
#include <filesystem>
#include <fstream>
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

double power_of(double level_db)
{
    return std::pow(10, level_db / 10);
}

template <typename Part>
std::vector<stim_complex> read_samples(std::istream &file, float zero)
{
    const size_t most = 1 << 22;
    std::vector<stim_complex> all;
    for (std::array<Part, 2> parts{};
         all.size() < most && file.read(reinterpret_cast<char *>(parts.data()), sizeof parts);)
        all.emplace_back(static_cast<float>(parts[0]) - zero, static_cast<float>(parts[1]) - zero);
    return all;
}

/* Its scale does not matter, since the air sets its power. */
std::vector<stim_complex> read_interferer(const std::string &path)
{
    const std::string ending = std::filesystem::path(path).extension();
    std::ifstream file(path, std::ios::binary);
    std::vector<stim_complex> all;
    if (ending == ".cf32")
        all = read_samples<float>(file, 0);
    else if (ending == ".ci16")
        all = read_samples<int16_t>(file, 0);
    else if (ending == ".cu8")
        all = read_samples<uint8_t>(file, 127.5F);
    if (all.empty())
        throw std::invalid_argument("device argument interferer is '" + path +
                                    "'; it must be a readable file of raw samples whose name "
                                    "ends in .cf32, .ci16 or .cu8");
    return all;
}

} // namespace

/* Remembers the keys that were asked for, to tell a misspelt one from the rest. */
class argument_reader
{
public:
    explicit argument_reader(const ::uhd::device_addr_t &args) : d_args(args) {}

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

    /* Commas separate the arguments, so colons separate a list's items. */
    std::vector<double> list(const std::string &key, double low, double high, bool whole = false)
    {
        std::vector<double> values;
        std::istringstream items(text(key, ""));
        for (std::string item; std::getline(items, item, ':');)
            values.push_back(parse_number(key, item, low, high, whole));
        return values;
    }

    /* A level in dB as a power; 0 if it is not given. */
    double power(const std::string &key)
    {
        return text(key, "").empty() ? 0 : power_of(real(key, "", -200, 120));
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

settings::settings(const ::uhd::device_addr_t &args) : d_air(stim_air_defaults())
{
    argument_reader read(args);
    read_device(read);
    read_wiring(read);
    read_fading(read);
    read_impairments(read);
    read_interferers(read);
    read.refuse_the_rest();
    lines_for(1);
    make_air(1, 1, 1e12);
}

void settings::read_device(argument_reader &read)
{
    const std::string key = read.text("model", "x310");
    const auto *found =
        std::find_if(models.begin(), models.end(), [&](const auto &row) { return key == row.key; });
    if (found == models.end())
        throw std::invalid_argument("device argument model is '" + key +
                                    "'; it must be b210 or x310");
    model = *found;
    strict = read.whole("strict", "0", 0, 1);
    level = strict ? 0.1F : 1;
    n_channels = read.whole("channels", strict ? "2" : "16", 2, STIM_MAX_ANTENNAS);
    master_clock = 0;
    if (strict && !read.text("master_clock_rate", "").empty())
        master_clock =
            read.real("master_clock_rate", "", model.rfnoc ? 184.32e6 : 220e3, model.master_clock);
    realtime = read.whole("realtime", "1", 0, 1);
    has_reference = read.whole("reference", "1", 0, 1);
    play = read.text("play", "");
    rf_delay = read.real("rf_delay", "0", 0, 1);
    turn_on = read.real("turn_on", strict ? "10e-6" : "0", 0, 1);
    overflow_every = read.real("overflow_every", "inf", 1e-6, INFINITY);
    overflow_length = read.real("overflow_length", "1e-3", 0, 10);
    lose_every = read.whole("lose_every", "0", 0, INT32_MAX);
}

void settings::read_wiring(argument_reader &read)
{
    if (const std::string mode = read.text("switch", ""); !mode.empty())
        d_mode = switch_mode_of(mode);
    d_antennas = read.whole("n_tx", "0", 0, STIM_MAX_ANTENNAS);
    d_coding = read.text("coding", "binary");
    d_active_low = read.whole("active_low", "0", 0, 1);
    for (const double pin : read.list("pins", 0, model.n_pins - 1, true))
        d_pins.push_back(static_cast<int>(pin));
}

void settings::read_fading(argument_reader &read)
{
    d_sps = read.whole("sps", "4", 1, STIM_MAX_SPS);
    d_pulse = read.text("pulse", "hann");
    d_n_taps = read.whole("n_taps", "2", 1, STIM_MAX_TAPS);
    d_air.seed = read.whole("seed", "0", 0, INT32_MAX);
    d_air.doppler = read.real("doppler", "0", 0, 1e9);
    d_profile = read.text("profile", "");
    d_fading.delay_spread = read.real("delay_spread", "0", 0, 1e6);
    d_fading.rician_k = read.real("rician_k", "0", 0, 1e9);
    d_fading.tx_correlation = read.real("tx_correlation", "0", 0, 1);
    d_fading.rx_correlation = read.real("rx_correlation", "0", 0, 1);
    d_tap_delays = read.list("tap_delays", 0, 1e6);
    for (const double level_db : read.list("tap_powers", -300, 300))
        d_tap_powers.push_back(power_of(level_db));
    if (d_tap_delays.empty())
        for (size_t tap = 0; tap < d_tap_powers.size(); tap++)
            d_tap_delays.push_back(static_cast<double>(tap));
    if (!d_tap_powers.empty() && d_tap_powers.size() != d_tap_delays.size())
        throw std::invalid_argument("device arguments tap_powers and tap_delays must have as "
                                    "many items as each other");
}

void settings::read_impairments(argument_reader &read)
{
    d_air.snr_db = snr_db = read.real("snr", "30", -200, INFINITY);
    d_air.delay = read.real("delay", "0", 0, 1e6);
    d_air.cfo = read.real("cfo", "0", -1e9, 1e9);
    d_air.clock_ppm = read.real("clock_ppm", "0", -1000, 1000);
    d_air.dc = read.real("dc", "0", 0, 1e6) / level;
    d_air.isolation_db = read.real("isolation", "inf", 0, INFINITY);
    d_air.phase_noise = read.real("phase_noise", "0", 0, 1e9);
    d_air.iq_gain_db = read.real("iq_gain_db", "0", -100, 100);
    d_air.iq_phase_deg = read.real("iq_phase_deg", "0", -180, 180);
    d_air.compression_db = read.real("compression_db", "0", 0, 100);
}

void settings::read_interferers(argument_reader &read)
{
    d_air.tone_power = read.power("tone_db");
    d_air.tone_freq = read.real("tone_freq", "0", -1e9, 1e9);
    d_air.jammer_power = read.power("jammer_db");
    if (const std::string path = read.text("interferer", ""); !path.empty())
        d_interferer = read_interferer(path);
    const double level_db = read.real("interferer_db", "0", -200, 120);
    d_air.interferer_power = d_interferer.empty() ? 0 : power_of(level_db);
    d_air.interference_start = read.real("interference_start", "0", 0, 1e6);
    d_air.interference_stop = read.real("interference_stop", "inf", 1e-9, INFINITY);
    if ((d_air.tone_freq != 0 && d_air.tone_power == 0) || (level_db != 0 && d_interferer.empty()))
        throw std::invalid_argument("device argument tone_freq needs tone_db, and interferer_db "
                                    "needs interferer");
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
    stim_scheme_config nominal{};
    nominal.n_tx = n_tx;
    nominal.n_slots = 32;
    nominal.n_used = 28;
    nominal.n_taps = d_n_taps;
    nominal.modulation = "qam4";
    const auto scheme = make_handle(stim_scheme_create, stim_scheme_destroy, &nominal);
    const auto format = make_handle(stim_format_create, stim_format_destroy, scheme.get(), d_sps,
                                    d_pulse.c_str(), "none");
    stim_fading fading = d_fading;
    fading.profile = d_profile.empty() ? nullptr : d_profile.c_str();
    fading.tap_powers = d_tap_powers.empty() ? nullptr : d_tap_powers.data();
    fading.tap_delays = d_tap_delays.empty() ? nullptr : d_tap_delays.data();
    fading.n_delays = d_tap_delays.size();
    stim_air_config config = d_air;
    config.n_rx = n_rx;
    config.fading = &fading;
    config.interferer = d_interferer.empty() ? nullptr : d_interferer.data();
    config.n_interferer = d_interferer.size();
    for (double *freq : {&config.cfo, &config.doppler, &config.phase_noise, &config.tone_freq})
        *freq *= d_sps / sample_rate;
    config.interference_start *= sample_rate;
    config.interference_stop *= sample_rate;
    return make_handle(stim_air_create, stim_air_destroy, format.get(), &config);
}

} // namespace gr::stim::virtual_usrp
