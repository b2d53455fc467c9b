/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Notices samples that have moved against their antenna_switch tags, as a filter moves them.
 *
 * A burst starts at full power, and ends with silent symbols. If its samples are late, its first
 * symbol lacks energy; if they are early, the last one before the silence does. */
#ifndef STIM_BLOCKS_SHIFT_CHECK_H
#define STIM_BLOCKS_SHIFT_CHECK_H

#include "blocks/tags.h"

#include <algorithm>
#include <gnuradio/gr_complex.h>
#include <numeric>
#include <vector>

namespace gr::stim
{

class shift_check
{
public:
    /* Takes whole symbols, and the tags on them with offsets from the first. Returns what is
     * wrong, or null. Only the first bursts are looked at. */
    const char *watch(const gr_complex *samples, size_t n_symbols, size_t sps,
                      const std::vector<tag_t> &tags)
    {
        const char *problem = nullptr;
        auto tag = tags.begin();
        for (size_t i = 0; i < n_symbols && d_bursts < 16; i++) {
            for (; tag != tags.end() && tag->offset < (i + 1) * sps; ++tag)
                if (tag->key == keys().packet_len) {
                    d_left = count_of(tag->value, 1UL << 32) / sps;
                    d_energies.clear();
                }
            if (!d_left)
                continue;
            d_energies.push_back(
                std::accumulate(samples + i * sps, samples + (i + 1) * sps, 0.0F,
                                [](float sum, gr_complex x) { return sum + std::norm(x); }));
            if (--d_left == 0 && !problem)
                problem = judge();
        }
        return problem;
    }

private:
    const char *judge()
    {
        const int n_silent = 8, n_leading = 32, shortest = 128; /* symbols */
        d_bursts++;
        if (d_energies.size() < shortest)
            return nullptr;
        const auto begin = d_energies.begin(), end = d_energies.end(), silence = end - n_silent;
        const double whole = std::accumulate(begin, end, 0.0) / static_cast<double>(end - begin);
        d_full += std::max(std::accumulate(begin, begin + n_leading, 0.0) / n_leading, whole / 2);
        d_first += *begin;
        d_last += silence[-1];
        std::sort(silence, end);
        /* After a long delay, the silence lies at the start. */
        d_noise += std::min(silence[n_silent / 2], *begin);
        /* A quarter of the energy, and four standard deviations of what noise can take. */
        const double least = d_full * (0.75 - 4 * std::sqrt(2 * d_noise / d_full / d_bursts));
        if (d_first < least)
            return "the samples come later than their antenna_switch tags, so parts of symbols "
                   "leave from the wrong antenna. A filter or a delay before the switch does "
                   "this; move it behind the switch";
        if (d_last < least)
            return "the samples come earlier than their antenna_switch tags, so parts of symbols "
                   "leave from the wrong antenna. A resampler or a Channel Model before the switch "
                   "does this; move it behind the switch";
        return nullptr;
    }

    std::vector<float> d_energies; /* of each symbol of the burst at hand */
    size_t d_left = 0;
    int d_bursts = 0;
    double d_full = 0, d_first = 0, d_last = 0, d_noise = 0; /* energies, summed over bursts */
};

} // namespace gr::stim

#endif
