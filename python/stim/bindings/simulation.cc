/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

#include <gnuradio/stim/air_cc.h>

namespace gr::stim::bindings
{

namespace
{

/* A stim_air_config that owns its taps. */
struct air_settings {
    stim_air_config config;
    std::vector<gr_complex> taps;

    stim_air_config get(const packet_format &format) const
    {
        stim_air_config whole = config;
        whole.taps = taps.empty() ? nullptr : taps.data();
        whole.n_taps = taps.size() / checked_n_rx(config.n_rx) / format.scheme().info().n_tx;
        return whole;
    }
};

air_settings make_air_settings(int n_rx, double snr_db, uint64_t seed, std::vector<gr_complex> taps,
                               double tap_spacing, double delay, double cfo, double cfo_drift,
                               double clock_ppm, double doppler, double dc, double isolation_db,
                               double switch_skew)
{
    return {{n_rx, snr_db, seed, nullptr, 0, tap_spacing, delay, cfo, cfo_drift, clock_ppm, doppler,
             dc, isolation_db, switch_skew},
            std::move(taps)};
}

class array_air : public guarded<stim_air>
{
public:
    array_air(const packet_format &format, const stim_air_config &config)
        : guarded(make_handle(stim_air_create, stim_air_destroy, format.get(), &config)),
          d_n_tx(format.scheme().info().n_tx), d_n_rx(config.n_rx)
    {
    }

    /* Takes what it can of the samples, and gives at most `most`. Returns how many it took too. */
    py::tuple step(const array<gr_complex> &samples, py::ssize_t most)
    {
        const size_t n = count_items(samples, d_n_tx);
        array<gr_complex> result(shape{most, d_n_rx});
        size_t taken = 0, made = 0;
        use([&, in = samples.data(), out = result.mutable_data()](stim_air *air) {
            for (size_t before = SIZE_MAX; before != taken + made;) {
                before = taken + made;
                taken += stim_air_push(air, columns(in, d_n_tx, taken).data(), d_n_tx, n - taken);
                made += stim_air_pull(air, columns(out, d_n_rx, made).data(), d_n_rx, most - made);
            }
        });
        return py::make_tuple(taken, result[py::slice(0, static_cast<py::ssize_t>(made), 1)]);
    }

private:
    const int d_n_tx, d_n_rx;
};

class array_simulator : public guarded<stim_simulator>
{
public:
    array_simulator(const scheme &scheme, int n_rx, const stim_fading &fading)
        : guarded(make_handle(stim_simulator_create, stim_simulator_destroy, scheme.get(), n_rx,
                              &fading)),
          d_shape{scheme.info().n_taps, n_rx, scheme.info().n_tx}
    {
    }

    array<uint64_t> run(uint64_t seed, uint64_t batch, size_t n_frames, double snr_db,
                        uint32_t wanted)
    {
        constexpr py::ssize_t n_fields = sizeof(stim_tally) / sizeof(uint64_t);
        std::array<stim_tally, STIM_MAX_DETECTORS> tallies{};
        use([&](stim_simulator *s) {
            check(stim_simulator_run(s, seed, batch, n_frames, snr_db, wanted, tallies.data()));
        });
        return array<uint64_t>(shape{STIM_MAX_DETECTORS, n_fields}, &tallies[0].frames);
    }

    array<gr_complex> taps(uint64_t seed, uint64_t batch)
    {
        array<gr_complex> h(d_shape);
        use([&, out = h.mutable_data()](auto *s) { stim_simulator_taps(s, seed, batch, out); });
        return h;
    }

private:
    const shape d_shape;
};

std::unique_ptr<array_simulator> make_simulator(const scheme &scheme, int n_rx,
                                                const std::vector<double> &tap_powers,
                                                double rician_k, double tx_correlation,
                                                double rx_correlation,
                                                const array<gr_complex> &snapshots)
{
    const stim_scheme_info &info = scheme.info();
    if (!tap_powers.empty() && static_cast<int>(tap_powers.size()) != info.n_taps)
        throw std::invalid_argument("tap_powers must have n_taps entries");
    const size_t n = count_items(snapshots, static_cast<py::ssize_t>(checked_n_rx(n_rx)) *
                                                info.n_taps * info.n_tx);
    const stim_fading fading = {tap_powers.empty() ? nullptr : tap_powers.data(),
                                rician_k,
                                tx_correlation,
                                rx_correlation,
                                n ? snapshots.data() : nullptr,
                                n};
    return std::make_unique<array_simulator>(scheme, n_rx, fading);
}

} // namespace

void bind_simulation(py::module_ &module)
{
    py::class_<air_settings>(module, "air_settings")
        .def(py::init(&make_air_settings), "n_rx"_a, "snr_db"_a, "seed"_a, "taps"_a,
             "tap_spacing"_a, "delay"_a, "cfo"_a, "cfo_drift"_a, "clock_ppm"_a, "doppler"_a, "dc"_a,
             "isolation_db"_a, "switch_skew"_a);
    py::class_<array_air>(module, "air")
        .def(py::init([](const packet_format &format, const air_settings &settings) {
            return std::make_unique<array_air>(format, settings.get(format));
        }))
        .def("step", &array_air::step)
        .def("tail", [](array_air &self) { return self.use(stim_air_tail); });
    py::class_<air_cc, gr::block, gr::basic_block, air_cc::sptr>(module, "air_cc")
        .def(py::init([](const packet_format &format, const air_settings &settings) {
            return air_cc::make(format, settings.get(format));
        }))
        .def("set_snr_db", &air_cc::set_snr_db, "snr_db"_a,
             py::call_guard<py::gil_scoped_release>());
    py::class_<array_simulator>(module, "simulator")
        .def(py::init(&make_simulator))
        .def("add",
             [](array_simulator &self, const std::string &method, std::optional<int> iterations,
                std::optional<double> damping) {
                 self.use([&](stim_simulator *s) {
                     check(stim_simulator_add(s, method.c_str(),
                                              iterations ? &*iterations : nullptr,
                                              damping ? &*damping : nullptr));
                 });
             })
        .def("run", &array_simulator::run)
        .def("taps", &array_simulator::taps)
        .def("channel_power",
             [](array_simulator &self) { return self.use(stim_simulator_channel_power); });
}

} // namespace gr::stim::bindings
