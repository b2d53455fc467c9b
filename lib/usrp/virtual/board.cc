/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/virtual/board.h"

#include <cmath>
#include <thread>
#include <uhd/exception.hpp>

namespace gr::stim::virtual_usrp
{
namespace
{

constexpr double patience = 0.5;    /* seconds of the host's before a silent end counts as idle */
constexpr double tx_buffer = 65536; /* samples; and at least a tenth of a second */
constexpr double rx_buffer = 0.5;   /* seconds */
constexpr size_t rx_packet = 2048;
constexpr auto poll = std::chrono::milliseconds(1);

double seconds_since(std::chrono::steady_clock::time_point then)
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - then).count();
}

} // namespace

double board::now()
{
    const clock::time_point ticked = clock::now();
    const bool idle = !d_in_burst && seconds_since(d_tx_active) > patience;
    const double passed = std::chrono::duration<double>(ticked - d_ticked).count() * d_rate;
    /* Out of real time, a slow receiver is waited for. */
    const double room =
        d_streaming ? static_cast<double>(d_radiated) + rx_buffer * d_rate / 2 - d_now : passed;
    if (d_settings.realtime)
        d_now += passed;
    else if (idle && d_now >= static_cast<double>(d_sent))
        d_now += std::max(0.0, std::min(passed, room));
    else if (!d_streaming && seconds_since(d_tx_opened) > patience) /* nobody is going to listen */
        d_now = std::max({d_now, static_cast<double>(d_sent), d_awaited});
    d_ticked = ticked;
    if (d_next_epoch && d_now >= d_next_epoch->first) {
        d_epoch = d_next_epoch->second;
        d_next_epoch.reset();
    }
    const double unread =
        d_streaming ? std::max(static_cast<double>(d_radiated), d_now - 2 * rx_buffer * d_rate)
                    : d_now;
    d_feed.forget(static_cast<int64_t>(std::min(unread, d_now)), rf_delay());
    return d_now;
}

double board::samples_at(const ::uhd::time_spec_t &time) const
{
    return (time - d_epoch).get_real_secs() * d_rate;
}

::uhd::time_spec_t board::time_at(double samples) const
{
    return d_epoch + ::uhd::time_spec_t(samples / d_rate);
}

double board::rate()
{
    const guard lock(d_mutex);
    return d_rate;
}

void board::set_rate(double rate)
{
    const guard lock(d_mutex);
    d_settings.make_air(1, 1, rate); /* an error here is caught; one in start() hangs GNU Radio */
    const ::uhd::time_spec_t time = time_at(now());
    if (rate != d_rate)
        d_epoch = time - ::uhd::time_spec_t(d_now / rate);
    d_rate = rate;
}

void board::note_activity()
{
    const guard lock(d_mutex);
    now();
    d_tx_active = clock::now();
}

/* On a real device the reading goes through the command queue, and holds up later commands. */
::uhd::time_spec_t board::time_now()
{
    guard lock(d_mutex);
    if (d_settings.strict && d_feed.n_waiting(now())) {
        d_clock_readers++;
        const bool answered = wait_until(lock, d_feed.last_write(), 10);
        d_clock_readers--;
        d_changed.notify_all();
        if (!answered)
            throw ::uhd::io_error("the virtual USRP's clock was behind commands for 10 seconds");
    }
    return time_at(std::floor(now()));
}

::uhd::time_spec_t board::time_last_pps()
{
    return {static_cast<double>(time_now().get_full_secs())};
}

void board::set_time_now(const ::uhd::time_spec_t &time)
{
    const guard lock(d_mutex);
    d_epoch = time - ::uhd::time_spec_t(std::floor(now()) / d_rate);
}

void board::set_time_next_pps(const ::uhd::time_spec_t &time)
{
    const guard lock(d_mutex);
    const double current = std::floor(now());
    const double pulse = current + (1 - time_at(current).get_frac_secs()) * d_rate;
    d_next_epoch = {d_settings.strict ? pulse : current, time - ::uhd::time_spec_t(pulse / d_rate)};
}

void board::set_command_time(const ::uhd::time_spec_t &time)
{
    const guard lock(d_mutex);
    d_command_time = time;
}

void board::set_driven_pins(uint32_t mask)
{
    const guard lock(d_mutex);
    d_feed.set_driven(mask & ((1U << d_settings.model.n_pins) - 1));
}

bool board::wait_until(guard &lock, double time, double timeout)
{
    const clock::time_point began = clock::now();
    d_awaited = std::max(d_awaited, time);
    d_changed.notify_all();
    while (now() < time && seconds_since(began) < timeout) {
        const std::chrono::duration<double> rest((time - d_now) / d_rate);
        d_changed.wait_for(lock, std::min<std::chrono::duration<double>>(rest, poll));
        d_tx_active = clock::now();
    }
    return d_now >= time;
}

