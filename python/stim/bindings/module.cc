/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

#include <gnuradio/stim/packet_encoder.h>

PYBIND11_MODULE(stim_python, module)
{
    using namespace gr::stim::bindings;
    py::module_::import("gnuradio.gr"); /* for the blocks' base classes */
    module.def("version", &stim_version);
    module.def("simd_path", [] {
        const char *name = nullptr;
        gr::stim::check(stim_simd_path(&name));
        return name;
    });
    module.attr("AIR_VERSION") = static_cast<int>(STIM_AIR_VERSION);
    module.attr("MAX_PAYLOAD") = static_cast<int>(STIM_MAX_PAYLOAD);
    module.attr("DEFAULT_MAX_CFO") = STIM_DEFAULT_MAX_CFO;
    module.attr("DEFAULT_QUEUE") = gr::stim::packet_encoder::default_queue;
    bind_scheme(module);
    bind_detector(module);
    bind_modem(module);
    bind_simulation(module);
    bind_theory(module);
    bind_blocks(module);
}
