/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

namespace gr::stim::bindings
{

namespace
{

array<gr_complex> map_frames(const scheme &scheme, const array<uint8_t> &bits)
{
    const stim_scheme_info &info = scheme.info();
    const py::ssize_t n_frames = count_items(bits, info.bits_per_frame);
    array<gr_complex> x(shape{n_frames, info.n_slots, info.n_tx});
    const uint8_t *in = bits.data();
    gr_complex *out = x.mutable_data();
    const py::gil_scoped_release unlocked;
    std::vector<gr_complex> symbols(n_frames * info.n_slots);
    std::vector<uint8_t> antennas(symbols.size());
    uint8_t resting = 0;
    stim_map(scheme.get(), in, n_frames, symbols.data(), antennas.data(), &resting);
    check(stim_switch(scheme.get(), symbols.data(), antennas.data(), symbols.size(), 1,
                      columns(out, info.n_tx, 0).data(), info.n_tx));
    return x;
}

array<uint8_t> demap_frames(const scheme &scheme, const array<gr_complex> &x)
{
    const stim_scheme_info &info = scheme.info();
    const py::ssize_t n_frames = count_items(x, static_cast<py::ssize_t>(info.n_slots) * info.n_tx);
    array<uint8_t> bits(shape{n_frames, info.bits_per_frame});
    const gr_complex *in = x.data();
    uint8_t *out = bits.mutable_data();
    const py::gil_scoped_release unlocked;
    check(stim_demap(scheme.get(), in, n_frames, out));
    return bits;
}

py::dict rates_for(const scheme &scheme, int n_slots, int n_used)
{
    stim_rates r{};
    check(stim_rates_for(scheme.get(), n_slots, n_used, &r));
    return py::dict("r_stim"_a = r.r_stim, "r_k"_a = r.r_k, "r_ofdm"_a = r.r_ofdm,
                    "gain_percent"_a = r.gain_percent, "k_l"_a = r.k_l, "k_u"_a = r.k_u,
                    "k_m"_a = r.k_m, "best_k"_a = r.best_k, "best_n"_a = r.best_n);
}

/* A read-only property for a field of the object's info. */
template <typename Class, typename Info, typename Field>
void expose(py::class_<Class> &bound, const char *name, Field Info::*field, const char *doc)
{
    bound.def_property_readonly(
        name, [field](const Class &self) { return self.info().*field; }, doc);
}

/* The names in one of libstimphy's tables. */
template <typename NameAt>
std::vector<std::string> names_from(NameAt name_at)
{
    std::vector<std::string> names;
    while (const char *name = name_at(names.size()))
        names.emplace_back(name);
    return names;
}

} // namespace

void bind_scheme(py::module_ &module)
{
    py::class_<scheme> s(module, "scheme");
    s.def(py::init<int, int, int, int, const std::string &, const std::string &>());
    s.def(py::init<int, int, int, int, const std::vector<gr_complex> &, const std::string &>());
    expose(s, "n_tx", &stim_scheme_info::n_tx, "Transmit antennas.");
    expose(s, "n_slots", &stim_scheme_info::n_slots, "Slots in a frame: the paper's N.");
    expose(s, "n_used", &stim_scheme_info::n_used, "Slots that carry a symbol: the paper's k.");
    expose(s, "n_taps", &stim_scheme_info::n_taps,
           "Channel taps that the prefix covers: the paper's L.");
    expose(s, "modulation", &stim_scheme_info::modulation,
           "The constellation's name, or 'custom'.");
    expose(s, "waveform", &stim_scheme_info::waveform, "'stim' or 'ofdm'.");
    expose(s, "bits_per_frame", &stim_scheme_info::bits_per_frame, "Bits of all three kinds.");
    expose(s, "frame_length", &stim_scheme_info::frame_length,
           "Symbols in a frame, with its prefix.");
    expose(s, "rate", &stim_scheme_info::rate, "Bits per channel use.");
    s.def_property_readonly(
        "points",
        [](const scheme &self) {
            return array<gr_complex>(self.info().n_points, self.info().points);
        },
        "The constellation in label order, at unit mean energy.");
    module.def("bits_by_kind", [](const scheme &self) {
        const stim_scheme_info &info = self.info();
        return py::make_tuple(info.n_used * info.antenna_bits, info.index_bits,
                              info.n_used * info.symbol_bits);
    });
    module.def("map_frames", &map_frames);
    module.def("demap_frames", &demap_frames);
    module.def("rates_for", &rates_for);

    py::class_<packet_format> f(module, "packet_format");
    f.def(py::init<const scheme &, int, const std::string &, const std::string &,
                   const std::string &>());
    expose(f, "sps", &stim_format_info::sps, "Samples per symbol.");
    expose(f, "pulse", &stim_format_info::pulse, "The pulse's name.");
    expose(f, "fec", &stim_format_info::fec, "The error-correcting code's name.");
    expose(f, "code_rate", &stim_format_info::code_rate, "The code's rate, such as '3/4'.");
    expose(f, "switchable", &stim_format_info::switchable,
           "Whether the pulse can pass through an RF switch.");
    module.def("pulses", [] { return names_from(stim_pulse_name); });
    module.def("codes", [] {
        py::dict rates;
        for (size_t fec = 0; stim_fec_name(fec); fec++)
            rates[stim_fec_name(fec)] =
                names_from([fec](size_t index) { return stim_code_rate_name(fec, index); });
        return rates;
    });
    module.def("burst_samples", [](const packet_format &self, size_t length) {
        return self.burst_size(length).n_samples;
    });
}

} // namespace gr::stim::bindings
