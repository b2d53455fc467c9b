/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What lies between a channel's samples and its connector: gains, tuning, converters and the DC
 * notch. A device that is not strict has the gains alone. Any thread may call it. */
#ifndef STIM_USRP_VIRTUAL_FRONT_END_H
#define STIM_USRP_VIRTUAL_FRONT_END_H

#include "usrp/virtual/settings.h"

#include <mutex>
#include <uhd/types/ranges.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::stim::virtual_usrp
{

using samples = std::vector<std::complex<float>>;

enum direction : uint8_t { tx, rx };

/* One connector, as a subdevice spec names it. */
struct port {
    std::string slot, name;
    bool baseband; /* an LFTX: DC-coupled, with no LO and no gain */
};

class front_end
{
public:
    explicit front_end(const settings &settings);

    const std::vector<port> &ports(direction way) const { return d_sides[way].ports; }
    gain_scale gains(direction way) const;
    ::uhd::meta_range_t freq_range(direction way, size_t port) const;

    /* The spec gives each channel a port, and a stream takes some of the channels. */
    void set_spec(direction way, const ::uhd::usrp::subdev_spec_t &spec);
    bool is_in_a_spec(const std::string &slot) const;
    void open_stream(direction way, const std::vector<size_t> &channels);

    /* These return the nearest value that the model can give. */
    double set_rate(double rate);
    double set_gain(direction way, size_t port, double gain);
    double set_lo(direction way, size_t port, double freq);
    double set_dsp_freq(direction way, size_t channel, double freq);

    double lo(direction way, size_t port) const;
    double master_clock() const;
    ::uhd::meta_range_t rates() const;
    void set_dc_removal(size_t port, bool on);

    /* In the following, `index` counts the channels of the open stream, and `start` is the time
     * of the first sample, in samples. */

    /* To the signal at the connector, as the receiver's first channel is tuned to see it. */
    void transmit(size_t index, int64_t start, samples &signal) const;
    /* To the levels of the select lines, as I and Q. */
    void drive_lines(size_t index, int64_t start, samples &signal) const;
    void receive(size_t index, int64_t start, std::complex<float> *signal, size_t n);

    /* By how much the receive gain raises the noise against the signal. */
    double noise_rise_db() const;

private:
    struct port_state {
        double gain, lo = 1e9;
        bool dc_removal = true;
        std::complex<double> dc = 0;
    };
    struct side {
        std::vector<port> ports;
        std::vector<port_state> states; /* [port] */
        std::vector<size_t> spec;       /* [channel]: its port */
        std::vector<double> dsp_freq;   /* [channel] */
        std::vector<size_t> stream;     /* [index]: its channel */
    };

    std::vector<double> divisors() const;
    size_t port_of(direction way, size_t index) const;
    double centre(direction way, size_t index) const;
    float amplitude(direction way, size_t index) const;
    void mix(float amplitude, double freq, int64_t start, std::complex<float> *signal,
             size_t n) const;
    void remove_dc(port_state &state, double freq, std::complex<float> *signal, size_t n) const;

    const settings &d_settings;
    mutable std::mutex d_mutex;
    std::array<side, 2> d_sides;
    double d_clock, d_rate = 1e6;
};

/* As a 16-bit converter leaves a sample: I and Q each end at full scale. */
std::complex<int16_t> to_sc16(std::complex<float> sample);
std::complex<float> from_sc16(std::complex<int16_t> sample);

} // namespace gr::stim::virtual_usrp

#endif
