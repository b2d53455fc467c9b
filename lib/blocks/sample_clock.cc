/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/sample_clock.h"

#include "blocks/neighbours.h"

namespace gr::stim
{

namespace
{

bool is_author(const gr::block &block, const tag_t &tag)
{
    return tag.srcid && pmt::is_symbol(tag.srcid) &&
           (tag.srcid == block.alias_pmt() ||
            pmt::symbol_to_string(tag.srcid) == block.name() + std::to_string(block.unique_id()));
}

/* The rate at the block's input, or 0 if that is unknown. Resamplers pass an rx_rate tag on
 * unchanged, so their ratios are applied here, from the block that wrote the tag on. */
double rate_at_input(const gr::block &block, const tag_t &tag)
{
    const double rate = real_of(tag.value).value_or(0);
    if (!(rate >= 1e-3))
        return 0;
    double ratio = 1;
    for (const block_sptr &before : blocks_upstream(block)) {
        if (is_author(*before, tag))
            return rate * ratio;
        if (before->update_rate()) /* its ratio varies */
            return 0;
        ratio *= before->relative_rate();
    }
    return ratio == 1 ? rate : 0;
}

} // namespace

void sample_clock::note(const gr::block &block, const std::vector<tag_t> &tags, uint64_t first)
{
    for (size_t i = 0; i < tags.size();) {
        const uint64_t offset = tags[i].offset;
        const auto sample = static_cast<double>(first + offset);
        const double old_rate = d_rate;
        std::optional<device_time> time;
        bool retuned = false;
        for (; i < tags.size() && tags[i].offset == offset; i++) {
            const tag_t &tag = tags[i];
            if (tag.key == keys().rx_time)
                time = time_of(tag.value);
            if (tag.key == keys().rx_rate)
                d_rate = rate_at_input(block, tag);
            if (tag.key == keys().rx_freq) {
                retuned = d_frequency && !pmt::equal(d_frequency, tag.value);
                d_frequency = tag.value;
            }
        }
        if (time)
            add({sample, *time, d_rate}, retuned);
        else if (d_rate != old_rate && has_time() && old_rate == 0)
            d_marks.back().rate = d_rate;
        else if (d_rate != old_rate && has_time())
            add({sample, d_marks.back().time + (sample - d_marks.back().sample) / old_rate, d_rate},
                false);
    }
}

/* A USRP source also tags the time after each change of a setting, when no sample is lost. */
void sample_clock::add(const mark &next, bool retuned)
{
    if (has_time() && d_marks.back().rate == next.rate) {
        const mark &last = d_marks.back();
        const double lost = (next.time - last.time) * last.rate - (next.sample - last.sample);
        const double rounding = 1.5; /* of two tags' places, behind a resampler */
        d_overflows += last.rate > 0 ? lost > rounding : !retuned;
    }
    d_marks.push_back(next);
    const size_t most = 256; /* overflows between a burst's start and its packet */
    if (d_marks.size() > most)
        d_marks.pop_front();
}

std::optional<device_time> sample_clock::at(double sample, double ahead)
{
    while (d_marks.size() > 1 && d_marks[1].sample <= sample + ahead)
        d_marks.pop_front();
    if (d_marks.empty() || d_marks[0].rate == 0)
        return std::nullopt;
    return d_marks[0].time + (sample - d_marks[0].sample) / d_marks[0].rate;
}

} // namespace gr::stim
