/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fading.h"

namespace gr::stim::bindings
{

namespace
{

/* [point][the bound, its standard error] */
array<double> union_bound(const scheme &scheme, int n_rx, const fading_settings &settings,
                          const std::vector<double> &snr_db, uint64_t seed, size_t n_pairs)
{
    const stim_fading fading = settings.get(scheme, n_rx);
    std::vector<stim_bound> bounds(snr_db.size() + 1);
    {
        const py::gil_scoped_release unlocked;
        check(stim_union_bound(scheme.get(), n_rx, &fading, snr_db.data(), snr_db.size(), seed,
                               n_pairs, bounds.data()));
    }
    return array<double>(shape{static_cast<py::ssize_t>(snr_db.size()), 2}, &bounds[0].ber);
}

py::tuple least_rank(const scheme &scheme)
{
    array<uint8_t> bits(shape{2, scheme.info().bits_per_frame});
    uint8_t *pair = bits.mutable_data();
    int rank = 0;
    {
        const py::gil_scoped_release unlocked;
        check(stim_least_rank(scheme.get(), &rank, pair));
    }
    return py::make_tuple(rank, bits);
}

class array_information : public guarded<stim_information>
{
public:
    array_information(const scheme &scheme, int n_rx, const stim_fading &fading)
        : guarded(make_handle(stim_information_create, stim_information_destroy, scheme.get(), n_rx,
                              &fading))
    {
    }

    /* [draw][joint, bitwise] */
    array<double> measure(uint64_t seed, uint64_t first, py::ssize_t count, double snr_db,
                          size_t n_frames)
    {
        array<double> result(shape{count, 2});
        use([&, out = result.mutable_data()](stim_information *information) {
            for (py::ssize_t i = 0; i < count; i++) {
                stim_mutual_information one;
                check(
                    stim_information_measure(information, seed, first + i, snr_db, n_frames, &one));
                out[2 * i] = one.joint;
                out[2 * i + 1] = one.bitwise;
            }
        });
        return result;
    }
};

} // namespace

void bind_theory(py::module_ &module)
{
    module.def("union_bound", &union_bound);
    module.def("least_rank", &least_rank);
    py::class_<array_information>(module, "information")
        .def(py::init([](const scheme &scheme, int n_rx, const fading_settings &fading) {
            return std::make_unique<array_information>(scheme, n_rx, fading.get(scheme, n_rx));
        }))
        .def("measure", &array_information::measure)
        .def("cost",
             [](array_information &self) { return self.use(stim_information_describe)->cost; });
}

} // namespace gr::stim::bindings
