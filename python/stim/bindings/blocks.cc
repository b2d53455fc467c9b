/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "bindings.h"

#include <gnuradio/hier_block2.h>
#include <gnuradio/stim/antenna_switch_cc.h>
#include <gnuradio/stim/burst_builder_cc.h>
#include <gnuradio/stim/burst_sync_cc.h>
#include <gnuradio/stim/channel_cc.h>
#include <gnuradio/stim/cpsc_deframer_cc.h>
#include <gnuradio/stim/cpsc_framer_cc.h>
#include <gnuradio/stim/detector.h>
#include <gnuradio/stim/equalizer_cc.h>
#include <gnuradio/stim/mapper_bc.h>
#include <gnuradio/stim/packet_decoder.h>
#include <gnuradio/stim/packet_encoder.h>
#include <gnuradio/stim/packet_rx.h>
#include <gnuradio/stim/packet_tx.h>
#include <gnuradio/stim/pulse_shaper_cc.h>
#include <gnuradio/stim/usrp_switch_cc.h>

namespace gr::stim::bindings
{

namespace
{

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

/* A setter waits for the block's work, and other Python threads need not. */
using unlocked = py::call_guard<py::gil_scoped_release>;

void set_taps(channel_cc &channel, const py::object &taps)
{
    const array<gr_complex> values(taps.is_none() ? py::list() : taps);
    const std::array<size_t, 3> wanted = channel.taps_shape();
    if (values.ndim() > 1 &&
        !std::equal(wanted.begin(), wanted.end(), values.shape(), values.shape() + values.ndim()))
        throw std::invalid_argument(fmt::format(
            "taps has shape {}; it must be (n_taps, n_rx, n_tx) = ({}, {}, {})",
            std::string(py::repr(values.attr("shape"))), wanted[0], wanted[1], wanted[2]));
    channel.set_taps({values.data(), values.data() + values.size()});
}

template <typename Block>
py::dict receiver_counters(const Block &block)
{
    py::dict counters = counters_dict(block.counters());
    counters["overflows"] = block.overflows();
    return counters;
}

/* Passes a hierarchical block's message input on to a block inside it. GNU Radio's msg_connect
 * would keep a counted pointer to the outer block within itself, so that it was never freed. */
void forward_messages(const hier_block2_sptr &outer, const std::string &port,
                      const basic_block_sptr &inner)
{
    outer->message_port_register_hier_in(pmt::intern(port));
    outer->msg_connect(basic_block_sptr(basic_block_sptr(), outer.get()), port, inner, port);
}

template <typename Block>
void bind_detector_block(py::module_ &module, const char *name)
{
    block_class<Block>(module, name)
        .def(py::init(&Block::make))
        .def("method", &Block::method, unlocked(), "The method in use: what 'auto' chose.")
        .def("simd", &Block::simd, unlocked(), "The SIMD path in use.")
        .def("set_iterations", &Block::set_iterations, unlocked())
        .def("iterations", &Block::iterations, unlocked())
        .def("set_damping", &Block::set_damping, unlocked())
        .def("damping", &Block::damping, unlocked());
}

void bind_link_blocks(py::module_ &module)
{
    block_class<mapper_bc>(module, "mapper_bc").def(py::init(&mapper_bc::make));
    block_class<cpsc_framer_cc>(module, "cpsc_framer_cc").def(py::init(&cpsc_framer_cc::make));
    block_class<antenna_switch_cc>(module, "antenna_switch_cc")
        .def(py::init(&antenna_switch_cc::make));
    block_class<channel_cc>(module, "channel_cc")
        .def(py::init(&channel_cc::make))
        .def("set_snr_db", &channel_cc::set_snr_db, unlocked())
        .def("snr_db", &channel_cc::snr_db, unlocked())
        .def("set_hold", &channel_cc::set_hold, unlocked())
        .def("set_taps", &set_taps);
    block_class<cpsc_deframer_cc>(module, "cpsc_deframer_cc")
        .def(py::init(&cpsc_deframer_cc::make));
    bind_detector_block<detector_cb>(module, "detector_cb");
    bind_detector_block<detector_cf>(module, "detector_cf");
    block_class<equalizer_cc>(module, "equalizer_cc").def(py::init(&equalizer_cc::make));
}

void bind_packet_blocks(py::module_ &module)
{
    block_class<packet_encoder>(module, "packet_encoder")
        .def(py::init(&packet_encoder::make))
        .def("sent", &packet_encoder::sent, "PDUs encoded so far.")
        .def("dropped", &packet_encoder::dropped, "PDUs dropped so far.");
    block_class<burst_builder_cc>(module, "burst_builder_cc")
        .def(py::init(&burst_builder_cc::make));
    block_class<pulse_shaper_cc>(module, "pulse_shaper_cc").def(py::init(&pulse_shaper_cc::make));
    block_class<burst_sync_cc>(module, "burst_sync_cc")
        .def(py::init(&burst_sync_cc::make))
        .def("counters", &receiver_counters<burst_sync_cc>,
             "Bursts found, headers failed, bursts cut off (as crcs_failed), and overflows.");
    block_class<packet_decoder>(module, "packet_decoder")
        .def(py::init(&packet_decoder::make))
        .def("packets", &packet_decoder::packets, "PDUs given on 'out' so far.")
        .def("crcs_failed", &packet_decoder::crcs_failed, "PDUs given on 'damaged' so far.");
}

void bind_whole_ends(py::module_ &module)
{
    block_class<packet_tx>(module, "packet_tx")
        .def(py::init(&packet_tx::make))
        .def("send",
             [](packet_tx &self, const std::string &payload) {
                 self.send(reinterpret_cast<const uint8_t *>(payload.data()), payload.size());
             })
        .def("finish", &packet_tx::finish,
             "Lets the flowgraph end by itself, once all that is queued has been sent.")
        .def(
            "counters",
            [](const packet_tx &self) {
                const uint64_t waiting = self.waiting();
                return py::dict("sent"_a = self.sent(), "dropped"_a = self.dropped(),
                                "waiting"_a = waiting);
            },
            "Packets sent, dropped and waiting.");
    block_class<packet_rx>(module, "packet_rx")
        .def(py::init(&packet_rx::make))
        .def("method", &packet_rx::method, "The detector's method: what 'auto' chose.")
        .def("set_passes", &packet_rx::set_passes, unlocked())
        .def("status", &packet_rx::status, unlocked())
        .def("counters", &receiver_counters<packet_rx>,
             "Those of stim.Receiver, and the overflows of a USRP source.");
    module.def("forward_messages", &forward_messages);
}

usrp_switch_cc::sptr make_usrp_switch(const packet_format &fmt, const std::string &mode,
                                      const std::string &bank, const std::vector<int> &pins,
                                      const std::string &coding, bool active_low, double rf_delay,
                                      double lead, double gap, double sample_rate,
                                      std::optional<double> lead_in)
{
    return usrp_switch_cc::make(
        fmt, {mode, bank, pins, coding, active_low, rf_delay, lead, gap, sample_rate, lead_in});
}

void bind_usrp_switch(py::module_ &module)
{
    block_class<usrp_switch_cc>(module, "usrp_switch_cc")
        .def(py::init(&make_usrp_switch))
        .def("set_rf_delay", &usrp_switch_cc::set_rf_delay, unlocked())
        .def("error", &usrp_switch_cc::error, unlocked(), "Why it stopped the flowgraph, or ''.")
        .def("end_time", &usrp_switch_cc::end_time, unlocked(),
             "When the last burst ends, by the device's clock.")
        .def("has_left", &usrp_switch_cc::has_left, unlocked(),
             "Whether the last burst has left the radio.")
        .def(
            "counters",
            [](usrp_switch_cc &self) {
                const usrp_switch_counters c = self.counters();
                return py::dict("bursts"_a = c.bursts, "switch_commands"_a = c.switch_commands,
                                "late"_a = c.late, "underflows"_a = c.underflows,
                                "seq_errors"_a = c.seq_errors);
            },
            "Bursts and switch commands sent, late bursts, underflows and sequence errors.");
}

} // namespace

void bind_blocks(py::module_ &module)
{
    bind_link_blocks(module);
    bind_packet_blocks(module);
    bind_whole_ends(module);
    bind_usrp_switch(module);
}

} // namespace gr::stim::bindings