/* Commands run in the order they came, and a late one runs at once. */
void board::write_pins(uint32_t value, bool has_time)
{
    guard lock(d_mutex);
    d_blocked_commands += d_clock_readers > 0;
    d_changed.wait(lock, [this] { return d_clock_readers == 0; });
    if (d_feed.n_waiting(now()) >= d_settings.model.queue_depth &&
        !wait_until(lock, d_feed.first_waiting(d_now), 10))
        throw ::uhd::io_error("the virtual USRP's command queue stayed full for 10 seconds");
    const double earliest = std::max(now(), d_feed.last_write());
    const bool timed = has_time && d_command_time != ::uhd::time_spec_t(0.0);
    const double asked = timed ? samples_at(d_command_time) : earliest;
    d_late_commands += asked < earliest - 0.5;
    d_feed.add_pins(std::max(asked, earliest), value);
}

uint64_t board::late_commands()
{
    const guard lock(d_mutex);
    return d_late_commands;
}

uint64_t board::blocked_commands()
{
    const guard lock(d_mutex);
    return d_blocked_commands;
}

void board::open_transmitter(size_t n_channels)
{
    const guard lock(d_mutex);
    d_feed.wire(n_channels);
    d_tx_opened = d_tx_active = clock::now();
}

void board::report(::uhd::async_metadata_t::event_code_t code, double time)
{
    if (d_events.size() >= 1000)
        d_events.pop_front();
    d_events.push_back({0, true, time_at(time), code, {}});
    d_changed.notify_all();
}

/* A B2xx reports every packet of n late samples. */
void board::report_late(size_t n)
{
    for (size_t done = 0; done < n; done += samples_per_packet)
        report(::uhd::async_metadata_t::EVENT_CODE_TIME_ERROR,
               std::max(d_now, static_cast<double>(d_sent)));
}

bool board::next_event(::uhd::async_metadata_t &event, double timeout)
{
    const clock::time_point began = clock::now();
    guard lock(d_mutex);
    while (d_events.empty() && seconds_since(began) < timeout) {
        lock.unlock(); /* d_changed is far too busy to wait on */
        std::this_thread::sleep_for(5 * poll);
        lock.lock();
    }
    if (d_events.empty())
        return false;
    event = d_events.front();
    d_events.pop_front();
    return true;
}

void board::begin_burst(const ::uhd::tx_metadata_t &metadata)
{
    const int64_t earliest = std::max(d_sent, static_cast<int64_t>(std::ceil(now())));
    const int64_t start =
        metadata.has_time_spec ? std::llround(samples_at(metadata.time_spec)) : earliest;
    d_in_burst = true;
    /* As on an RFNoC radio, a timed burst cannot begin on the very tick that ends the last. */
    d_dropping = start < earliest || (metadata.has_time_spec && start == d_sent);
    if (d_dropping) {
        report_late(1);
        return;
    }
    d_sent = start;
    d_on_at = start + std::llround(d_settings.turn_on * d_rate);
    if (d_settings.lose_every && ++d_bursts % d_settings.lose_every == 0) {
        d_on_at = std::max(d_on_at, start + static_cast<int64_t>(samples_per_packet));
        report(::uhd::async_metadata_t::EVENT_CODE_SEQ_ERROR, static_cast<double>(start));
    }
}

size_t board::send(const std::vector<const void *> &channels, size_t n,
                   const ::uhd::tx_metadata_t &metadata, double timeout)
{
    guard lock(d_mutex);
    d_tx_active = clock::now();
    const bool begins = n && !d_in_burst;
    if (begins)
        begin_burst(metadata);
    if (n && d_dropping && d_settings.strict && !d_settings.model.rfnoc)
        report_late(begins ? n - std::min(n, samples_per_packet) : n);
    if (n && !d_dropping) {
        if (!wait_until(lock, static_cast<double>(d_sent) - std::max(tx_buffer, 0.1 * d_rate),
                        timeout))
            return 0;
        /* After an underflow, the rest of a timed burst is late as well. */
        if (static_cast<double>(d_sent) < d_now) {
            report(::uhd::async_metadata_t::EVENT_CODE_UNDERFLOW, d_now);
            d_dropping = metadata.has_time_spec;
            d_sent = static_cast<int64_t>(std::ceil(d_now));
        }
    }
    if (n && !d_dropping) {
        d_feed.add_samples(d_sent, channels, n, d_on_at);
        d_sent += static_cast<int64_t>(n);
        d_changed.notify_all();
    }
    if (metadata.end_of_burst && d_in_burst) {
        if (!d_dropping)
            report(::uhd::async_metadata_t::EVENT_CODE_BURST_ACK, static_cast<double>(d_sent));
        d_in_burst = d_dropping = false;
    }
    return n;
}

