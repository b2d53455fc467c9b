/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The board as UHD sees it: a device of type stim_virtual, and its properties. */
#include "usrp/virtual/streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

namespace gr::stim::virtual_usrp
{
namespace
{

using strings = std::vector<std::string>;
using range = ::uhd::meta_range_t;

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
        add_channels(tx, "tx");
        add_channels(rx, "rx");
    }

    ::uhd::rx_streamer::sptr get_rx_stream(const ::uhd::stream_args_t &args) override
    {
        return std::make_shared<receiver>(d_board, args);
    }

    ::uhd::tx_streamer::sptr get_tx_stream(const ::uhd::stream_args_t &args) override
    {
        return std::make_shared<transmitter>(d_board, args);
    }

    bool recv_async_msg(::uhd::async_metadata_t &event, double timeout) override
    {
        return d_board->next_event(event, timeout);
    }

private:
    template <typename T>
    ::uhd::property<T> &add(const std::string &path)
    {
        return _tree->create<T>("/mboards/0/" + path);
    }

    template <typename T>
    ::uhd::property<T> &at(const std::string &path)
    {
        return _tree->access<T>("/mboards/0/" + path);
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

    void add_count(const std::string &name, uint64_t (board::*count)())
    {
        add<::uhd::sensor_value_t>("sensors/" + name).set_publisher([this, name, count] {
            return ::uhd::sensor_value_t(name, static_cast<signed>((*d_board.*count)()), "");
        });
    }

    void add_motherboard()
    {
        ::uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = "virtual";
        add<std::string>("name").set(d_board->config().model.name);
        add<::uhd::usrp::mboard_eeprom_t>("eeprom").set(eeprom);
        add<double>("tick_rate").set_publisher([this] { return d_board->front().master_clock(); });
        add_choice("clock_source", {"internal", "external", "gpsdo"});
        add_choice("time_source", {"internal", "external", "gpsdo", "none"});
        add<::uhd::sensor_value_t>("sensors/ref_locked").set_publisher([this] {
            const bool locked = d_board->config().has_reference ||
                                at<std::string>("clock_source/value").get() == "internal";
            return ::uhd::sensor_value_t("Ref", locked, "locked", "unlocked");
        });
        if (!d_board->config().realtime) /* a receiver then has no need to hurry */
            add<::uhd::sensor_value_t>("sensors/waits_for_host")
                .set(::uhd::sensor_value_t("Clock", true, "waits", "runs"));
        /* On a real device these faults are silent. The sensors let a test see them. */
        add_count("late_commands", &board::late_commands);
        add_count("blocked_commands", &board::blocked_commands);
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
        add_bank("FP0", 0);
        if (!d_board->config().strict || !d_board->config().model.rfnoc)
            return;
        add_bank("FP0A", 0);
        add_bank("FP0B", 1);
        /* UHD keeps set_gpio_src() for RFNoC devices, so here the sources are a property. */
        add<strings>("gpio_src/FP0/options").set({"RFA", "RFB"});
        add<strings>("gpio_src/FP0/value")
            .set(strings(d_board->config().model.n_pins, "RFA"))
            .add_coerced_subscriber([this](const strings &sources) {
                d_banks[1].sourced = mask_of(sources, "RFB");
                d_banks[0].sourced = ~d_banks[1].sourced;
                update_driven_pins();
            });
    }

    static uint32_t mask_of(const strings &pins, const std::string &value)
    {
        uint32_t mask = 0;
        for (size_t pin = 0; pin < std::min<size_t>(pins.size(), 32); pin++)
            mask |= (pins[pin] == value ? 1U : 0U) << pin;
        return mask;
    }

    void update_driven_pins()
    {
        uint32_t driven = 0;
        for (const bank &b : d_banks)
            driven |=
                b.sourced & mask_of(b.control, manual_control) & mask_of(b.direction, "OUTPUT");
        d_board->set_driven_pins(driven);
    }

    void add_bank(const std::string &name, size_t radio)
    {
        bank &own = d_banks[radio];
        for (const auto &[attribute, pins] :
             {std::pair("/CTRL", &own.control), std::pair("/DDR", &own.direction)})
            add<strings>("gpio/" + name + attribute)
                .set_publisher([pins = pins] { return *pins; })
                .add_coerced_subscriber([this, pins = pins](const strings &values) {
                    *pins = values;
                    update_driven_pins();
                });
        add<uint32_t>("gpio/" + name + "/OUT")
            .set_publisher([&own] { return own.out; })
            .add_coerced_subscriber([this, &own, radio](uint32_t value) {
                own.out = value;
                const auto &[a, b] = d_banks;
                d_board->write_pins((a.out & a.sourced) | (b.out & b.sourced),
                                    d_board->front().is_in_a_spec(radio ? "B" : "A"));
            });
    }

    void add_dsp(direction way, const std::string &path, size_t channel)
    {
        front_end &front = d_board->front();
        add<range>(path + "/rate/range").set_publisher([&front] { return front.rates(); });
        add<double>(path + "/rate/value")
            .set_coercer([&front](double rate) { return front.set_rate(rate); })
            .set_publisher([this] { return d_board->rate(); })
            .add_coerced_subscriber([this](double rate) { d_board->set_rate(rate); });
        add<range>(path + "/freq/range").set_publisher([&front] {
            return range(-front.master_clock() / 2, front.master_clock() / 2);
        });
        add<double>(path + "/freq/value")
            .set_coercer(
                [=, &front](double freq) { return front.set_dsp_freq(way, channel, freq); })
            .set(0);
    }

    void add_gain(direction way, const std::string &path, size_t index)
    {
        const gain_scale scale = d_board->front().gains(way);
        add<range>(path + "/range").set({0, scale.most, scale.step});
        add<double>(path + "/value")
            .set_coercer([this, way, index](double gain) {
                return d_board->front().set_gain(way, index, gain);
            })
            .set(scale.nominal)
            .add_coerced_subscriber([this, way](double) {
                if (way == tx)
                    d_board->note_activity();
            });
    }

    void add_port(direction way, const std::string &path, size_t index)
    {
        front_end &front = d_board->front();
        const bool baseband = front.ports(way)[index].baseband;
        const settings &config = d_board->config();
        const double bandwidth = config.strict && !config.model.rfnoc ? 56e6 : 200e6;
        add<std::string>(path + "/name").set(baseband ? "LFTX (virtual)" : "Virtual");
        add<std::string>(path + "/connection").set("IQ");
        add<int>(path + "/sensors");
        add<range>(path + "/freq/range").set(front.freq_range(way, index));
        add<double>(path + "/freq/value")
            .set_coercer([=, &front](double freq) { return front.set_lo(way, index, freq); })
            .set_publisher([=, &front] { return front.lo(way, index); });
        add<range>(path + "/bandwidth/range").set({200e3, bandwidth});
        add<double>(path + "/bandwidth/value")
            .set_coercer([=](double value) { return std::clamp(value, 200e3, bandwidth); })
            .set(bandwidth);
        add_choice(path + "/antenna", baseband    ? strings{"AB", "BA", "A", "B"}
                                      : way == tx ? strings{"TX/RX"}
                                                  : strings{"RX2", "TX/RX"});
        if (baseband)
            add<int>(path + "/gains");
        else
            add_gain(way, path + "/gains/PGA", index);
        if (way == rx)
            add<bool>(path + "/dc_offset/enable")
                .set(true)
                .add_coerced_subscriber([=, &front](bool on) { front.set_dc_removal(index, on); });
    }

    void add_channels(direction way, const std::string &prefix)
    {
        using subdev_spec = ::uhd::usrp::subdev_spec_t;
        const std::vector<port> &ports = d_board->front().ports(way);
        subdev_spec spec;
        for (size_t i = 0; i < ports.size(); i++) {
            const std::string slot = "dboards/" + ports[i].slot + "/" + prefix;
            if (i == 0 || (i == 1 && ports[1].slot != ports[0].slot)) {
                add<int>(prefix + "_codecs/" + ports[i].slot + "/gains");
                add<::uhd::usrp::dboard_eeprom_t>(slot + "_eeprom").set({});
            }
            add_dsp(way, prefix + "_dsps/" + std::to_string(i), i);
            add_port(way, slot + "_frontends/" + ports[i].name, i);
            spec.emplace_back(ports[i].slot, ports[i].name);
        }
        add<subdev_spec>(prefix + "_subdev_spec")
            .set_coercer([this, way, spec](const subdev_spec &asked) {
                d_board->front().set_spec(way, asked.empty() ? spec : asked);
                return asked.empty() ? spec : asked;
            })
            .set(spec);
    }

    /* UHD 4.3 writes a CTRL bit of 0, which is manual control, as "ATR". */
    static constexpr const char *manual_control = "ATR";

    /* One radio's GPIO registers. */
    struct bank {
        uint32_t sourced; /* the pins that are given to this radio */
        uint32_t out = 0;
        strings control = strings(32, manual_control), direction = strings(32, "INPUT");
    };

    const std::shared_ptr<board> d_board;
    std::array<bank, 2> d_banks = {{{~0U}, {0}}};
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
