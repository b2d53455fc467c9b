/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link.h"

#include <boost/test/unit_test.hpp>
#include <numeric>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

namespace test
{
namespace
{

bits random_bytes(size_t n, std::mt19937 &random)
{
    bits out(n);
    std::generate(out.begin(), out.end(), [&] { return static_cast<uint8_t>(random()); });
    return out;
}

/* One packet from the transmitter, through the air, to the receiver; and what came of it. */
std::vector<bits> round_trip(const scheme &s, const stim_format *format,
                             const stim_air_config &config, const bits &payload)
{
    const auto transmitter = make_handle(stim_transmitter_create, stim_transmitter_destroy, format);
    const auto air = make_handle(stim_air_create, stim_air_destroy, format, &config);
    const auto receiver =
        make_handle(stim_receiver_create, stim_receiver_destroy, format, config.n_rx, "auto", 0.05);
    stim_burst_size size{};
    check(stim_format_burst_size(format, payload.size(), &size));
    const size_t n = size.n_samples + stim_air_tail(air.get()), room = 1000;
    samples x(n * s.n_tx), y(room * config.n_rx);
    check(stim_transmit_split(transmitter.get(), payload.data(), payload.size(), x.data()));
    const auto columns = [](stim_complex *first) {
        std::array<stim_complex *, STIM_MAX_ANTENNAS> streams{};
        std::iota(streams.begin(), streams.end(), first);
        return streams;
    };
    x.resize(x.size() + STIM_MAX_ANTENNAS);
    y.resize(y.size() + STIM_MAX_ANTENNAS);
    std::vector<bits> packets;
    for (size_t sent = 0; sent < n;) {
        sent += stim_air_push(air.get(), columns(&x[sent * s.n_tx]).data(), s.n_tx, n - sent);
        while (const size_t made =
                   stim_air_pull(air.get(), columns(y.data()).data(), config.n_rx, room))
            for (size_t taken = 0; taken < made;) {
                taken += stim_receiver_push(receiver.get(), columns(&y[taken * config.n_rx]).data(),
                                            config.n_rx, made - taken);
                while (const stim_packet *packet = stim_receiver_pull(receiver.get()))
                    if (packet->crc_ok)
                        packets.emplace_back(packet->payload,
                                             packet->payload + packet->burst->length);
            }
    }
    return packets;
}

} // namespace

BOOST_AUTO_TEST_SUITE(burst)

BOOST_AUTO_TEST_CASE(the_code_corrects_and_the_crc_tells)
{
    const scheme s;
    std::mt19937 random(1);
    for (const bool coded : {false, true})
        for (const size_t length : {1, 2, 200, 4096}) {
            const auto format = make_handle(stim_format_create, stim_format_destroy, s.get(), 4,
                                            "hann", coded ? "conv" : "none");
            const auto codec = make_handle(stim_codec_create, stim_codec_destroy, format.get());
            const bits payload = random_bytes(length, random);
            stim_burst_size size{};
            check(stim_format_burst_size(format.get(), length, &size));
            bits sent(size.n_frames * s.bits_per_frame), got(length);
            bool crc_ok = false;
            check(stim_encode(codec.get(), payload.data(), length, sent.data()));
            check(stim_decode(codec.get(), sent.data(), length, got.data(), &crc_ok));
            BOOST_TEST((crc_ok && got == payload));
            /* A whole frame of errors is one burst on the air, and scattered ones in the code. */
            for (size_t i = 0; i < (length < 200 ? 2 : 24); i++)
                sent[i] ^= 1;
            check(stim_decode(codec.get(), sent.data(), length, got.data(), &crc_ok));
            BOOST_TEST(crc_ok == coded);
            BOOST_TEST((got == payload) == coded);
        }
}

BOOST_AUTO_TEST_CASE(packets_cross_the_air_on_every_path)
{
    const struct {
        scheme s;
        int sps, n_rx;
        const char *pulse, *fec;
        size_t length;
    } cases[] = {{scheme(), 4, 2, "hann", "none", 4096},
                 {scheme(), 2, 1, "rect", "conv", 1},
                 {scheme(3, 16, 13, 3), 3, 3, "half_sine", "conv", 300},
                 {scheme(4, 8, 7, 2, "qam16"), 8, 4, "rrc", "none", 300},
                 {scheme(1, 5, 5, 1, "bpsk"), 37, 1, "hann", "none", 20},
                 {scheme(16, 64, 62, 32), 2, 16, "hann", "none", 100}};
    std::mt19937 random(2);
    for (const auto &c : cases) {
        const auto format =
            make_handle(stim_format_create, stim_format_destroy, c.s.get(), c.sps, c.pulse, c.fec);
        const bits payload = random_bytes(c.length, random);
        const samples short_taps =
            link(scheme(c.s.n_tx, 2, 1, std::min(2, c.s.n_taps)), c.n_rx, 1, 0).h;
        stim_air_config config = stim_air_defaults();
        config.n_rx = c.n_rx;
        config.taps = short_taps.data();
        config.n_taps = std::min(2, c.s.n_taps);
        config.snr_db = 28;
        config.delay = 41.7;
        config.cfo = -0.043;
        config.clock_ppm = 50;
        config.dc = 0.3;
        config.isolation_db = 25;
        on_every_path([&](const char *path) {
            BOOST_TEST(
                (round_trip(c.s, format.get(), config, payload) == std::vector<bits>{payload}),
                c.s << ", " << path);
        });
    }
}

/* The harness aborts on a wrong result. */
BOOST_AUTO_TEST_CASE(spoilt_bursts_do_no_harm)
{
    std::mt19937 random(3);
    for (int i = 0; i < 150; i++) {
        const bits input = random_bytes(12 + random() % 60, random);
        BOOST_TEST(LLVMFuzzerTestOneInput(input.data(), input.size()) == 0);
    }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(simulator)

/* N = 8, k = 7 with four receive antennas, at a noise variance of 10^-0.4. The figures are those of
 * a double-precision model; OFDM's is the closed form for 4-QAM with four-fold diversity. */
BOOST_AUTO_TEST_CASE(error_rates_on_every_path)
{
    on_every_path([](const char *path) {
        const scheme s;
        const auto simulator =
            make_handle(stim_simulator_create, stim_simulator_destroy, s.get(), 4, nullptr);
        const double snr = 7.0 / 8 * (1 + std::exp(-1)) / std::pow(10, -0.4);
        const double p = 0.5 * (1 - std::sqrt(snr / (2 + snr))), q = 1 - p;
        const std::pair<const char *, double> expected[] = {
            {"2ssd", 1.93e-2},
            {"3ssd", 1.47e-2},
            {"ep", 1.18e-2},
            {"ofdm:qam4", std::pow(p, 4) * (1 + 4 * q + 10 * q * q + 20 * q * q * q)}};
        stim_tally tallies[4] = {};
        for (const auto &e : expected)
            check(stim_simulator_add(simulator.get(), e.first, nullptr, nullptr));
        check(stim_simulator_run(simulator.get(), 1, 0, 4001, 10 * std::log10(snr), 15, tallies));
        for (int i = 0; i < 4; i++) {
            const double surplus = static_cast<double>(tallies[i].bit_errors) -
                                   expected[i].second * static_cast<double>(tallies[i].bits);
            BOOST_TEST(std::abs(surplus) < 3.5 * std::sqrt(tallies[i].squared_errors),
                       expected[i].first << ", " << path);
        }
    });
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace test
