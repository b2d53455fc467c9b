/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fading.h"

#include <gnuradio/stim/air_cc.h>
#include <map>

namespace gr::stim::bindings
{

namespace
{

double &air_number(stim_air_config &config, const std::string &name)
{
#define NUMBER(field)                                                                              \
    {                                                                                              \
#field, &stim_air_config::field                                                            \
    }
    static const std::map<std::string, double stim_air_config::*> numbers = {
        NUMBER(snr_db),
        NUMBER(tap_spacing),
        NUMBER(delay),
        NUMBER(cfo),
        NUMBER(cfo_drift),
        NUMBER(clock_ppm),
        NUMBER(doppler),
        NUMBER(dc),
        NUMBER(isolation_db),
        NUMBER(switch_skew),
        NUMBER(channel_power),
        NUMBER(phase_noise),
        NUMBER(iq_gain_db),
        NUMBER(iq_phase_deg),
        NUMBER(compression_db),
        NUMBER(tone_power),
        NUMBER(tone_freq),
        NUMBER(jammer_power),
        NUMBER(interferer_power),
        NUMBER(interference_start),
        NUMBER(interference_stop)};
#undef NUMBER
    return config.*numbers.at(name);
}

/* A stim_air_config that owns what it points to. */
class air_settings
{
public:
    air_settings(const packet_format &format, int n_rx, uint64_t seed,
                 const std::map<std::string, double> &numbers, array<gr_complex> taps,
                 std::optional<fading_settings> fading, array<gr_complex> interferer)
        : d_taps(std::move(taps)), d_interferer(std::move(interferer)), d_owner(std::move(fading))
    {
        config.n_rx = checked_n_rx(n_rx);
        config.seed = seed;
        for (const auto &[name, value] : numbers)
            air_number(config, name) = value;
        config.n_taps =
            count_items(d_taps, static_cast<py::ssize_t>(n_rx) * format.scheme().info().n_tx);
        config.taps = config.n_taps ? d_taps.data() : nullptr;
        config.interferer = d_interferer.data();
        config.n_interferer = d_interferer.size();
        if (d_owner) {
            d_fading = d_owner->get(format.scheme(), n_rx);
            config.fading = &d_fading;
        }
    }
    air_settings(const air_settings &) = delete;
    air_settings &operator=(const air_settings &) = delete;

    stim_air_config config = stim_air_defaults();

private:
    const array<gr_complex> d_taps, d_interferer;
    const std::optional<fading_settings> d_owner;
    stim_fading d_fading{};
};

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

constexpr py::ssize_t tally_fields = sizeof(stim_tally) / sizeof(uint64_t);

class array_simulator : public guarded<stim_simulator>
{
public:
    array_simulator(const scheme &scheme, int n_rx, const stim_fading &fading)
        : guarded(make_handle(stim_simulator_create, stim_simulator_destroy, scheme.get(), n_rx,
                              &fading)),
          d_info(scheme.info()), d_n_rx(n_rx)
    {
    }

    array_simulator(const packet_format &format, size_t length, int passes, int n_rx,
                    const stim_fading &fading)
        : guarded(make_handle(stim_simulator_create_coded, stim_simulator_destroy, format.get(),
                              length, passes, n_rx, &fading)),
          d_info(format.scheme().info()), d_n_rx(n_rx)
    {
    }

    array<uint64_t> run(uint64_t seed, uint64_t batch, size_t n_frames, double snr_db,
                        uint32_t wanted)
    {
        std::array<stim_tally, STIM_MAX_DETECTORS> tallies{};
        use([&](stim_simulator *s) {
            check(stim_simulator_run(s, seed, batch, n_frames, snr_db, wanted, tallies.data()));
        });
        return array<uint64_t>(shape{STIM_MAX_DETECTORS, tally_fields}, &tallies[0].frames);
    }

