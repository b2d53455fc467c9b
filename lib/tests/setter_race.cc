/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Calls every setter and getter of running blocks from another thread. Build it with
 * STIM_SANITIZE=thread to have races reported; it then needs tsan.supp. */
#include <atomic>
#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/stim/air_cc.h>
#include <gnuradio/stim/antenna_switch_cc.h>
#include <gnuradio/stim/burst_builder_cc.h>
#include <gnuradio/stim/burst_sync_cc.h>
#include <gnuradio/stim/channel_cc.h>
#include <gnuradio/stim/cpsc_deframer_cc.h>
#include <gnuradio/stim/cpsc_framer_cc.h>
#include <gnuradio/stim/detector.h>
#include <gnuradio/stim/mapper_bc.h>
#include <gnuradio/stim/packet_decoder.h>
#include <gnuradio/stim/packet_encoder.h>
#include <gnuradio/stim/pulse_shaper_cc.h>
#include <gnuradio/stim/usrp_switch_cc.h>
#include <gnuradio/top_block.h>
#include <iostream>
#include <thread>

using namespace gr::stim;

static void chain(const gr::top_block_sptr &graph, const std::vector<gr::block_sptr> &blocks)
{
    for (size_t i = 1; i < blocks.size(); i++)
        for (int port = 0; port < std::max(1, blocks[i - 1]->output_signature()->min_streams());
             port++)
            graph->connect(blocks[i - 1], port, blocks[i], port);
}

int main()
try {
    const int n_packets = 300, n_frames = 20000;
    const scheme s;
    const packet_format fmt(s);
    const auto graph = gr::make_top_block("setters");

    const auto channel = channel_cc::make(s, 4, 10);
    const auto soft = detector_cf::make(s, 4, "3ssd");
    chain(graph, {gr::blocks::null_source::make(1), gr::blocks::head::make(1, 24UL * n_frames),
                  mapper_bc::make(s), cpsc_framer_cc::make(s), antenna_switch_cc::make(s), channel,
                  cpsc_deframer_cc::make(s, 4), soft, gr::blocks::null_sink::make(sizeof(float))});

    usrp_switch_config wiring;
    wiring.mode = "channels";
    wiring.sample_rate = 1e6;
    const auto encoder = packet_encoder::make(fmt);
    const auto driver = usrp_switch_cc::make(fmt, wiring);
    const auto air = air_cc::make(fmt, stim_air_defaults());
    const auto sync = burst_sync_cc::make(fmt, 2);
    const auto hard = detector_cb::make(s, 2, "ep");
    const auto decoder = packet_decoder::make(fmt);
    air->set_snr_db(30);
    chain(graph, {encoder, mapper_bc::make(s), cpsc_framer_cc::make(s), burst_builder_cc::make(fmt),
                  pulse_shaper_cc::make(fmt), driver, air, sync, cpsc_deframer_cc::make(s, 2), hard,
                  decoder});
    for (int i = 0; i < n_packets; i++)
        encoder->_post(pmt::intern("in"),
                       pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(100, i & 0xFF)));
    encoder->_post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1)));

    std::atomic<bool> running = true;
    std::thread meddler([&] {
        for (int i = 0; running; i++, std::this_thread::sleep_for(std::chrono::microseconds(100))) {
            channel->set_snr_db(channel->snr_db() + (i % 2 ? 1 : -1));
            channel->set_hold(i % 5);
            channel->set_taps(std::vector<gr_complex>(i % 2 ? 16 : 0, 1));
            soft->set_iterations(1 + soft->iterations() % 5);
            soft->set_damping(0.5 - soft->damping());
            hard->set_iterations(8 + i % 3);
            air->set_snr_db(30 + i % 10);
            driver->set_rf_delay(1e-6 * (i % 3));
            driver->counters();
            driver->end_time();
            sync->counters();
            sync->overflows();
            encoder->sent();
            decoder->packets();
        }
    });
    graph->run();
    running = false;
    meddler.join();
    std::cout << decoder->packets() << " packets, " << soft->nitems_written(0) << " soft bits\n";
    return decoder->packets() == n_packets && soft->nitems_written(0) == 24UL * n_frames ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << error.what() << "\n";
    return 1;
}
