/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Prints the bits a CPU second of the dense 2SSD or 3SSD, for `gr_stim bench`. */
#include "dense_receiver.h"

#include <cstdio>
#include <ctime>

int main(int argc, char **argv)
try {
    if (argc != 3)
        throw std::invalid_argument("usage: dense_bench 2ssd|3ssd SECONDS");
    const bool with_stage3 = std::string(argv[1]) == "3ssd";
    const double seconds = std::strtod(argv[2], nullptr);
    const test::link link(test::scheme(), 4, 100, 0.12);
    const stim_detector_info settings = *stim_detector_describe(link.detector("3ssd").get());
    const std::clock_t began = std::clock();
    double spent = 0, n_bits = 0;
    do {
        for (size_t frame = 0; frame < link.n_frames; frame++)
            test::dense_detect(link, frame, settings.iterations, settings.damping, with_stage3);
        n_bits += static_cast<double>(link.sent.size());
        spent = static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
    } while (spent < seconds);
    std::printf("%g\n", n_bits / spent);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