    py::tuple frames(uint64_t seed, uint64_t batch, size_t first, py::ssize_t count, double snr_db)
    {
        array<uint8_t> bits(shape{count, d_info.bits_per_frame});
        array<gr_complex> y(shape{count, d_info.n_slots, d_n_rx});
        array<gr_complex> h(shape{count, d_info.n_taps, d_n_rx, d_info.n_tx});
        stim_sent_frames out{bits.mutable_data(), y.mutable_data(), h.mutable_data(), 0};
        use([&](stim_simulator *s) {
            check(stim_simulator_frames(s, seed, batch, first, count, snr_db, &out));
        });
        return py::make_tuple(bits, y, h, out.noise_var);
    }

private:
    const stim_scheme_info d_info; /* only its sizes are used */
    const int d_n_rx;
};

array<uint64_t> tally_frames(const scheme &scheme, const array<uint8_t> &sent,
                             const array<uint8_t> &got)
{
    if (got.size() != sent.size())
        throw std::invalid_argument("as many bits must be received as were sent");
    stim_tally tally{};
    stim_tally_frames(scheme.get(), sent.data(), got.data(),
                      count_items(sent, scheme.info().bits_per_frame), &tally);
    return array<uint64_t>(shape{tally_fields}, &tally.frames);
}

void bind_fading(py::module_ &module)
{
    using row = std::vector<double>;
    py::class_<fading_settings>(module, "fading")
        .def(py::init<row, row, double, double, double, std::string, double, double,
                      array<gr_complex>, int>())
        .def("n_taps", [](const fading_settings &self) {
            const stim_fading fading = self.rays(1);
            int n_taps = 0;
            check(stim_fading_n_taps(&fading, &n_taps));
            return n_taps;
        });
    module.def("profile_names", [] {
        std::vector<std::string> names;
        while (const char *name = stim_profile_name(static_cast<int>(names.size())))
            names.emplace_back(name);
        return names;
    });
}

} // namespace

void bind_simulation(py::module_ &module)
{
    bind_fading(module);
    py::class_<air_settings>(module, "air_settings")
        .def(py::init<const packet_format &, int, uint64_t, const std::map<std::string, double> &,
                      array<gr_complex>, std::optional<fading_settings>, array<gr_complex>>());
    py::class_<array_air>(module, "air")
        .def(py::init([](const packet_format &format, const air_settings &settings) {
            return std::make_unique<array_air>(format, settings.config);
        }))
        .def("step", &array_air::step)
        .def("tail", [](array_air &self) { return self.use(stim_air_tail); });
    py::class_<air_cc, gr::block, gr::basic_block, air_cc::sptr>(module, "air_cc")
        .def(py::init([](const packet_format &format, const air_settings &settings) {
            return air_cc::make(format, settings.config);
        }))
        .def("set_snr_db", &air_cc::set_snr_db, "snr_db"_a,
             py::call_guard<py::gil_scoped_release>());
    py::class_<array_simulator>(module, "simulator")
        .def(py::init([](const scheme &scheme, int n_rx, const fading_settings &fading) {
            return std::make_unique<array_simulator>(scheme, n_rx, fading.get(scheme, n_rx));
        }))
        .def_static("coded",
                    [](const packet_format &format, size_t length, int passes, int n_rx,
                       const fading_settings &fading) {
                        return std::make_unique<array_simulator>(format, length, passes, n_rx,
                                                                 fading.get(format.scheme(), n_rx));
                    })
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
        .def("frames", &array_simulator::frames)
        .def("set_csi_error", [](array_simulator &self, double share) {
            self.use([&](stim_simulator *s) { check(stim_simulator_set_csi_error(s, share)); });
        });
    module.def("tally_frames", &tally_frames);
    module.def("burst_frames", [](const packet_format &format, size_t length) {
        stim_burst_size size;
        check(stim_format_burst_size(format.get(), length, &size));
        return size.n_frames;
    });
}

} // namespace gr::stim::bindings
