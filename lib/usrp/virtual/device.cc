/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The board as UHD sees it: a device of type stim_virtual, its properties and its streamers. */
#include "usrp/virtual/board.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>
#include <uhd/version.hpp>

namespace gr::stim::virtual_usrp
{
namespace
{

using strings = std::vector<std::string>;
constexpr size_t samples_per_packet = 2040;

class transmitter : public ::uhd::tx_streamer
{
public:
    transmitter(std::shared_ptr<board> board, size_t n_channels)
        : d_board(std::move(board)), d_n_channels(n_channels)
    {
        d_board->open_transmitter(n_channels);
    }

    size_t get_num_channels() const override { return d_n_channels; }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t send(const buffs_type &buffers, size_t n, const ::uhd::tx_metadata_t &metadata,
                double timeout) override
    {
        std::vector<const void *> channels;
        for (size_t i = 0; n && i < d_n_channels; i++)
            channels.push_back(buffers[i]);
        return d_board->send(channels, n, metadata, timeout);
    }

    bool recv_async_msg(::uhd::async_metadata_t &event, double timeout) override
    {
        return d_board->next_event(event, timeout);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<::uhd::rfnoc::action_info> &, size_t) override
    {
        throw ::uhd::not_implemented_error("the virtual USRP has no RFNoC actions");
    }
#endif

private:
    const std::shared_ptr<board> d_board;
    const size_t d_n_channels;
};

class receiver : public ::uhd::rx_streamer
{
public:
    receiver(std::shared_ptr<board> board, size_t n_channels)
        : d_board(std::move(board)), d_n_channels(n_channels)
    {
        d_board->open_receiver(n_channels);
    }

    size_t get_num_channels() const override { return d_n_channels; }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t recv(const buffs_type &buffers, size_t n, ::uhd::rx_metadata_t &metadata, double timeout,
                bool /*one_packet*/) override
    {
        std::vector<void *> channels;
        for (size_t i = 0; i < d_n_channels; i++)
            channels.push_back(buffers[i]);
        return d_board->receive(channels, n, metadata, timeout);
    }

    void issue_stream_cmd(const ::uhd::stream_cmd_t &command) override
    {
        d_board->command_receiver(command);
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<::uhd::rfnoc::action_info> &, size_t) override
    {
        throw ::uhd::not_implemented_error("the virtual USRP has no RFNoC actions");
    }
#endif

private:
    const std::shared_ptr<board> d_board;
    const size_t d_n_channels;
};

class device : public ::uhd::device
{
public:
    explicit device(const ::uhd::device_addr_t &args) : d_board(std::make_shared<board>(args))
    {
        _type = USRP;
        _tree = ::uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        add_motherboard();
        add_clock();
        add_pins();
        add_channels("tx", {"TX/RX"});
        add_channels("rx", {"RX2", "TX/RX"});
    }

    ::uhd::rx_streamer::sptr get_rx_stream(const ::uhd::stream_args_t &args) override
    {
        return std::make_shared<receiver>(d_board, n_channels(args));
    }

    ::uhd::tx_streamer::sptr get_tx_stream(const ::uhd::stream_args_t &args) override
    {
        return std::make_shared<transmitter>(d_board, n_channels(args));
    }

    bool recv_async_msg(::uhd::async_metadata_t &event, double timeout) override
    {
        return d_board->next_event(event, timeout);
    }

private:
    static size_t n_channels(const ::uhd::stream_args_t &args)
    {
        if (args.cpu_format != "fc32")
            throw ::uhd::value_error("cpu_format is '" + args.cpu_format +
                                     "'; the virtual USRP has only fc32");
        return std::max<size_t>(1, args.channels.size());
    }

    template <typename T>
    ::uhd::property<T> &add(const std::string &path)
    {
        return _tree->create<T>("/mboards/0/" + path);
    }

    void add_choice(const std::string &path, const strings &options)
    {
        add<strings>(path + "/options").set(options);
        add<std::string>(path + "/value")
            .set_coercer([path, options](const std::string &value) {
                if (std::find(options.begin(), options.end(), value) == options.end())
                    throw ::uhd::value_error("the virtual USRP's " + path + " cannot be '" + value +
                                             "'");
                return value;
            })
            .set(options[0]);
    }

    ::uhd::property<double> &add_ranged(const std::string &path, double low, double high)
    {
        add<::uhd::meta_range_t>(path + "/range").set({low, high});
        return add<double>(path + "/value").set_coercer([=](double value) {
            return value > low ? std::min(value, high) : low;
        });
    }

