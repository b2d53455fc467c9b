/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "dense_receiver.h"

#include <boost/test/unit_test.hpp>

namespace test
{
namespace
{

std::vector<const char *> all_methods()
{
    std::vector<const char *> names;
    while (const char *name = stim_detector_method_name(static_cast<int>(names.size())))
        names.push_back(name);
    names.pop_back(); /* auto */
    return names;
}

bool same_frame(const bits &a, const bits &b, size_t frame, size_t size)
{
    return std::equal(&a[frame * size], &a[frame * size] + size, &b[frame * size]);
}

/* For each frame and bit, the least |y - Hx|^2 with a 0 there, and with a 1. */
std::vector<std::array<double, 2>> brute_force(const link &link)
{
    const int n_bits = link.scheme.bits_per_frame;
    std::vector<std::array<double, 2>> least(link.sent.size(), {INFINITY, INFINITY});
    bits candidate(n_bits);
    for (int number = 0; number < 1 << n_bits; number++) {
        for (int bit = 0; bit < n_bits; bit++)
            candidate[bit] = number >> bit & 1;
        const samples x = link.scheme.map(candidate);
        for (size_t frame = 0; frame < link.n_frames; frame++) {
            double distance = 0;
            for (size_t i = 0; i < link.y_size; i++)
                distance += std::norm(std::complex<double>(link.y[frame * link.y_size + i]) -
                                      link.heard(frame, x.data(), i));
            for (int bit = 0; bit < n_bits; bit++) {
                double &side = least[frame * n_bits + bit][candidate[bit]];
                side = std::min(side, distance);
            }
        }
    }
    return least;
}

} // namespace

BOOST_AUTO_TEST_SUITE(dense)

BOOST_AUTO_TEST_CASE(kernels_decide_as_the_paper_does)
{
    for (const link &link :
         {link(scheme(), 4, 301, 0.4), link(scheme(2, 12, 11), 4, 67, 0.4),
          link(scheme(2, 6, 3, 3, "bpsk"), 2, 67, 0.5),
          link(scheme(3, 7, 7, 1, "psk8"), 3, 35, 0.2),
          link(scheme(4, 5, 4, 5, "qam16"), 4, 35, 0.1), link(scheme(1, 9, 2, 2), 1, 67, 0.2),
          link(scheme(2, 53, 52, 3), 2, 7, 0.1)}) {
        const stim_detector_info settings = *stim_detector_describe(link.detector("3ssd").get());
        std::vector<dense_result> dense;
        samples x2, x3;
        for (size_t frame = 0; frame < link.n_frames; frame++) {
            const dense_result &r = dense.emplace_back(
                dense_detect(link, frame, settings.iterations, settings.damping, true));
            x2.insert(x2.end(), r.two_stage.begin(), r.two_stage.end());
            x3.insert(x3.end(), r.three_stage.begin(), r.three_stage.end());
        }
        const bits two = link.scheme.demap(x2), three = link.scheme.demap(x3);
        BOOST_TEST((two != link.sent), "there must be errors to agree on: " << link.scheme);
        on_every_path([&](const char *path) {
            const bits got2 = link.detect("2ssd"), got3 = link.detect("3ssd");
            const size_t size = link.scheme.bits_per_frame;
            const double near_tie = 0.01;
            for (size_t f = 0; f < link.n_frames; f++) {
                BOOST_TEST((dense[f].two_stage_margin < near_tie || same_frame(got2, two, f, size)),
                           "2ssd, " << link.scheme << ", " << path << ", frame " << f << ", margin "
                                    << dense[f].two_stage_margin);
                BOOST_TEST(
                    (dense[f].three_stage_margin < near_tie || same_frame(got3, three, f, size)),
                    "3ssd, " << link.scheme << ", " << path << ", frame " << f << ", margin "
                             << dense[f].three_stage_margin);
            }
        });
    }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(exact)

/* Among these are one to five taps, the trellis and the search, and one to seven silent slots. */
BOOST_AUTO_TEST_CASE(ml_equals_brute_force)
{
    const std::pair<scheme, int> cases[] = {
        {scheme(2, 4, 3, 1), 2},          {scheme(2, 4, 3, 2), 1},
        {scheme(2, 5, 4, 2), 2},          {scheme(2, 6, 5, 3, "bpsk"), 1},
        {scheme(1, 10, 7, 2, "bpsk"), 1}, {scheme(1, 10, 6, 3, "bpsk"), 2},
        {scheme(2, 7, 4, 2, "bpsk"), 3},  {scheme(1, 12, 5, 1, "bpsk"), 1},
        {scheme(2, 4, 3, 4), 2},          {scheme(3, 5, 2, 5, "psk8"), 1},
        {scheme(4, 8, 1, 2, "qam16"), 2}, {scheme(1, 6, 6, 2), 1},
        {scheme(2, 2, 2, 2, "qam8"), 2},  {scheme(2, 1, 1, 1), 1},
        {scheme(1, 12, 9, 4, "bpsk"), 1}};
    for (const auto &[s, n_rx] : cases) {
        const link link(s, n_rx, 19, 0.6);
        const auto least = brute_force(link);
        on_every_path([&](const char *path) {
            const bits hard = link.detect("ml");
            const std::vector<float> soft = link.soft("ml");
            for (size_t i = 0; i < hard.size(); i++) {
                const double llr = (least[i][0] - least[i][1]) / link.noise_var;
                BOOST_TEST_INFO_SCOPE(link.scheme << ", " << path << ", bit " << i);
                BOOST_TEST(std::abs(soft[i] - llr) < 1e-3);
                BOOST_TEST((std::abs(llr) < 1e-3 || hard[i] == (llr > 0)));
            }
        });
    }
}

BOOST_AUTO_TEST_SUITE_END()
BOOST_AUTO_TEST_SUITE(batches)

BOOST_AUTO_TEST_CASE(results_do_not_depend_on_the_batch)
{
    for (const link &link :
         {link(scheme(), 2, 71, 0.3), link(scheme(2, 6, 4, 3, "bpsk"), 1, 37, 0.3)})
        on_every_path([&](const char *path) {
            for (const char *method : all_methods())
                for (const size_t batch : {1, 3, 15, 17, 33})
                    BOOST_TEST((link.detect(method, batch) == link.detect(method)),
                               method << ", " << path << ", " << batch);
        });
}

BOOST_AUTO_TEST_CASE(a_shared_channel_is_a_repeated_one)
{
    link link(scheme(3, 8, 6, 2), 2, 37, 0.3);
    for (size_t i = link.h_size; i < link.h.size(); i++)
        link.h[i] = link.h[i - link.h_size];
    stim_frames shared = link.frames(0, link.n_frames);
    shared.h_per_frame = false;
    for (const char *method : all_methods()) {
        bits got(link.sent.size());
        check(stim_detect(link.detector(method).get(), &shared, got.data()));
        BOOST_TEST((got == link.detect(method)), method);
    }
}

BOOST_AUTO_TEST_CASE(soft_bits_have_the_sign_of_hard_ones)
{
    for (const link &link :
         {link(scheme(), 4, 100, 0.7), link(scheme(4, 20, 15, 2, "qam8"), 4, 9, 0.3),
          link(scheme(2, 100, 50, 1), 2, 3, 0.5)})
        for (const char *method : {"mmse", "2ssd", "3ssd", "ep"}) {
            const bits hard = link.detect(method);
            const std::vector<float> soft = link.soft(method);
            for (size_t i = 0; i < hard.size(); i++)
                BOOST_TEST((std::abs(soft[i]) < 1e-3 || hard[i] == (soft[i] > 0)),
                           method << ", " << link.scheme << ", " << i);
        }
}

/* Every other frame is spoilt, each in its own way. */
static void spoil(link &link)
{
    for (size_t frame = 0; frame < link.n_frames; frame += 2) {
        stim_complex *y = &link.y[frame * link.y_size], *h = &link.h[frame * link.h_size];
        const size_t way = frame / 2;
        const float scales[] = {0, 1e37F, 1e-42F, NAN, INFINITY};
        if (way < 5)
            std::for_each(h, h + link.h_size, [&](stim_complex &v) { v *= scales[way]; });
        else if (way < 10)
            std::for_each(y, y + link.y_size, [&](stim_complex &v) { v *= scales[way - 5]; });
        else if (way == 10)
            std::fill_n(h, link.h_size, h[0]); /* singular */
        else
            (way == 11 ? y : h)[1] = NAN;
    }
}

BOOST_AUTO_TEST_CASE(a_bad_frame_is_valid_and_spoils_no_neighbour)
{
    for (const scheme &s :
         {scheme(), scheme(4, 7, 4, 2, "bpsk"), scheme(2, 4, 2, 4), scheme(2, 9, 5, 1, "qam16")})
        for (const double noise_var : {0.1, 0.0, 1e300}) {
            link clean(s, 2, 26, 0.1);
            clean.noise_var = noise_var;
            link spoilt = clean;
            spoil(spoilt);
            on_every_path([&](const char *path) {
                for (const char *method : all_methods()) {
                    BOOST_TEST_INFO_SCOPE(s << ", " << noise_var << ", " << method << ", " << path);
                    const bits before = clean.detect(method), after = spoilt.detect(method);
                    const std::vector<float> soft = spoilt.soft(method);
                    BOOST_TEST(*std::max_element(after.begin(), after.end()) <= 1);
                    BOOST_TEST(std::all_of(soft.begin(), soft.end(),
                                           [](float v) { return std::isfinite(v); }));
                    BOOST_TEST(soft[22 * static_cast<size_t>(s.bits_per_frame)] == 0);
                    for (size_t frame = 1; frame < clean.n_frames; frame += 2)
                        BOOST_TEST(same_frame(before, after, frame, s.bits_per_frame));
                }
            });
        }
}

BOOST_AUTO_TEST_CASE(any_scale_and_no_noise)
{
    for (const float scale : {1e-30F, 1e-9F, 1.0F, 1e9F, 1e30F})
        for (const double noise_var : {0.0, 1e-3}) {
            link link(scheme(), 4, 50, noise_var);
            for (samples *values : {&link.y, &link.h})
                for (stim_complex &v : *values)
                    v *= scale;
            link.noise_var *= static_cast<double>(scale) * scale;
            for (const char *method : all_methods())
                BOOST_TEST((link.detect(method) == link.sent),
                           method << ", " << scale << ", " << noise_var);
        }
}

/* Every kind of pass in the DFT, and Bluestein's. With little noise, stage 1 alone is exact. */
BOOST_AUTO_TEST_CASE(every_frame_length)
{
    for (const int n : {1, 2, 3, 5, 6, 7, 16, 30, 47, 53, 64, 94, 106, 127, 640, 1021, 1024}) {
        const link link(scheme(2, n, std::max(1, n - 2), std::min(n, 3)), 4, 2, 1e-4);
        for (const char *method : {"mmse", "3ssd", "ep"})
            BOOST_TEST((link.detect(method) == link.sent), method << ", " << n);
    }
}

BOOST_AUTO_TEST_SUITE_END()

} // namespace test
