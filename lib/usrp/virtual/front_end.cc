/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/virtual/front_end.h"

#include <cmath>
#include <uhd/exception.hpp>

namespace gr::stim::virtual_usrp
{
namespace
{

using held = std::lock_guard<std::mutex>;

constexpr float sc16_scale = 32767;
constexpr double lftx_band = 32e6; /* Hz on each side of 0 */
/* The X3xx's DC integrator has a gain of 2^-20 at 200 MHz, so its corner is at 30 Hz. */
constexpr double notch_corner = 30;
/* The share of the noise, at the nominal receive gain, that is added after the amplifier. */
constexpr double converter_noise = 0.05;

double nearest_step(double value, double step)
{
    return std::round(value / step) * step;
}

/* NaN becomes `low`. */
double within(double value, double low, double high)
{
    return value > low ? std::min(value, high) : low;
}

std::vector<port> ports_of(const settings &settings, direction way)
{
    std::vector<port> ports;
    for (int i = 0; i < settings.n_channels; i++) {
        if (!settings.strict)
            ports.push_back({"A", std::to_string(i), false});
        else if (!settings.model.rfnoc)
            ports.push_back({"A", std::string(1, static_cast<char>('A' + i)), false});
        else
            ports.push_back({i % 2 ? "B" : "A", std::to_string(i / 2),
                             way == tx && i == 1 && settings.mode_for(1) == switch_mode::control});
    }
    return ports;
}

} // namespace

std::complex<int16_t> to_sc16(std::complex<float> sample)
{
    const auto convert = [](float value) {
        return static_cast<int16_t>(std::lrint(within(value, -1, 1) * sc16_scale));
    };
    return {convert(sample.real()), convert(sample.imag())};
}

std::complex<float> from_sc16(std::complex<int16_t> sample)
{
    return {static_cast<float>(sample.real()) / sc16_scale,
            static_cast<float>(sample.imag()) / sc16_scale};
}

front_end::front_end(const settings &settings)
    : d_settings(settings), d_clock(settings.master_clock > 0 ? settings.master_clock : 200e6)
{
    for (const direction way : {tx, rx}) {
        side &s = d_sides[way];
        s.ports = ports_of(settings, way);
        s.dsp_freq.resize(s.ports.size());
        for (const port &p : s.ports) {
            s.spec.push_back(s.states.size());
            s.states.push_back({gains(way).nominal, p.baseband ? 0 : 1e9});
        }
    }
    if (settings.strict && settings.master_clock == 0)
        set_rate(d_rate);
}

gain_scale front_end::gains(direction way) const
{
    const gain_scale any = {90, 0.25, 0};
    return !d_settings.strict ? any
           : way == tx        ? d_settings.model.tx_gain
                              : d_settings.model.rx_gain;
}

::uhd::meta_range_t front_end::freq_range(direction way, size_t port) const
{
    if (!d_settings.strict)
        return {0, 8e9};
    if (ports(way)[port].baseband)
        return {-lftx_band, lftx_band};
    return {d_settings.model.lowest_freq, d_settings.model.highest_freq};
}

void front_end::set_spec(direction way, const ::uhd::usrp::subdev_spec_t &spec)
{
    const held lock(d_mutex);
    const std::vector<port> &all = ports(way);
    std::vector<size_t> chosen;
    for (const auto &pair : spec) {
        const auto found = std::find_if(all.begin(), all.end(), [&](const port &p) {
            return p.slot == pair.db_name && p.name == pair.sd_name;
        });
        if (found == all.end() || chosen.size() == all.size()) {
            std::string message = "the subdevice spec is '" + spec.to_string() + "'; the " +
                                  d_settings.model.name + " has";
            for (const port &p : all)
                message += " " + p.slot + ":" + p.name;
            throw ::uhd::value_error(message);
        }
        chosen.push_back(found - all.begin());
    }
    d_sides[way].spec = chosen;
}

bool front_end::is_in_a_spec(const std::string &slot) const
{
    const held lock(d_mutex);
    for (const side &s : d_sides)
        for (const size_t port : s.spec)
            if (s.ports[port].slot == slot)
                return true;
    return false;
}

void front_end::open_stream(direction way, const std::vector<size_t> &channels)
{
    const held lock(d_mutex);
    d_sides[way].stream = channels;
}

/* What the master clock can be divided by, from the largest down. Half-band filters each divide by
 * two, and a CIC filter does the rest. */
std::vector<double> front_end::divisors() const
{
    const int most_cic = d_settings.model.rfnoc ? 255 : 128;
    std::vector<double> all;
    for (int divisor = 4 * most_cic; divisor > 0; divisor--)
        if (divisor % (divisor > 2 * most_cic ? 4 : divisor > most_cic ? 2 : 1) == 0)
            all.push_back(divisor);
    return all;
}

double front_end::set_rate(double rate)
{
    const held lock(d_mutex);
    if (!d_settings.strict)
        return d_rate = within(rate, 100, 200e6);
    const double fastest = d_settings.model.master_clock;
    rate = within(rate, 1, fastest);
    /* Left to itself, a B2xx takes the highest clock that is the rate times a power of two. */
    if (!d_settings.model.rfnoc && d_settings.master_clock == 0)
        d_clock = rate * std::exp2(std::floor(std::log2(fastest / rate)));
    d_rate = d_clock;
    for (const double divisor : divisors())
        if (std::abs(d_clock / divisor - rate) < std::abs(d_rate - rate))
            d_rate = d_clock / divisor;
    return d_rate;
}

double front_end::master_clock() const
{
    const held lock(d_mutex);
    return d_clock;
}

::uhd::meta_range_t front_end::rates() const
{
    if (!d_settings.strict)
        return {100, 200e6};
    ::uhd::meta_range_t range;
    for (const double divisor : divisors())
        range.emplace_back(master_clock() / divisor);
    return range;
}

double front_end::set_gain(direction way, size_t port, double gain)
{
    const held lock(d_mutex);
    const gain_scale scale = gains(way);
    gain = within(nearest_step(gain, scale.step), 0, scale.most);
    return d_sides[way].states[port].gain = gain;
}

double front_end::set_lo(direction way, size_t port, double freq)
{
    const held lock(d_mutex);
    const ::uhd::meta_range_t range = freq_range(way, port);
    freq = within(d_settings.strict ? nearest_step(freq, d_settings.model.lo_step) : freq,
                  range.start(), range.stop());
    std::vector<port_state> &states = d_sides[way].states;
    if (d_settings.strict && !d_settings.model.rfnoc)
        for (port_state &state : states)
            state.lo = freq;
    return states[port].lo = ports(way)[port].baseband ? 0 : freq;
}

double front_end::lo(direction way, size_t port) const
{
    const held lock(d_mutex);
    return d_sides[way].states[port].lo;
}

double front_end::set_dsp_freq(direction way, size_t channel, double freq)
{
    const held lock(d_mutex);
    freq = within(freq, -d_clock / 2, d_clock / 2);
    if (d_settings.strict)
        freq = nearest_step(freq, std::ldexp(d_clock, -d_settings.model.dsp_bits));
    return d_sides[way].dsp_freq[channel] = freq;
}

void front_end::set_dc_removal(size_t port, bool on)
{
    const held lock(d_mutex);
    d_sides[rx].states[port].dc_removal = on;
}

size_t front_end::port_of(direction way, size_t index) const
{
    const side &s = d_sides[way];
    return s.spec[index < s.stream.size() && s.stream[index] < s.spec.size() ? s.stream[index] : 0];
}

/* With UHD's signs. */
double front_end::centre(direction way, size_t index) const
{
    const side &s = d_sides[way];
    const size_t channel = index < s.stream.size() ? s.stream[index] : 0;
    const double dsp = channel < s.dsp_freq.size() ? s.dsp_freq[channel] : 0;
    return s.states[port_of(way, index)].lo + (way == tx ? dsp : -dsp);
}

float front_end::amplitude(direction way, size_t index) const
{
    const double gain = d_sides[way].states[port_of(way, index)].gain;
    return static_cast<float>(std::pow(10, (gain - gains(way).nominal) / 20));
}

/* Scales, and shifts by `freq` hertz. The filters remove what is shifted out of the band. */
void front_end::mix(float amplitude, double freq, int64_t start, std::complex<float> *signal,
                    size_t n) const
{
    const double cycles = d_settings.strict ? freq / d_rate : 0;
    if (cycles == 0 && amplitude == 1)
        return;
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * cycles);
    std::complex<double> phasor =
        std::polar<double>(std::abs(cycles) < 0.5 ? amplitude : 0,
                           2 * M_PI * std::fmod(cycles * static_cast<double>(start), 1));
    for (size_t i = 0; i < n; i++, phasor *= step)
        signal[i] *= std::complex<float>(phasor);
}

