/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/virtual/antenna_feed.h"

#include <filesystem>

namespace gr::stim::virtual_usrp
{

antenna_feed::antenna_feed(const settings &settings, const front_end &front)
    : d_settings(settings), d_front(front)
{
    wire(1);
    if (settings.play.empty())
        return;
    std::error_code error;
    const uintmax_t bytes = std::filesystem::file_size(settings.play, error);
    if (!error)
        d_played.open(settings.play, std::ios::binary);
    d_played_values = static_cast<int64_t>(bytes / sizeof(samples::value_type));
    if (!d_played.is_open() || d_played_values < STIM_MAX_ANTENNAS ||
        std::filesystem::path(settings.play).extension() != ".sigmf-data")
        throw std::invalid_argument("device argument play is '" + settings.play +
                                    "'; it must be a readable .sigmf-data file from gr_stim tx");
}

void antenna_feed::wire(size_t n_channels)
{
    const select_lines lines = d_settings.lines_for(n_channels);
    d_mode = d_settings.mode_for(n_channels);
    d_mask = lines.mask();
    d_values.clear();
    for (int antenna = 0; antenna < d_settings.antennas_for(n_channels); antenna++)
        d_values.push_back(lines.value(antenna));
}

void antenna_feed::add_samples(int64_t start, const std::vector<const void *> &channels, size_t n,
                               int64_t on_at)
{
    packet &added = d_packets.emplace_back(packet{start, {}});
    for (const void *channel : channels) {
        const auto *first = static_cast<const std::complex<float> *>(channel);
        samples &copy = added.channels.emplace_back(first, first + n);
        std::fill_n(copy.begin(), std::clamp<int64_t>(on_at - start, 0, static_cast<int64_t>(n)),
                    0);
        for (size_t i = 0; d_settings.strict && i < n; i++)
            copy[i] = from_sc16(to_sc16(copy[i]));
    }
}

size_t antenna_feed::n_waiting(double now) const
{
    const auto done = [now](const write &w) { return w.time <= now; };
    return d_writes.end() - std::partition_point(d_writes.begin(), d_writes.end(), done);
}

double antenna_feed::first_waiting(double now) const
{
    const size_t n = n_waiting(now);
    return n ? d_writes[d_writes.size() - n].time : now;
}

void antenna_feed::read_channel(size_t channel, int64_t start, samples &out) const
{
    std::fill(out.begin(), out.end(), 0);
    const auto end = start + static_cast<int64_t>(out.size());
    for (const packet &p : d_packets) {
        if (p.start >= end)
            break;
        const int64_t from = std::max(start, p.start);
        const int64_t to = std::min(end, p.start + static_cast<int64_t>(p.channels[0].size()));
        if (channel < p.channels.size() && from < to)
            std::copy_n(&p.channels[channel][from - p.start], to - from, &out[from - start]);
    }
}

void antenna_feed::apply_writes(double time)
{
    for (; !d_writes.empty() && d_writes.front().time <= time; d_writes.pop_front())
        d_pins = d_writes.front().value;
}

void antenna_feed::radiate(int64_t start, size_t n, int64_t rf_delay,
                           std::vector<samples> &antennas)
{
    antennas.assign(d_values.size(), samples(n));
    radiate_own(start, rf_delay, antennas);
    if (d_played.is_open())
        add_played(start, antennas);
}

void antenna_feed::add_played(int64_t start, std::vector<samples> &antennas)
{
    const int64_t width = n_antennas(), length = d_played_values / width;
    const auto n = static_cast<int64_t>(antennas[0].size());
    const auto sample_size = static_cast<int64_t>(sizeof(samples::value_type)) * width;
    for (int64_t done = 0, count = 0; done < n; done += count) {
        const int64_t first = (start + done) % length;
        count = std::min(n - done, length - first);
        d_interleaved.assign(count * width, 0);
        d_played.seekg(first * sample_size);
        d_played.read(reinterpret_cast<char *>(d_interleaved.data()), count * sample_size);
        for (int64_t i = 0; i < count * width; i++)
            antennas[i % width][done + i / width] += d_interleaved[i];
    }
}

void antenna_feed::radiate_own(int64_t start, int64_t rf_delay, std::vector<samples> &antennas)
{
    const size_t n = antennas[0].size();
    if (d_mode == switch_mode::channels) {
        for (size_t channel = 0; channel < antennas.size(); channel++) {
            read_channel(channel, start - rf_delay, antennas[channel]);
            d_front.transmit(channel, start, antennas[channel]);
        }
        return;
    }
    d_chain.resize(n);
    d_control.resize(n);
    read_channel(0, start - rf_delay, d_chain);
    d_front.transmit(0, start, d_chain);
    read_channel(1, start, d_control);
    if (d_mode == switch_mode::control)
        d_front.drive_lines(1, start, d_control);
    for (size_t i = 0; i < n; i++) {
        apply_writes(static_cast<double>(start) + static_cast<double>(i) + 0.5);
        const float threshold = control_level / 2;
        const uint32_t lines = d_mode == switch_mode::gpio
                                   ? d_pins & d_driven
                                   : (d_control[i].real() > threshold ? 1U : 0U) |
                                         (d_control[i].imag() > threshold ? 2U : 0U);
        /* A value that is no antenna's leaves them all off. */
        for (size_t antenna = 0; antenna < d_values.size(); antenna++)
            if (d_values[antenna] == (lines & d_mask))
                antennas[antenna][i] = d_chain[i];
    }
}

void antenna_feed::forget(int64_t time, int64_t rf_delay)
{
    apply_writes(static_cast<double>(time) - 1);
    while (!d_packets.empty() &&
           d_packets.front().start + rf_delay +
                   static_cast<int64_t>(d_packets.front().channels[0].size()) <=
               time)
        d_packets.pop_front();
}

} // namespace gr::stim::virtual_usrp
