/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A SoapySDR driver, "mock", that has an RTL-SDR's ranges. It plays the cf32 file heard.cf32 over
 * and over, through its gain and an 8-bit converter. */
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <cmath>
#include <fstream>
#include <unistd.h>

namespace
{

using names = std::vector<std::string>;
using SoapySDR::Range, SoapySDR::RangeList, SoapySDR::Stream, SoapySDR::Kwargs;

class mock : public SoapySDR::Device
{
public:
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    names listAntennas(int, size_t) const override { return {"RX"}; }
    names getStreamFormats(int, size_t) const override { return {"CF32"}; }
    bool hasGainMode(int, size_t) const override { return true; }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    Range getGainRange(int, size_t) const override { return {0, 49.6}; }
    void setGain(int, size_t, double gain) override { d_gain = std::pow(10, gain / 20); }
    RangeList getFrequencyRange(int, size_t) const override { return {{24e6, 1766e6}}; }
    RangeList getSampleRateRange(int, size_t) const override { return {{900001, 3.2e6}}; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }

    Stream *setupStream(int, const std::string &, const std::vector<size_t> &,
                        const Kwargs &) override
    {
        return reinterpret_cast<Stream *>(this);
    }
    int activateStream(Stream *, int, long long, size_t) override { return 0; }
    int deactivateStream(Stream *, int, long long) override { return 0; }

    int readStream(Stream *, void *const *buffers, size_t most, int &, long long &, long) override
    {
        auto *parts = static_cast<float *>(buffers[0]);
        d_file.read(static_cast<char *>(buffers[0]), static_cast<long>(8 * most));
        const long n = d_file.gcount() / 8;
        if (d_file.eof()) {
            d_file.clear();
            d_file.seekg(0);
        }
        for (long i = 0; i < 2 * n; i++)
            parts[i] = static_cast<float>(
                (std::clamp(std::floor(parts[i] * d_gain * 128), -128.0, 127.0) + 0.5) / 128);
        usleep(static_cast<useconds_t>(1e6 * static_cast<double>(n) / d_rate));
        return static_cast<int>(n);
    }

private:
    std::ifstream d_file{"heard.cf32", std::ios::binary};
    std::atomic<double> d_gain = 1, d_rate = 1e6;
};

const SoapySDR::Registry registry(
    "mock", [](const Kwargs &) { return SoapySDR::KwargsList{{}}; },
    [](const Kwargs &) -> SoapySDR::Device * { return new mock; }, SOAPY_SDR_ABI_VERSION);

} // namespace
