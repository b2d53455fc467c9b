/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/bursts.h"
#include "blocks/shift_check.h"
#include "blocks/staged_block.h"
#include "usrp/burst_timer.h"
#include "usrp/reports.h"
#include "usrp/select_lines.h"
#include "usrp/set_up.h"

#include <gnuradio/stim/usrp_switch_cc.h>

namespace gr::stim
{

namespace
{

double checked_seconds(const char *name, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        throw std::invalid_argument(
            fmt::format("{} is {}; it must be {} to {} seconds", name, value, low, high));
    return value;
}

/* A pulse that no switch can carry comes already split, a stream for each antenna. */
int n_driver_inputs(const packet_format &format, switch_mode mode)
{
    if (mode != switch_mode::channels)
        check(stim_format_check_switchable(format.get()));
    return format.info().switchable ? 1 : format.scheme().info().n_tx;
}

int n_driver_outputs(const packet_format &format, switch_mode mode)
{
    return mode == switch_mode::gpio      ? 1
           : mode == switch_mode::control ? 2
                                          : format.scheme().info().n_tx;
}

} // namespace

class usrp_switch_impl : public usrp_switch_cc, public staged_block
{
public:
    usrp_switch_impl(const packet_format &format, const usrp_switch_config &config,
                     switch_mode mode)
        : gr::block("usrp_switch_cc", streams_of<gr_complex>(n_driver_inputs(format, mode)),
                    streams_of<gr_complex>(n_driver_outputs(format, mode))),
          staged_block(format.info().sps), d_format(format), d_config(config), d_mode(mode),
          d_sps(format.info().sps), d_lines(mode, format.scheme().info().n_active, config.coding,
                                            config.pins, config.active_low),
          d_timer(checked_seconds("lead", config.lead, 1e-4, 60),
                  checked_seconds("gap", config.gap, 0, 60))
    {
        checked_seconds("rf_delay", config.rf_delay, -1, 1);
        checked_seconds("lead_in", config.lead_in.value_or(0), 0, 1);
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t &message) { note_event(message); });
        /* The sink copies every tag in its window each time that it meets a command. */
        if (mode == switch_mode::gpio && d_sps < 128)
            set_max_output_buffer(d_sps <= 16 ? 1024 : 4096);
    }

    void set_rf_delay(double seconds) override
    {
        const auto lock = locked();
        d_config.rf_delay = checked_seconds("rf_delay", seconds, -1, 1);
    }

    usrp_switch_counters counters() override
    {
        /* The last bursts' events come after this block's thread has ended. */
        while (const pmt::pmt_t message = delete_head_nowait(d_port))
            note_event(message);
        const auto lock = locked();
        return d_counters;
    }

    std::string error() const override
    {
        const auto lock = locked();
        return d_error;
    }

    double end_time() const override
    {
        const auto lock = locked();
        return d_timer.end() - device_time();
    }

    bool has_left() override
    {
        const auto lock = locked();
        if (!d_radio || !d_radio->present())
            return true;
        if (d_position < d_length || nitems_written(0) < staged() || d_radio->is_sending())
            return false;
        return d_timer.end() - d_radio->read_clock() < 1e-6;
    }

    bool stop() override
    {
        const auto lock = locked();
        if (d_counters.late || d_counters.underflows || d_counters.seq_errors)
            d_logger->warn(
                "{:d} bursts went out, with {:d} late, {:d} underflows and {:d} sequence errors",
                d_counters.bursts, d_counters.late, d_counters.underflows, d_counters.seq_errors);
        /* Each burst ends by clearing the command time; one that was cut short has not. */
        if (d_mode == switch_mode::gpio && d_radio && d_radio->present() &&
            !input_exhausted(*this, 1))
            d_radio->clear_command_time();
        d_radio.reset();
        return true;
    }

