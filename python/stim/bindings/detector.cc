/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

namespace gr::stim::bindings
{

namespace
{

class array_detector : public guarded<stim_detector>
{
public:
    array_detector(const scheme &scheme, int n_rx, const std::string &method)
        : guarded(make_handle(stim_detector_create, stim_detector_destroy, scheme.get(), n_rx,
                              method.c_str())),
          d_scheme(scheme), d_n_rx(n_rx)
    {
    }

    array<uint8_t> detect(const array<gr_complex> &y, const array<gr_complex> &h,
                          const array<double> &noise_var)
    {
        return run<uint8_t>(y, h, noise_var, stim_detect);
    }

    array<float> soft(const array<gr_complex> &y, const array<gr_complex> &h,
                      const array<double> &noise_var, const std::optional<array<float>> &prior)
    {
        const stim_scheme_info &info = d_scheme.info();
        if (prior &&
            count_items(*prior, info.bits_per_frame) != count_items(y, d_n_rx * info.n_slots))
            throw std::invalid_argument("prior must come for each frame");
        const float *values = prior ? prior->data() : nullptr;
        return run<float>(y, h, noise_var,
                          [=](stim_detector *d, const stim_frames *frames, float *llr) {
                              return stim_detect_extrinsic(d, frames, values, llr);
                          });
    }

private:
    template <typename T, typename Detect>
    array<T> run(const array<gr_complex> &y, const array<gr_complex> &h,
                 const array<double> &noise_var, Detect function)
    {
        const stim_scheme_info &info = d_scheme.info();
        const py::ssize_t n_frames = count_items(y, d_n_rx * info.n_slots);
        const py::ssize_t n_channels = count_items(h, d_n_rx * info.n_taps * info.n_tx);
        for (const py::ssize_t n : {n_channels, noise_var.size()})
            if (n != 1 && n != n_frames)
                throw std::invalid_argument("h and noise_var must come once, or for each frame");
        const stim_frames frames = {
            static_cast<size_t>(n_frames), y.data(), h.data(), n_channels != 1, noise_var.data(),
            noise_var.size() != 1};
        array<T> result(shape{n_frames, info.bits_per_frame});
        T *out = result.mutable_data();
        use([&](stim_detector *d) { check(function(d, &frames, out)); });
        return result;
    }

    const scheme d_scheme;
    const py::ssize_t d_n_rx;
};

} // namespace

void bind_detector(py::module_ &module)
{
    py::list methods;
    while (const char *name = stim_detector_method_name(static_cast<int>(methods.size())))
        methods.append(name);
    module.attr("DETECTORS") = py::tuple(methods);

    py::class_<array_detector>(module, "detector")
        .def(py::init<const scheme &, int, const std::string &>())
        .def("detect", &array_detector::detect)
        .def("soft", &array_detector::soft)
        .def("describe",
             [](array_detector &self) {
                 const auto info =
                     self.use([](stim_detector *d) { return *stim_detector_describe(d); });
                 return py::make_tuple(info.method, info.simd, info.iterations, info.damping,
                                       info.takes_priors);
             })
        .def("set_iterations",
             [](array_detector &self, int iterations) {
                 self.use(
                     [=](stim_detector *d) { check(stim_detector_set_iterations(d, iterations)); });
             })
        .def("set_damping", [](array_detector &self, double damping) {
            self.use([=](stim_detector *d) { check(stim_detector_set_damping(d, damping)); });
        });
}

} // namespace gr::stim::bindings