void front_end::transmit(size_t index, int64_t start, samples &signal) const
{
    const held lock(d_mutex);
    mix(amplitude(tx, index), centre(tx, index) - centre(rx, 0), start, signal.data(),
        signal.size());
}

void front_end::drive_lines(size_t index, int64_t start, samples &signal) const
{
    const held lock(d_mutex);
    if (!d_settings.strict)
        return;
    if (ports(tx)[port_of(tx, index)].baseband) {
        mix(1, centre(tx, index), start, signal.data(), signal.size());
        return;
    }
    /* A channel on a carrier keys one line, through an envelope detector. */
    const float gain = amplitude(tx, index);
    for (std::complex<float> &sample : signal)
        sample = gain * std::abs(sample);
}

/* The notch lies at the LO, which is `freq` hertz from the centre of the band. */
void front_end::remove_dc(port_state &state, double freq, std::complex<float> *signal,
                          size_t n) const
{
    if (!state.dc_removal || std::abs(freq) >= d_rate / 2)
        return;
    const double weight = -std::expm1(-2 * M_PI * notch_corner / d_rate);
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * freq / d_rate);
    for (size_t i = 0; i < n; i++) {
        const std::complex<double> rest = std::complex<double>(signal[i]) - state.dc;
        signal[i] = std::complex<float>(rest);
        state.dc = (state.dc + weight * rest) * step;
    }
}

void front_end::receive(size_t index, int64_t start, std::complex<float> *signal, size_t n)
{
    const held lock(d_mutex);
    mix(d_settings.level * amplitude(rx, index), centre(rx, 0) - centre(rx, index), start, signal,
        n);
    if (!d_settings.strict)
        return;
    for (size_t i = 0; i < n; i++)
        signal[i] = from_sc16(to_sc16(signal[i]));
    port_state &state = d_sides[rx].states[port_of(rx, index)];
    remove_dc(state, state.lo - centre(rx, index), signal, n);
    for (size_t i = 0; i < n; i++) /* the digital path saturates too */
        signal[i] = from_sc16(to_sc16(signal[i]));
}

double front_end::noise_rise_db() const
{
    const held lock(d_mutex);
    const double gain = amplitude(rx, 0);
    return 10 * std::log10(1 + converter_noise * (1 / (gain * gain) - 1));
}

} // namespace gr::stim::virtual_usrp
