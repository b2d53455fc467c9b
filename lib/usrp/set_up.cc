/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/set_up.h"

#include <gnuradio/uhd/usrp_sink.h>
#include <stimphy/base.h>
#include <thread>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>

namespace gr::stim
{
namespace
{

using names = std::vector<std::string>;
using usrp_device = ::uhd::usrp::multi_usrp;

bool has_name(const names &all, const std::string &name)
{
    return std::find(all.begin(), all.end(), name) != all.end();
}

bool model_is(usrp_device &device, const char *family)
{
    return device.get_mboard_name().rfind(family, 0) == 0;
}

/* A command time reaches only the channels in a subdevice spec, and a radio's GPIO takes its time
 * from that radio's first channel. These are the slots of such radios, the transmitter's first. */
names timed_slots(usrp_device &device)
{
    names slots;
    for (const auto &spec : {device.get_tx_subdev_spec(0), device.get_rx_subdev_spec(0)})
        for (const auto &pair : spec)
            if (pair.sd_name != "1")
                slots.push_back(pair.db_name);
    return slots;
}

/* Gives the pins of `mask` on one connector to the radio in slot A or B. */
void give_pins(usrp_device &device, const std::string &connector, uint32_t mask, bool to_b)
{
    const auto changed = [&](names sources, const names &options) {
        /* RFA and RFB on an X3xx, RF0 to RF3 on an N310, and DB0_RF0 to DB1_RF1 on an X410. */
        names radios;
        std::copy_if(options.begin(), options.end(), std::back_inserter(radios),
                     [](const std::string &name) { return name.find("RF") != std::string::npos; });
        std::sort(radios.begin(), radios.end());
        for (size_t pin = 0; pin < sources.size() && !radios.empty(); pin++)
            if (mask >> pin & 1U)
                sources[pin] = radios[to_b ? radios.size() / 2 : 0];
        return sources;
    };
    try {
        const names options = device.get_gpio_srcs(connector);
        device.set_gpio_src(connector, changed(device.get_gpio_src(connector), options));
    } catch (const ::uhd::not_implemented_error &) {
        /* UHD has those calls for RFNoC devices only, so the virtual USRP has properties. */
        const auto tree = device.get_tree();
        const std::string path = "/mboards/0/gpio_src/" + connector;
        auto &sources = tree->access<names>(path + "/value");
        sources.set(changed(sources.get(), tree->access<names>(path + "/options").get()));
    }
}

/* A device with two radios lists FP0A and FP0B, which share the connector FP0. */
std::string bank_of_two(usrp_device &device, const std::string &connector, std::string slot,
                        uint32_t mask)
{
    const names timed = timed_slots(device);
    if (slot.empty())
        slot = timed.empty() ? "A" : timed[0];
    if (!has_name(timed, slot))
        throw std::invalid_argument(fmt::format(
            "bank {0}{1} belongs to the radio in slot {1}, and its writes would not be timed, "
            "since no subdevice spec has {1}:0. Add that, or use bank {0}",
            connector, slot));
    if (model_is(device, "x4")) {
        const int per_port = 12;
        give_pins(device, "GPIO0", mask, slot == "B");
        give_pins(device, "GPIO1", mask >> per_port, slot == "B");
    } else {
        give_pins(device, connector, mask, slot == "B");
    }
    return connector + slot;
}

std::string choose_bank(usrp_device &device, const std::string &bank, uint32_t mask)
{
    const names banks = device.get_gpio_banks(0);
    const auto is_shared = [&](const std::string &connector) {
        return connector != "TX" && connector != "RX" && has_name(banks, connector + "A") &&
               has_name(banks, connector + "B");
    };
    if (is_shared(bank))
        return bank_of_two(device, bank, "", mask);
    if (!has_name(banks, bank)) {
        std::string list;
        for (const std::string &name : banks)
            list += (list.empty() ? "" : ", ") + name;
        throw std::invalid_argument("bank is '" + bank + "'; the " + device.get_mboard_name() +
                                    " has " + list);
    }
    const std::string connector = bank.substr(0, bank.size() - 1);
    return is_shared(connector) ? bank_of_two(device, connector, {bank.back()}, mask) : bank;
}

} // namespace

void check_reference(const radio &radio)
{
    gr::uhd::usrp_sink &sink = radio.sink();
    const std::string source = sink.get_clock_source(0);
    if (source == "internal" || !has_name(sink.get_mboard_sensor_names(0), "ref_locked"))
        return;
    for (int tries = 0; !sink.get_mboard_sensor("ref_locked", 0).to_bool(); tries++) {
        if (tries == 20)
            throw std::invalid_argument("the clock source is '" + source +
                                        "', and the device does not lock to it; check the 10 MHz "
                                        "reference and its cable");
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
}

std::string set_up_pins(const radio &radio, const std::string &bank, uint32_t mask)
{
    usrp_device &device = *radio.sink().get_device();
    const int n_pins = model_is(device, "B2") ? 8 : model_is(device, "x4") ? 24 : 12;
    if (bank.rfind("FP0", 0) == 0 && mask >> n_pins)
        throw std::invalid_argument(fmt::format("the {}'s bank {} has only pins 0 to {}",
                                                device.get_mboard_name(), bank, n_pins - 1));
    radio.clear_command_time();
    std::string chosen = choose_bank(device, bank, mask);
    device.set_gpio_attr(chosen, "CTRL", 0, mask);
    device.set_gpio_attr(chosen, "DDR", mask, mask);
    return chosen;
}

std::string check_control_channel(const radio &radio, uint32_t mask)
{
    gr::uhd::usrp_sink &sink = radio.sink();
    if (sink.input_signature()->max_streams() < 2)
        return "";
    const std::string board = sink.get_usrp_info(1).get("tx_subdev_name", "");
    const double freq = sink.get_center_freq(1);
    if (board.find("BasicTX") != std::string::npos)
        throw std::invalid_argument("the second channel is on a BasicTX, whose transformer does "
                                    "not pass the select lines; use an LFTX");
    if (board.find("LFTX") != std::string::npos && freq != 0)
        throw std::invalid_argument(fmt::format(
            "the second channel carries the select lines, and is tuned to {:g} Hz; tune it to 0",
            freq));
    usrp_device &device = *sink.get_device();
    const bool reaches_dc =
        board.find("LFTX") != std::string::npos || device.get_fe_tx_freq_range(0).start() <= 0;
    if (reaches_dc)
        return "";
    if (freq < device.get_fe_tx_freq_range(0).start())
        throw std::invalid_argument(
            "the second channel cannot reach 0 Hz, and on a B210 it shares its LO with the first, "
            "so tuning it there moves the signal too; tune both channels to the carrier");
    if (mask > 1)
        throw std::invalid_argument(
            "the second channel is on the carrier, where it can key only one select line: two "
            "antennas in binary coding. For more, use mode 'gpio', or an X3xx with an LFTX");
    return "the second channel cannot reach 0 Hz, so it keys the select line on the carrier, and "
           "the switch needs an envelope detector. This is untried on a real radio";
}

std::string check_switch_rate(const radio &radio, size_t sps)
{
    usrp_device &device = *radio.sink().get_device();
    /* Timed writes a second, estimated from the depth of the command queue. */
    const double most = model_is(device, "B2") ? 1e3 : 1e4;
    const double rate = radio.sample_rate(), symbol_rate = rate / static_cast<double>(sps);
    if (symbol_rate <= most * 1.001)
        return "";
    /* A radio's sample rate cannot come down to a few times the symbol rate, so sps must rise. */
    const bool is_reached = rate / most <= static_cast<double>(STIM_MAX_SPS);
    const double advised = is_reached ? rate : radio.sink().get_samp_rates().clip(500e3, true);
    return fmt::format(
        "{:.0f} symbols a second is more than the {:s}'s command queue can switch, and late "
        "commands pick the wrong antenna silently. Use {:.0f} or fewer (an sps of {:.0f} at a "
        "sample rate of {:.0f}), or mode 'control' or 'channels'",
        symbol_rate, device.get_mboard_name(), most, std::ceil(advised / most), advised);
}

std::string check_resampler(const radio &radio)
{
    const resampling &way = radio.resampler();
    if (way.block.empty())
        return "";
    if (way.down > 1024 || way.up > 1 << 20)
        throw std::invalid_argument(
            way.block + " resamples between this block and the USRP sink, by a ratio that gives "
                        "a burst no whole length. Remove it and raise sps, or use a rational "
                        "resampler");
    return fmt::format(
        "{} resamples by {}/{} between this block and the USRP sink. Times and lengths allow for "
        "that, but its filter delays the RF (add that to rf_delay in mode 'gpio'), and may keep "
        "the end of the last burst, which the radio reports as an underflow. A higher sps needs no "
        "resampler",
        way.block, way.up, way.down);
}

} // namespace gr::stim
