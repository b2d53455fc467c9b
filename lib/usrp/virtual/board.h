/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The virtual radio itself: one clock, a transmit path and a receive path. All times inside are in
 * samples since power-up.
 *
 * In real time the clock is the host's. Otherwise the receiver moves it, as far as samples have
 * been sent; and when the transmitter has long been idle it runs at the host's pace again. */
#ifndef STIM_USRP_VIRTUAL_BOARD_H
#define STIM_USRP_VIRTUAL_BOARD_H

#include "usrp/virtual/antenna_feed.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <uhd/types/metadata.hpp>
#include <uhd/types/stream_cmd.hpp>

namespace gr::stim::virtual_usrp
{

constexpr size_t samples_per_packet = 2040;

class board
{
public:
    explicit board(const ::uhd::device_addr_t &args)
        : d_settings(args), d_front(d_settings), d_feed(d_settings, d_front)
    {
    }

    const settings &config() const { return d_settings; }
    front_end &front() { return d_front; }

    /* A transmitter whose gain is being set is not idle. */
    void note_activity();

    double rate();
    void set_rate(double rate);
    ::uhd::time_spec_t time_now();
    ::uhd::time_spec_t time_last_pps();
    void set_time_now(const ::uhd::time_spec_t &time);
    void set_time_next_pps(const ::uhd::time_spec_t &time);
    void set_command_time(const ::uhd::time_spec_t &time);

    void set_driven_pins(uint32_t mask);
    /* `has_time` is false for a radio that the command time does not reach. */
    void write_pins(uint32_t value, bool has_time);
    uint64_t late_commands();
    uint64_t blocked_commands();

    void open_transmitter(size_t n_channels);
    size_t send(const std::vector<const void *> &channels, size_t n,
                const ::uhd::tx_metadata_t &metadata, double timeout);
    bool next_event(::uhd::async_metadata_t &event, double timeout);

    void open_receiver(size_t n_channels);
    void command_receiver(const ::uhd::stream_cmd_t &command);
    size_t receive(const std::vector<void *> &channels, size_t n, ::uhd::rx_metadata_t &metadata,
                   double timeout);

private:
    using clock = std::chrono::steady_clock;
    using guard = std::unique_lock<std::mutex>;

    double now();
    double samples_at(const ::uhd::time_spec_t &time) const;
    ::uhd::time_spec_t time_at(double samples) const;
    int64_t rf_delay() const { return std::llround(d_settings.rf_delay * d_rate); }

    /* The transmitter waits for the clock to reach `time`. False if the timeout comes first. */
    bool wait_until(guard &lock, double time, double timeout);
    void begin_burst(const ::uhd::tx_metadata_t &metadata);
    void report(::uhd::async_metadata_t::event_code_t code, double time);
    void report_late(size_t n);

    int64_t receivable();
    bool overflow();
    size_t pull(const std::vector<void *> &channels, size_t n);
    size_t render(const std::vector<void *> &channels, size_t n);

    const settings d_settings;
    front_end d_front;
    std::mutex d_mutex;
    std::condition_variable d_changed;

    double d_rate = 1e6, d_now = 0;
    clock::time_point d_ticked = clock::now();
    ::uhd::time_spec_t d_epoch; /* the device's time at sample 0 */
    ::uhd::time_spec_t d_command_time;
    std::optional<std::pair<double, ::uhd::time_spec_t>> d_next_epoch; /* and when it begins */
    int d_clock_readers = 0; /* that wait behind commands */

    antenna_feed d_feed;
    clock::time_point d_tx_opened, d_tx_active;
    int64_t d_sent = 0;   /* where the last sample sent ends */
    int64_t d_on_at = 0;  /* where the burst at hand begins to radiate */
    double d_awaited = 0; /* the time that a blocked transmitter is waiting for */
    bool d_in_burst = false, d_dropping = false;
    uint64_t d_bursts = 0, d_late_commands = 0, d_blocked_commands = 0;
    std::deque<::uhd::async_metadata_t> d_events;

    handle<stim_air> d_air{nullptr, stim_air_destroy};
    int d_air_antennas = 0;
    size_t d_n_rx = 0;
    bool d_streaming = false;
    int64_t d_radiated = 0; /* into the air */
    int64_t d_stamp = 0;    /* of the next sample out of it */
    uint64_t d_rx_left = 0;
    double d_next_overflow = 0;
    std::vector<samples> d_antennas;
};

} // namespace gr::stim::virtual_usrp

#endif