    void add_motherboard()
    {
        add<std::string>("name").set(d_board->config().name);
        add<::uhd::usrp::mboard_eeprom_t>("eeprom").set({});
        add<double>("tick_rate").set(200e6);
        add_choice("clock_source", {"internal", "external", "gpsdo"});
        add_choice("time_source", {"internal", "external", "gpsdo", "none"});
        add<::uhd::sensor_value_t>("sensors/ref_locked").set({"Ref", true, "locked", "unlocked"});
        /* No real device tells this, which is what makes late commands dangerous. */
        add<::uhd::sensor_value_t>("sensors/late_commands").set_publisher([this] {
            return ::uhd::sensor_value_t("Late commands",
                                         static_cast<signed>(d_board->late_commands()), "");
        });
    }

    void add_clock()
    {
        using time = ::uhd::time_spec_t;
        add<time>("time/now")
            .set_publisher([this] { return d_board->time_now(); })
            .add_coerced_subscriber([this](const time &t) { d_board->set_time_now(t); });
        add<time>("time/pps")
            .set_publisher([this] { return d_board->time_last_pps(); })
            .add_coerced_subscriber([this](const time &t) { d_board->set_time_next_pps(t); });
        add<time>("time/cmd")
            .add_coerced_subscriber([this](const time &t) { d_board->set_command_time(t); })
            .set(0.0);
    }

    void add_pins()
    {
        /* UHD 4.3 writes a CTRL bit of 0, which is manual control, as "ATR". */
        const auto update = [this](const strings &) {
            const strings control =
                _tree->access<strings>("/mboards/0/gpio/FP0/CTRL").get_desired();
            const strings direction =
                _tree->access<strings>("/mboards/0/gpio/FP0/DDR").get_desired();
            uint32_t driven = 0;
            for (size_t pin = 0; pin < std::min({control.size(), direction.size(), size_t(32)});
                 pin++)
                driven |= (control[pin] == manual_control && direction[pin] == "OUTPUT" ? 1U : 0U)
                          << pin;
            d_board->set_driven_pins(driven);
        };
        auto &control = add<strings>("gpio/FP0/CTRL").set(strings(32, manual_control));
        auto &direction = add<strings>("gpio/FP0/DDR").set(strings(32, "INPUT"));
        control.add_coerced_subscriber(update);
        direction.add_coerced_subscriber(update);
        add<uint32_t>("gpio/FP0/OUT").set(0).add_coerced_subscriber([this](uint32_t value) {
            d_board->write_pins(value);
        });
    }

    void add_channels(const std::string &way, const strings &antennas)
    {
        std::string spec;
        add<int>(way + "_codecs/A/gains");
        add<::uhd::usrp::dboard_eeprom_t>("dboards/A/" + way + "_eeprom").set({});
        for (int channel = 0; channel < STIM_MAX_ANTENNAS; channel++) {
            const std::string dsp = way + "_dsps/" + std::to_string(channel);
            const std::string front = "dboards/A/" + way + "_frontends/" + std::to_string(channel);
            spec += " A:" + std::to_string(channel);
            add_ranged(dsp + "/rate", 100, 200e6)
                .set_publisher([this] { return d_board->rate(); })
                .add_coerced_subscriber([this](double rate) { d_board->set_rate(rate); });
            add_ranged(dsp + "/freq", -100e6, 100e6).set(0);
            add<std::string>(front + "/name").set("Virtual");
            add<std::string>(front + "/connection").set("IQ");
            add<int>(front + "/sensors");
            add_ranged(front + "/freq", 0, 8e9).set(1e9);
            add_ranged(front + "/bandwidth", 200e3, 200e6).set(200e6);
            add_ranged(front + "/gains/PGA", 0, 90).set(0);
            add_choice(front + "/antenna", antennas);
        }
        add<::uhd::usrp::subdev_spec_t>(way + "_subdev_spec").set(spec.substr(1));
    }

    static constexpr const char *manual_control = "ATR";
    const std::shared_ptr<board> d_board;
};

/* The whole address identifies the device, so a sink and a source with equal ones share it. */
::uhd::device_addrs_t find(const ::uhd::device_addr_t &hint)
{
    if (hint.get("type", "") != "stim_virtual")
        return {};
    strings keys = hint.keys();
    std::sort(keys.begin(), keys.end());
    ::uhd::device_addr_t found;
    for (const std::string &key : keys)
        found[key] = hint[key];
    return {found};
}

::uhd::device::sptr make(const ::uhd::device_addr_t &args)
{
    return std::make_shared<device>(args);
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    ::uhd::device::register_device(&find, &make, ::uhd::device::USRP);
}

} // namespace
} // namespace gr::stim::virtual_usrp