private:
    void restart() override
    {
        d_left = d_length = d_position = 0;
        d_wake.reset();
        d_awaits_clock = d_clock_read_since_start = false;
        d_error.clear();
        d_timer.resynchronize();
        try {
            d_radio.emplace(*this, writes_pins());
            set_up();
        } catch (const std::exception &error) {
            d_error = error.what();
            complain(d_error);
            give_up();
        }
    }

    /* Were the flowgraph to end now, its program might close the radio with bursts unsent. */
    void finish() override { d_wake = d_timer.end(); }

    bool must_wait() override
    {
        if ((d_wake || d_awaits_clock) && !d_radio->may_read_clock())
            return true;
        d_awaits_clock = false;
        if (d_wake)
            d_radio->read_clock();
        if (d_wake && (!d_radio->present() || *d_wake - d_radio->now() <= 0))
            d_wake.reset();
        return d_wake.has_value();
    }

    bool writes_pins() const { return d_mode == switch_mode::gpio && d_lines.mask(); }

    void warn(const std::string &text)
    {
        if (!text.empty())
            d_logger->warn("{:s}", text);
    }

    void set_up()
    {
        d_value.reset();
        d_bank = d_config.bank;
        d_rate = d_config.sample_rate;
        if (!d_radio->present()) {
            if (!(d_rate >= 1 && d_rate <= 1e10))
                throw std::invalid_argument(
                    "there is no USRP sink downstream, and no sample_rate is set");
            return;
        }
        warn(check_resampler(*d_radio));
        check_reference(*d_radio);
        if (d_mode == switch_mode::control)
            warn(check_control_channel(*d_radio, d_lines.mask()));
        if (writes_pins())
            d_bank = set_up_pins(*d_radio, d_config.bank, d_lines.mask());
        d_rate = 0;
        follow_rate();
    }

    /* A slider can change the sink's rate at any time. */
    void follow_rate()
    {
        const double rate = d_radio->present() ? d_radio->sample_rate() : d_rate;
        if (rate == d_rate)
            return;
        d_rate = rate;
        d_timer.resynchronize();
        if (writes_pins())
            warn(check_switch_rate(*d_radio, d_sps));
    }

    void note_event(const pmt::pmt_t &message)
    {
        const auto lock = locked();
        if (d_reports.count(message, d_counters))
            d_timer.resynchronize();
    }

    /* A burst still decodes without its first 16 symbols, so a slow link can do without. */
    size_t lead_in_samples() const
    {
        const double usual = 50e-6;
        const bool is_needed =
            d_radio->present() && usual * d_rate > 16.0 * static_cast<double>(d_sps);
        return static_cast<size_t>(
            std::llround(d_config.lead_in.value_or(is_needed ? usual : 0) * d_rate));
    }

    /* Leaves d_left at 0 if the tags are not those of a burst. */
    void read_burst(const pmt::pmt_t &length)
    {
        d_asked.reset();
        d_antennas.clear();
        for (const tag_t &tag : tags_on(0, 1)) {
            if (tag.key == keys().tx_time)
                d_asked = time_of(tag.value);
            if (tag.key == keys().antenna_switch && pmt::is_u8vector(tag.value))
                d_antennas = pmt::u8vector_elements(tag.value);
        }
        d_left = count_of(length, 1UL << 40);
        const int n_active = d_format.scheme().info().n_active;
        const auto too_high = [&](uint8_t antenna) { return antenna >= n_active; };
        if (d_format.info().switchable
                ? d_antennas.size() * d_sps != d_left ||
                      std::any_of(d_antennas.begin(), d_antennas.end(), too_high)
                : d_left % d_sps != 0)
            d_left = 0;
    }

    /* False if the burst must wait for a reading of the clock. */
    bool schedule_burst()
    {
        follow_rate();
        if (!d_timer.prepare(*d_radio, d_rate) && !d_asked)
            return false;
        const bool was_set_back = d_timer.was_set_back();
        if (was_set_back && d_clock_read_since_start)
            complain("the device's clock was set back while the flowgraph ran; in GRC, set Sync to "
                     "No Sync on the USRP sink and source");
        if (was_set_back)
            d_reports.forget();
        d_clock_read_since_start = true;
        /* The switch runs later than the samples, and the burst lasts until it is done. */
        d_delay = d_mode == switch_mode::channels ? 0 : d_config.rf_delay * d_rate;
        d_lead_in = lead_in_samples();
        const size_t down = d_radio->resampler().down;
        d_length = d_lead_in + d_left + static_cast<size_t>(std::max(0.0, std::ceil(d_delay)));
        d_length = (d_length + down - 1) / down * down;
        d_position = d_next_symbol = 0;
        if (d_asked) /* it is the time of the preamble */
            d_asked = *d_asked + -static_cast<double>(d_lead_in) / d_rate;
        d_start = d_timer.schedule(*d_radio, d_length, d_rate, d_asked);
        d_reports.expect_burst(d_start, d_timer.end());
        d_counters.bursts++;
        /* UHD throws once a command has waited for ten seconds. */
        const double most_ahead = 5;
        if (d_mode == switch_mode::gpio && d_start - d_radio->now() > most_ahead)
            d_wake = d_start + -most_ahead;
        return true;
    }

    /* A timed write for each change whose moment falls in the next n samples. */
    void stage_commands(size_t n)
    {
        const auto command = [](const pmt::pmt_t &time) {
            return pmt::dict_add(pmt::make_dict(), pmt::intern("time"), time);
        };
        for (; d_next_symbol < d_antennas.size(); d_next_symbol++) {
            const double moment = static_cast<double>(d_lead_in + d_next_symbol * d_sps) + d_delay;
            const auto sample = static_cast<size_t>(std::max(0.0, moment));
            const uint32_t value = d_lines.value(d_antennas[d_next_symbol]);
            if (sample >= d_position + n)
                break;
            if (value == d_value)
                continue;
            d_value = value;
            pmt::pmt_t gpio = pmt::make_dict();
            gpio = pmt::dict_add(gpio, pmt::intern("bank"), pmt::intern(d_bank));
            gpio = pmt::dict_add(gpio, pmt::intern("attr"), pmt::intern("OUT"));
            gpio = pmt::dict_add(gpio, pmt::intern("value"), pmt::from_long(value));
            gpio = pmt::dict_add(gpio, pmt::intern("mask"), pmt::from_long(d_lines.mask()));
            stage_tag(0, staged() + sample - d_position, keys().tx_command,
                      pmt::dict_add(command((d_start + moment / d_rate).pair()),
                                    pmt::intern("gpio"), gpio));
            d_counters.switch_commands++;
        }
        if (d_position + n == d_length)
            stage_tag(0, staged() + n - 1, keys().tx_command, command(pmt::PMT_NIL));
    }

    void write_select_lines(gr_complex *out, size_t n) const
    {
        const auto last = static_cast<int64_t>(d_antennas.size() * d_sps - 1);
        const int64_t first = static_cast<int64_t>(d_position - d_lead_in) - std::llround(d_delay);
        for (size_t i = 0; i < n; i++) {
            const auto sample =
                static_cast<size_t>(std::clamp<int64_t>(first + static_cast<int64_t>(i), 0, last));
            const uint32_t value = d_lines.value(d_antennas[sample / d_sps]);
            out[i] = {value & 1U ? control_level : 0, value & 2U ? control_level : 0};
        }
    }

    /* The sink heeds packet_len if that is its length tag, and tx_sob and tx_eob if it has none. */
    void stage_start()
    {
        const resampling &way = d_radio->resampler();
        const size_t length = way.scales_length ? d_length : d_length / way.down * way.up;
        stage_tag(all_ports, staged(), keys().packet_len,
                  pmt::from_long(static_cast<long>(length)));
        stage_tag(all_ports, staged(), keys().tx_time, d_start.tuple());
        if (d_radio->present())
            stage_tag(0, staged(), keys().tx_sob, pmt::PMT_T);
    }

    /* n samples of the burst; with no inputs, of the zeros before or after it. */
    void send(const gr_vector_const_void_star &inputs, size_t n)
    {
        if (d_position == 0)
            stage_start();
        if (writes_pins())
            stage_commands(n);
        /* After the last command's tag, or the sink would end the burst a sample early. */
        if (d_position + n == d_length && d_radio->present())
            stage_tag(0, staged() + n - 1, keys().tx_eob, pmt::PMT_T);
        gr_complex *const *outputs = stage<gr_complex>(n);
        if (inputs.empty())
            for (int port = 0; port < output_signature()->max_streams(); port++)
                std::fill_n(outputs[port], n, 0);
        else if (d_mode == switch_mode::channels && d_format.info().switchable)
            stim_switch(d_format.scheme().get(), static_cast<const gr_complex *>(inputs[0]),
                        &d_antennas[(d_position - d_lead_in) / d_sps], n / d_sps, d_sps, outputs,
                        1);
        else
            for (size_t port = 0; port < inputs.size(); port++)
                std::copy_n(static_cast<const gr_complex *>(inputs[port]), n, outputs[port]);
        if (d_mode == switch_mode::control)
            write_select_lines(outputs[1], n);
        d_position += n;
    }

    /* The zeros that are due before the next sample of the input. */
    size_t padding() const
    {
        return d_left ? d_lead_in - std::min(d_lead_in, d_position) : d_length - d_position;
    }

    bool has_backlog() const override { return padding() || d_wake; }
    void drained() override { d_timer.go_idle(); }

    /* Returns how many samples to drop. */
    size_t begin_burst(size_t available)
    {
        const stretch next = next_stretch(tags_on(0, available), keys().packet_len, 0, available);
        if (next.start)
            read_burst(next.start);
        if (!d_left) {
            complain("samples came outside a valid burst, and are dropped; a burst starts with a "
                     "packet_len tag, and an antenna_switch tag for all its symbols at this sps");
            return next.size;
        }
        d_awaits_clock = !schedule_burst();
        if (d_awaits_clock)
            d_left = 0;
        return 0;
    }

    size_t convert(const gr_vector_const_void_star &inputs, size_t available) override
    {
        if (!d_left && !padding())
            if (const size_t dropped = begin_burst(available); !d_left || d_wake)
                return dropped;
        if (padding()) {
            send({}, std::min(batch, padding()));
            return 0;
        }
        const size_t n = std::min({available, d_left, batch}) / d_sps * d_sps;
        const std::vector<tag_t> &tags = tags_on(0, n);
        for (const tag_t &tag : tags)
            if (tag.key != keys().packet_len && tag.key != keys().antenna_switch &&
                tag.key != keys().tx_time)
                stage_tag(0, staged() + tag.offset, tag.key, tag.value, tag.srcid);
        if (d_format.info().switchable && d_format.scheme().info().n_active > 1)
            if (const char *problem = d_shift.watch(static_cast<const gr_complex *>(inputs[0]),
                                                    n / d_sps, d_sps, tags))
                complain(problem);
        send(inputs, n);
        d_left -= n;
        return n;
    }

    const pmt::pmt_t d_port = pmt::intern("async_msgs");
    const packet_format d_format;
    usrp_switch_config d_config;
    const switch_mode d_mode;
    const size_t d_sps;
    const select_lines d_lines;
    burst_timer d_timer;
    std::optional<radio> d_radio;
    std::optional<device_time> d_wake; /* when to go on, if it is waiting */
    bool d_awaits_clock = false, d_clock_read_since_start = false;
    reports d_reports;
    shift_check d_shift;
    std::string d_bank; /* of the radio that drives the pins */
    double d_rate = 0;
    std::optional<uint32_t> d_value; /* last put on the pins */
    usrp_switch_counters d_counters{};
    std::string d_error;

    /* The burst at hand. Counts are in samples. */
    std::vector<uint8_t> d_antennas;
    std::optional<device_time> d_asked;
    device_time d_start;
    double d_delay = 0;
    size_t d_lead_in = 0, d_length = 0, d_position = 0, d_left = 0, d_next_symbol = 0;
};

usrp_switch_cc::sptr usrp_switch_cc::make(const packet_format &fmt,
                                          const usrp_switch_config &config)
{
    return gnuradio::make_block_sptr<usrp_switch_impl>(fmt, config, switch_mode_of(config.mode));
}

} // namespace gr::stim
