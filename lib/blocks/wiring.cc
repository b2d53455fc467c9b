/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/wiring.h"

#include "blocks/neighbours.h"

#include <algorithm>
#include <gnuradio/block_detail.h>

namespace gr::stim
{

namespace
{

const link_part *part_of(const gr::block &block)
{
    return dynamic_cast<const link_part *>(&block);
}

bool is_one_of(const gr::block &block, std::initializer_list<role> roles)
{
    const link_part *part = part_of(block);
    return part && std::find(roles.begin(), roles.end(), part->d_role) != roles.end();
}

bool is_transparent(const gr::block &block)
{
    return block.fixed_rate() && block.relative_rate() == 1 &&
           (block.detail()->ninputs() == 1 || block.name() == "streams_to_vector");
}

/* The nearest block before this one that has one of the roles, or null. */
block_sptr nearest(const gr::block &block, std::initializer_list<role> roles)
{
    for (const block_sptr &before : blocks_upstream(block)) {
        if (is_one_of(*before, roles))
            return before;
        if (!part_of(*before) && !is_transparent(*before))
            break;
    }
    return nullptr;
}

std::string prefix_fault(const gr::block &block)
{
    const block_sptr last =
        nearest(block, {role::mapper, role::framer, role::deframer, role::sync, role::transmitter});
    if (!last || part_of(*last)->d_part_scheme.info().n_taps == 1)
        return "";
    const bool has_prefix = !is_one_of(*last, {role::mapper, role::deframer});
    if (has_prefix && is_one_of(block, {role::detector}))
        return "the frames from " + last->alias() +
               " still have their cyclic prefix; put a CPSC deframer (cpsc_deframer_cc) before "
               "this block";
    if (has_prefix && is_one_of(block, {role::framer}))
        return "the frames from " + last->alias() + " already have their cyclic prefix";
    if (!has_prefix && is_one_of(block, {role::channel, role::deframer, role::builder}))
        return "the frames from " + last->alias() +
               " have no cyclic prefix; put a CPSC framer (cpsc_framer_cc) after that block";
    return "";
}

bool same_points(const stim_scheme_info &a, const stim_scheme_info &b)
{
    const auto close = [](gr_complex p, gr_complex q) { return std::abs(p - q) < 1e-4F; };
    return a.symbol_bits == b.symbol_bits &&
           std::equal(a.points, a.points + (size_t{1} << a.symbol_bits), b.points, close);
}

/* Only the settings that the block depends on count. */
std::string scheme_fault(const gr::block &block)
{
    const block_sptr origin = nearest(block, {role::mapper, role::transmitter, role::sync});
    if (!origin || is_one_of(block, {role::mapper, role::transmitter, role::shaper, role::air}))
        return "";
    const stim_scheme_info &here = part_of(block)->d_part_scheme.info();
    const stim_scheme_info &there = part_of(*origin)->d_part_scheme.info();
    std::string list;
    const auto compare = [&](bool differ, const char *name, const auto &ours, const auto &theirs) {
        if (differ)
            list += fmt::format("{}{} is {} here and {} there", list.empty() ? "" : ", ", name,
                                ours, theirs);
    };
    if (!is_one_of(block, {role::framer, role::deframer}))
        compare(here.n_tx != there.n_tx, "n_tx", here.n_tx, there.n_tx);
    if (!is_one_of(block, {role::antenna_switch})) {
        compare(here.n_slots != there.n_slots, "n_slots", here.n_slots, there.n_slots);
        compare(here.n_taps != there.n_taps, "n_taps", here.n_taps, there.n_taps);
    }
    if (!is_one_of(block, {role::framer, role::deframer, role::antenna_switch}))
        compare(here.n_used != there.n_used, "n_used", here.n_used, there.n_used);
    if (is_one_of(block, {role::detector, role::builder, role::sync, role::receiver})) {
        compare(!same_points(here, there), "modulation", here.modulation, there.modulation);
        compare(std::string(here.waveform) != there.waveform, "waveform", here.waveform,
                there.waveform);
    }
    return list.empty() ? list
                        : "the scheme is not that of " + origin->alias() + ": " + list +
                              "; give every block the same scheme";
}

std::string antennas_fault(const gr::block &block)
{
    const block_sptr origin = nearest(block, {role::channel, role::sync});
    if (!origin || !is_one_of(block, {role::detector}) ||
        origin->detail()->noutputs() == block.detail()->ninputs())
        return "";
    return fmt::format("n_rx is {} here and {} in {}, so the csi tags do not fit",
                       block.detail()->ninputs(), origin->detail()->noutputs(), origin->alias());
}

template <typename Test>
bool all_readers(const gr::block &block, Test test)
{
    const block_detail_sptr detail = block.detail();
    for (int port = 0; port < detail->noutputs(); port++)
        for (size_t i = 0; i < detail->output(port)->nreaders(); i++)
            if (!test(*detail->output(port)->reader(i)->link()))
                return false;
    return true;
}

} // namespace

std::vector<std::string> wiring_faults(const gr::block &block)
{
    if (!part_of(block))
        return {};
    std::vector<std::string> faults{prefix_fault(block), scheme_fault(block),
                                    antennas_fault(block)};
    faults.erase(std::remove(faults.begin(), faults.end(), ""), faults.end());
    return faults;
}

int sps_at_input(const gr::block &block)
{
    double ratio = 1;
    for (const block_sptr &before : blocks_upstream(block)) {
        if (is_one_of(*before, {role::shaper, role::transmitter}))
            return static_cast<int>(std::clamp<double>(
                std::round(ratio * part_of(*before)->d_part_sps), 1, STIM_MAX_SPS));
        if (part_of(*before))
            break;
        ratio *= before->relative_rate();
    }
    return 1;
}

bool antenna_tags_are_private(const gr::block &block)
{
    return all_readers(block, [](const gr::block &reader) {
        return is_one_of(reader, {role::framer, role::antenna_switch});
    });
}

bool channel_tags_are_private(const gr::block &block)
{
    const auto detects = [](const gr::block &reader) {
        return is_one_of(reader, {role::detector});
    };
    return all_readers(block, [&](const gr::block &reader) {
        return is_one_of(reader, {role::deframer}) && all_readers(reader, detects);
    });
}

} // namespace gr::stim
