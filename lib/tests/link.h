/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Frames through the paper's channel, made with the C++ library's generators and nothing of ours
 * but the mapper. */
#ifndef STIM_TESTS_LINK_H
#define STIM_TESTS_LINK_H

#include "blocks/handle.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ostream>
#include <random>
#include <stimphy/stimphy.h>
#include <vector>

namespace test
{

using gr::stim::check;
using gr::stim::handle;
using gr::stim::make_handle;
using bits = std::vector<uint8_t>;
using samples = std::vector<stim_complex>;

class scheme : public stim_scheme_info
{
public:
    explicit scheme(int n_tx = 2, int n_slots = 8, int n_used = 7, int n_taps = 2,
                    const char *modulation = "qam4")
        : stim_scheme_info()
    {
        const stim_scheme_config config = {n_tx,       n_slots, n_used, n_taps,
                                           modulation, nullptr, 0,      nullptr};
        d_handle = make_handle(stim_scheme_create, stim_scheme_destroy, &config);
        static_cast<stim_scheme_info &>(*this) = *stim_scheme_describe(get());
    }

    const stim_scheme *get() const { return d_handle.get(); }

    /* [frame][slot][tx] */
    samples map(const bits &in) const
    {
        const size_t n_frames = in.size() / bits_per_frame;
        samples symbols(n_frames * n_slots), x(symbols.size() * n_tx);
        bits antennas(symbols.size());
        uint8_t resting = 0;
        stim_map(get(), in.data(), n_frames, symbols.data(), antennas.data(), &resting);
        for (size_t i = 0; i < symbols.size(); i++)
            x[i * n_tx + antennas[i]] = symbols[i];
        return x;
    }

    bits demap(const samples &x) const
    {
        const size_t n_frames = x.size() / n_slots / n_tx;
        bits out(n_frames * bits_per_frame);
        check(stim_demap(get(), x.data(), n_frames, out.data()));
        return out;
    }

    friend std::ostream &operator<<(std::ostream &stream, const scheme &s)
    {
        return stream << s.n_tx << ", " << s.n_slots << ", " << s.n_used << ", " << s.n_taps << ", "
                      << s.modulation;
    }

private:
    std::shared_ptr<stim_scheme> d_handle;
};

inline bits random_bits(size_t n, std::mt19937 &random)
{
    bits out(n);
    for (uint8_t &bit : out)
        bit = random() >> 31;
    return out;
}

inline stim_complex gaussian(double variance, std::mt19937 &random)
{
    std::normal_distribution<float> normal(0, static_cast<float>(std::sqrt(variance / 2)));
    return {normal(random), normal(random)};
}

struct link {
    link(const test::scheme &s, int n_rx, size_t n_frames, double noise_var, unsigned seed = 1)
        : scheme(s), n_rx(n_rx), n_frames(n_frames), noise_var(noise_var),
          y_size(static_cast<size_t>(s.n_slots) * n_rx),
          h_size(static_cast<size_t>(s.n_taps) * n_rx * s.n_tx)
    {
        std::mt19937 random(seed);
        sent = random_bits(n_frames * s.bits_per_frame, random);
        const samples x = s.map(sent);
        for (size_t frame = 0; frame < n_frames; frame++) {
            for (int l = 0; l < s.n_taps; l++)
                for (int i = 0; i < n_rx * s.n_tx; i++)
                    h.push_back(gaussian(std::exp(-l), random));
            for (size_t i = 0; i < y_size; i++)
                y.push_back(stim_complex(heard(frame, &x[frame * s.n_slots * s.n_tx], i)) +
                            gaussian(noise_var, random));
        }
    }

    /* Entry i of H x, for a frame's taps. */
    std::complex<double> heard(size_t frame, const stim_complex *x, size_t i) const
    {
        const size_t t = i / n_rx, rx = i % n_rx, n = scheme.n_slots;
        std::complex<double> sum = 0;
        for (int l = 0; l < scheme.n_taps; l++)
            for (int tx = 0; tx < scheme.n_tx; tx++)
                sum += std::complex<double>(h[frame * h_size + (l * n_rx + rx) * scheme.n_tx + tx] *
                                            x[(t + n - l) % n * scheme.n_tx + tx]);
        return sum;
    }

    stim_frames frames(size_t first, size_t count) const
    {
        return {count, &y[first * y_size], &h[first * h_size], true, &noise_var, false};
    }

    handle<stim_detector> detector(const char *method) const
    {
        return make_handle(stim_detector_create, stim_detector_destroy, scheme.get(), n_rx, method);
    }

    /* In calls of at most `batch` frames. */
    bits detect(const char *method, size_t batch = SIZE_MAX) const
    {
        const auto d = detector(method);
        bits out(sent.size());
        for (size_t first = 0; first < n_frames; first += std::min(batch, n_frames)) {
            const stim_frames some = frames(first, std::min(batch, n_frames - first));
            check(stim_detect(d.get(), &some, &out[first * scheme.bits_per_frame]));
        }
        return out;
    }

    std::vector<float> soft(const char *method) const
    {
        std::vector<float> out(sent.size());
        const stim_frames all = frames(0, n_frames);
        check(stim_detect_soft(detector(method).get(), &all, out.data()));
        return out;
    }

    test::scheme scheme;
    int n_rx;
    size_t n_frames;
    double noise_var;
    size_t y_size, h_size;
    bits sent;
    samples y, h;
};

/* Calls the function once with each SIMD path that this CPU has. */
template <typename Function>
void on_every_path(Function function)
{
    for (const char *path : {"generic", "avx2", "avx512"}) {
        const char *name = nullptr;
        setenv("STIM_SIMD", path, 1);
        if (stim_simd_path(&name) == STIM_OK)
            function(path);
    }
    unsetenv("STIM_SIMD");
}

} // namespace test

#endif
