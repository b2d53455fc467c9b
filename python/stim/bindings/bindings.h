/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The extension's parts. They check shapes only to stay in bounds; the Python classes above them
 * convert arguments and word the errors. */
#ifndef STIM_BINDINGS_BINDINGS_H
#define STIM_BINDINGS_BINDINGS_H

#include "blocks/handle.h"

#include <gnuradio/stim/scheme.h>
#include <mutex>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <stimphy/stimphy.h>

namespace pybind11::detail
{

/* A scheme in place of a format, or the reverse, is an easy slip. It gets an error in words, and
 * not pybind11's list of signatures. */
template <typename T>
struct worded_caster : type_caster_base<T> {
    bool load(handle given, bool convert)
    {
        if (type_caster_base<T>::load(given, convert) && this->value)
            return true;
        const std::string shown = repr(given);
        throw value_error(std::is_same_v<T, gr::stim::scheme>
                              ? "scheme is " + shown + "; it must be a stim.Scheme"
                              : "fmt is " + shown + "; it must be a stim.PacketFormat");
    }
};

template <>
struct type_caster<gr::stim::scheme> : worded_caster<gr::stim::scheme> {
};

template <>
struct type_caster<gr::stim::packet_format> : worded_caster<gr::stim::packet_format> {
};

} // namespace pybind11::detail

namespace gr::stim::bindings
{

namespace py = pybind11;
using namespace pybind11::literals;

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

using shape = std::vector<py::ssize_t>;

/* How many items of `size` values an array holds. */
inline py::ssize_t count_items(const py::array &values, py::ssize_t size)
{
    if (values.size() % size)
        throw std::invalid_argument("an array does not hold whole items");
    return values.size() / size;
}

/* A C object that Python threads may share. */
template <typename T>
class guarded
{
public:
    explicit guarded(handle<T> object) : d_object(std::move(object)) {}

    /* Calls function(object) alone, and without the GIL. */
    template <typename Function>
    auto use(Function function)
    {
        const py::gil_scoped_release unlocked;
        const std::lock_guard<std::mutex> lock(d_mutex);
        return function(d_object.get());
    }

private:
    handle<T> d_object;
    std::mutex d_mutex;
};

/* The antennas of an array [sample][antenna], from sample `first` on. */
template <typename T>
std::array<T *, STIM_MAX_ANTENNAS> columns(T *samples, int n_antennas, size_t first)
{
    std::array<T *, STIM_MAX_ANTENNAS> streams{};
    for (int i = 0; i < n_antennas; i++)
        streams[i] = samples + first * n_antennas + i;
    return streams;
}

py::dict counters_dict(const stim_counters &counters);

void bind_scheme(py::module_ &module);
void bind_detector(py::module_ &module);
void bind_modem(py::module_ &module);
void bind_simulation(py::module_ &module);
void bind_theory(py::module_ &module);
void bind_blocks(py::module_ &module);

} // namespace gr::stim::bindings

#endif