void board::open_receiver(size_t n_channels)
{
    const guard lock(d_mutex);
    d_settings.make_air(1, static_cast<int>(n_channels), d_rate); /* to fail now, if at all */
}

void board::command_receiver(const ::uhd::stream_cmd_t &command)
{
    using modes = ::uhd::stream_cmd_t;
    const guard lock(d_mutex);
    const double start =
        command.stream_now ? now() : std::max(now(), samples_at(command.time_spec));
    d_streaming = command.stream_mode != modes::STREAM_MODE_STOP_CONTINUOUS;
    d_rx_left =
        command.stream_mode == modes::STREAM_MODE_START_CONTINUOUS ? UINT64_MAX : command.num_samps;
    d_radiated = d_stamp = static_cast<int64_t>(std::ceil(start));
    d_next_overflow = start + d_settings.overflow_every * d_rate;
    d_air.reset();
}

/* Samples before this time can no longer change. */
int64_t board::receivable()
{
    const double time = now();
    if (d_settings.realtime)
        return static_cast<int64_t>(time);
    return std::max(
        {static_cast<int64_t>(time), d_sent, static_cast<int64_t>(std::ceil(d_awaited))});
}

bool board::overflow()
{
    const auto radiated = static_cast<double>(d_radiated);
    double lost = 0;
    if (d_now - radiated > rx_buffer * d_rate) {
        lost = d_now - radiated;
    } else if (radiated >= d_next_overflow) {
        lost = d_settings.overflow_length * d_rate;
    } else {
        return false;
    }
    d_radiated += static_cast<int64_t>(lost);
    d_stamp += static_cast<int64_t>(lost);
    d_next_overflow = static_cast<double>(d_radiated) + d_settings.overflow_every * d_rate;
    return true;
}

size_t board::pull(const std::vector<void *> &channels, size_t n)
{
    auto *const *outputs = reinterpret_cast<stim_complex *const *>(channels.data());
    const double snr_db = std::max(-200.0, d_settings.snr_db - d_front.noise_rise_db());
    check(stim_air_set_snr(d_air.get(), snr_db));
    const size_t got = stim_air_pull(d_air.get(), outputs, 1, n);
    for (size_t index = 0; got && index < channels.size(); index++)
        d_front.receive(index, d_stamp, outputs[index], got);
    return got;
}

size_t board::render(const std::vector<void *> &channels, size_t n)
{
    if (!d_air || d_air_antennas != d_feed.n_antennas() || d_n_rx != channels.size()) {
        d_air_antennas = d_feed.n_antennas();
        d_n_rx = channels.size();
        d_air = d_settings.make_air(d_air_antennas, static_cast<int>(d_n_rx), d_rate);
    }
    if (const size_t waiting = pull(channels, n))
        return waiting;
    const int64_t ready = std::min<int64_t>(receivable() - d_radiated, rx_packet);
    if (ready <= 0)
        return 0;
    d_feed.radiate(d_radiated, ready, rf_delay(), d_antennas);
    std::vector<const stim_complex *> inputs;
    for (const samples &antenna : d_antennas)
        inputs.push_back(antenna.data());
    /* An air that has been pulled dry has room for a packet. */
    d_radiated += static_cast<int64_t>(stim_air_push(d_air.get(), inputs.data(), 1, ready));
    d_now = std::max(d_now, static_cast<double>(d_radiated));
    d_changed.notify_all();
    return pull(channels, n);
}

size_t board::receive(const std::vector<void *> &channels, size_t n, ::uhd::rx_metadata_t &metadata,
                      double timeout)
{
    const clock::time_point began = clock::now();
    guard lock(d_mutex);
    metadata.reset();
    do {
        const int64_t ready = receivable() - d_radiated;
        /* Time passes over the samples that an overflow lost, too. */
        if (d_streaming && ready <= 0)
            d_now = std::max(d_now, static_cast<double>(d_radiated + ready));
        if (d_streaming && overflow()) {
            metadata.error_code = ::uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            return 0;
        }
        /* In real time, a few samples are not worth a wake-up. */
        const bool worth_it =
            !d_settings.realtime ||
            static_cast<double>(ready) >= std::min<double>(rx_packet, 1e-3 * d_rate);
        if (const size_t got =
                d_streaming && worth_it ? render(channels, std::min<uint64_t>(n, d_rx_left)) : 0) {
            metadata.has_time_spec = true;
            metadata.time_spec = time_at(static_cast<double>(d_stamp));
            d_stamp += static_cast<int64_t>(got);
            d_rx_left -= got;
            d_streaming = d_rx_left > 0;
            return got;
        }
        if (!d_streaming || !worth_it || ready <= 0)
            d_changed.wait_for(lock, poll);
    } while (seconds_since(began) < timeout);
    metadata.error_code = ::uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
    return 0;
}

} // namespace gr::stim::virtual_usrp
