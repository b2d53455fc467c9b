/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "link.h"

#include <boost/multiprecision/cpp_int.hpp>
#include <boost/test/unit_test.hpp>

namespace test
{

using boost::multiprecision::cpp_int;

BOOST_AUTO_TEST_SUITE(signals)

BOOST_AUTO_TEST_CASE(the_papers_example)
{
    const scheme s;
    const bits in = {0, 1, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 0};
    const int A[2][8] = {{1, 0, 0, 1, 0, 1, 0, 0}, {0, 1, 1, 0, 1, 0, 0, 1}};
    const stim_complex B[2][8] = {{{1, -1}, 0, 0, {-1, -1}, 0, {1, -1}, 0, 0},
                                  {0, {1, 1}, {-1, -1}, 0, {1, 1}, 0, 0, {-1, 1}}};
    const stim_complex X[2][9] = {{0, {1, -1}, 0, 0, {-1, -1}, 0, {1, -1}, 0, 0},
                                  {{-1, 1}, 0, {1, 1}, {-1, -1}, 0, {1, 1}, 0, 0, {-1, 1}}};
    const auto unit = static_cast<float>(std::sqrt(0.5));
    stim_complex symbols[8], framed[9], switched[2][9];
    uint8_t antennas[8], framed_antennas[9], resting = 0;
    stim_complex *const rows[2] = {switched[0], switched[1]};
    stim_map(s.get(), in.data(), 1, symbols, antennas, &resting);
    stim_add_prefix(s.get(), symbols, antennas, 1, framed, framed_antennas, &resting);
    check(stim_switch(s.get(), framed, framed_antennas, 9, 1, rows, 1));
    const samples x = s.map(in);
    for (int tx = 0; tx < 2; tx++) {
        for (int t = 0; t < 8; t++) {
            BOOST_TEST((x[t * 2 + tx] != 0.0F) == A[tx][t]);
            BOOST_TEST(x[t * 2 + tx] == B[tx][t] * unit);
        }
        for (int t = 0; t < 9; t++)
            BOOST_TEST(switched[tx][t] == X[tx][t] * unit);
    }
    BOOST_TEST(antennas[6] == antennas[5]); /* the switch rests in the silent slot */
}

BOOST_AUTO_TEST_CASE(map_then_demap_is_the_identity)
{
    const char *const names[] = {"bpsk",  "qam4",   "qam8", "qam16", "qam32",
                                 "qam64", "qam256", "psk8", "psk16"};
    std::vector<scheme> schemes = {
        scheme(2, 9, 1),    scheme(2, 9, 9),       scheme(1, 8, 5),
        scheme(3, 8, 7),    scheme(2, 128, 64),    scheme(1, 1, 1, 1),
        scheme(16, 68, 34), scheme(2, 1024, 1000), scheme(1, 1024, 512, 1, "bpsk")};
    std::mt19937 random(1);
    const auto up_to = [&](int most) { return 1 + static_cast<int>(random() % most); };
    for (int i = 0; i < 45; i++) {
        const int n = up_to(80);
        schemes.emplace_back(up_to(16), n, up_to(n), up_to(std::min(n, 32)), names[i % 9]);
    }
    for (const scheme &s : schemes) {
        bits in = random_bits(static_cast<size_t>(s.bits_per_frame) * 5, random);
        std::fill_n(in.begin(), s.bits_per_frame, 0);
        std::fill_n(in.rbegin(), s.bits_per_frame, 1);
        BOOST_TEST((s.demap(s.map(in)) == in), s);
    }
}

static cpp_int choose(int n, int k)
{
    cpp_int result = k >= 0 && k <= n;
    for (int i = 1; i <= k; i++)
        result = result * (n - k + i) / i;
    return result;
}

/* Among subsets in lexicographic order, C(N, k) - 1 - rank is the combinatorial number of the
 * mirrored subset. That is another formula than the library's. */
BOOST_AUTO_TEST_CASE(ranks_agree_with_multiprecision)
{
    std::mt19937 random(2);
    for (const auto &[n, k] : {std::pair{8, 7},
                               {12, 3},
                               {64, 1},
                               {66, 33},
                               {67, 33},
                               {68, 34},
                               {128, 114},
                               {132, 66},
                               {300, 150},
                               {1024, 1000},
                               {1024, 512}}) {
        const scheme s(1, n, k, 1, "bpsk");
        BOOST_TEST(s.index_bits == static_cast<int>(msb(choose(n, k))));
        for (int trial = 0; trial < 3; trial++) {
            const bits in =
                trial ? random_bits(s.bits_per_frame, random) : bits(s.bits_per_frame, 1);
            const samples x = s.map(in);
            cpp_int asked = 0, rank = choose(n, k) - 1;
            for (int bit = 0; bit < s.index_bits; bit++)
                asked = 2 * asked + in[bit];
            for (int t = 0, left = k; t < n; t++)
                if (x[t] != 0.0F)
                    rank -= choose(n - 1 - t, left--);
            BOOST_TEST(rank == asked);
        }
    }
}

BOOST_AUTO_TEST_CASE(named_constellations_are_gray_coded_at_unit_energy)
{
    for (const char *name :
         {"bpsk", "qam4", "qam8", "qam16", "qam32", "qam64", "qam256", "psk8", "psk16"}) {
        const scheme s(1, 1, 1, 1, name);
        double energy = 0, nearest = INFINITY;
        for (int i = 0; i < s.n_points; i++) {
            energy += std::norm(s.points[i]) / s.n_points;
            for (int j = 0; j < i; j++)
                nearest = std::min<double>(nearest, std::abs(s.points[i] - s.points[j]));
        }
        BOOST_TEST(std::abs(energy - 1) < 1e-6);
        for (int i = 0; i < s.n_points; i++) {
            BOOST_TEST(s.points[i].real() <= s.points[0].real());
            for (int j = 0; j < i; j++)
                if (std::abs(s.points[i] - s.points[j]) < 1.001 * nearest)
                    BOOST_TEST(__builtin_popcount(i ^ j) == 1);
        }
    }
}

BOOST_AUTO_TEST_CASE(the_channel_has_the_papers_statistics)
{
    on_every_path([](const char *) {
        const scheme s(1, 3, 3, 3);
        const size_t n = 40001;
        const auto channel = make_handle(stim_channel_create, stim_channel_destroy, s.get(), 1, 7);
        samples x(n * s.frame_length), y(x.size()), h(n * 3);
        check(stim_channel_execute(channel.get(), x.data(), n, 0.25, y.data(), h.data()));
        for (int l = 0; l < 3; l++) {
            double power = 0;
            for (size_t frame = 0; frame < n; frame++)
                power += std::norm(h[frame * 3 + l]) / n;
            BOOST_TEST(std::abs(power / std::exp(-l) - 1) < 0.02);
        }
        /* Circular Gaussian noise: P(|n|^2 > a variance) = e^-a, and no correlation. */
        std::complex<double> square = 0, lagged = 0;
        for (size_t i = 1; i < y.size(); i++) {
            square += y[i] * y[i];
            lagged += y[i] * std::conj(y[i - 1]);
        }
        const auto count = static_cast<double>(y.size());
        BOOST_TEST(std::abs(square) + std::abs(lagged) < 0.25 * 7 * std::sqrt(count));
        for (const double a : {0.1, 1.0, 4.0, 8.0}) {
            const auto above =
                std::count_if(y.begin(), y.end(), [=](auto v) { return std::norm(v) > 0.25 * a; });
            BOOST_TEST(std::abs(above - count * std::exp(-a)) <
                       4 * std::sqrt(count * std::exp(-a)));
        }
    });
}

BOOST_AUTO_TEST_CASE(bad_settings_name_their_range)
{
    const auto message = [](auto make) {
        BOOST_CHECK_THROW(make(), std::invalid_argument);
        return std::string(stim_last_error());
    };
    BOOST_TEST(message([] { return scheme(17); }) == "n_tx is 17; it must be 1 to 16");
    BOOST_TEST(message([] { return scheme(2, 1025); }) == "n_slots is 1025; it must be 1 to 1024");
    BOOST_TEST(message([] { return scheme(2, 8, 9); }) == "n_used is 9; it must be 1 to 8");
    BOOST_TEST(message([] { return scheme(2, 64, 7, 33); }) == "n_taps is 33; it must be 1 to 32");
    BOOST_TEST(message([] { return scheme(2, 8, 7, 2, "qam5"); }).find("one of bpsk") !=
               std::string::npos);
    const link huge(scheme(2, 128, 114, 4), 4, 0, 1);
    BOOST_TEST(message([&] { return huge.detector("ml"); }).find("729 states") !=
               std::string::npos);
}

/* python/tests/test_theory.py checks the values. This takes each way through under the sanitizers.
 */
BOOST_AUTO_TEST_CASE(the_theory_tends_to_its_limits)
{
    for (const scheme &s : {scheme(3, 3, 2), scheme(), scheme(1, 20, 15, 3, "bpsk")}) {
        const double snr_db[] = {-200, 40};
        stim_bound bounds[2];
        check(
            stim_union_bound(s.get(), 2, nullptr, snr_db, 2, 1, s.n_slots > 3 ? 2000 : 0, bounds));
        /* With no signal, every other frame wins half the time, with half of its bits wrong. */
        BOOST_TEST(std::abs(bounds[0].ber - std::ldexp(0.25, s.bits_per_frame)) <
                   1e-3 + 5 * bounds[0].error);
        BOOST_TEST(bounds[1].ber < 1e-6);

        int rank = 0;
        bits pair(2 * s.bits_per_frame);
        check(stim_least_rank(s.get(), &rank, pair.data()));
        BOOST_TEST((rank >= 1 && rank <= s.n_taps));
        BOOST_TEST(!std::equal(pair.begin(), pair.begin() + s.bits_per_frame,
                               pair.begin() + s.bits_per_frame));

        const stim_fading paper = {};
        const auto information =
            make_handle(stim_information_create, stim_information_destroy, s.get(), 2, &paper);
        for (const double snr : snr_db) {
            stim_mutual_information found;
            check(stim_information_measure(information.get(), 1, 0, snr, 19, &found));
            BOOST_TEST(std::abs(found.joint - (snr > 0 ? s.bits_per_frame : 0)) < 0.01);
            BOOST_TEST(std::abs(found.bitwise - found.joint) < 0.01);
        }
    }
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace test
