/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/csi_block.h"

#include <gnuradio/stim/detector.h>

namespace gr::stim
{

template <typename T>
class detector_impl : public detector<T>, public csi_block
{
    static constexpr bool soft = std::is_same_v<T, float>;

public:
    detector_impl(const scheme &scheme, int n_rx, const std::string &method)
        : gr::block(soft ? "detector_cf" : "detector_cb", streams_of<gr_complex>(n_rx),
                    streams_of<T>(1)),
          csi_block(scheme, n_rx, method, scheme.info().bits_per_frame), d_defaults(info())
    {
    }

    std::string method() const override { return info().method; }
    std::string simd() const override { return info().simd; }
    int iterations() const override { return info().iterations; }
    double damping() const override { return info().damping; }

    void set_iterations(std::optional<int> iterations) override
    {
        const auto lock = locked();
        check(stim_detector_set_iterations(d_detector.get(),
                                           iterations.value_or(d_defaults.iterations)));
    }

    void set_damping(std::optional<double> damping) override
    {
        const auto lock = locked();
        check(stim_detector_set_damping(d_detector.get(), damping.value_or(d_defaults.damping)));
    }

private:
    stim_detector_info info() const
    {
        const auto lock = locked();
        return *stim_detector_describe(d_detector.get());
    }

    void process(const gr_vector_const_void_star &inputs, size_t n_frames, uint64_t) override
    {
        d_bits = stage<T>(n_frames * d_out)[0];
        detect_all(inputs, n_frames);
    }

    void detect(const stim_frames &frames, size_t first) override
    {
        if constexpr (soft)
            stim_detect_soft(d_detector.get(), &frames, d_bits + first * d_out);
        else
            stim_detect(d_detector.get(), &frames, d_bits + first * d_out);
    }

    const stim_detector_info d_defaults;
    T *d_bits = nullptr;
};

template <typename T>
typename detector<T>::sptr
detector<T>::make(const scheme &scheme, int n_rx, const std::string &method,
                  std::optional<int> iterations, std::optional<double> damping)
{
    sptr block = gnuradio::make_block_sptr<detector_impl<T>>(scheme, checked_n_rx(n_rx), method);
    block->set_iterations(iterations);
    block->set_damping(damping);
    return block;
}

template class detector<uint8_t>;
template class detector<float>;

} // namespace gr::stim
