/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/radio.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uhd/usrp_sink.h>

namespace gr::stim
{

radio::radio(const gr::block &block)
{
    /* Streams never form a loop, so this ends. */
    for (std::vector<block_detail_sptr> open{block.detail()}; !open.empty() && !d_sink;) {
        const block_detail_sptr detail = open.back();
        open.pop_back();
        for (size_t i = 0; detail->noutputs() && i < detail->output(0)->nreaders(); i++) {
            const block_sptr reader = detail->output(0)->reader(i)->link();
            if (const auto sink = std::dynamic_pointer_cast<gr::uhd::usrp_sink>(reader))
                d_sink = sink;
            open.push_back(reader->detail());
        }
    }
}

double radio::sample_rate() const
{
    return d_sink->get_samp_rate();
}

std::string radio::model() const
{
    return d_sink->get_device()->get_mboard_name();
}

double radio::most_switch_rate() const
{
    return model().rfind("B2", 0) == 0 ? 1e3 : 1e4;
}

void radio::set_up_pins(const std::string &bank, uint32_t mask) const
{
    const std::vector<std::string> banks = d_sink->get_gpio_banks(0);
    /* A device with two radios lists FP0A and FP0B, and takes FP0 for the first. */
    const auto matches = [&](const std::string &name) {
        return name == bank || name == bank + "A";
    };
    if (std::none_of(banks.begin(), banks.end(), matches)) {
        std::string list;
        for (const std::string &name : banks)
            list += (list.empty() ? "" : ", ") + name;
        throw std::invalid_argument("bank is '" + bank + "'; the " + model() + " has " + list);
    }
    clear_command_time();
    const auto device = d_sink->get_device();
    /* An X4xx's pins belong to its processor until they are given to the radio. */
    if (model().rfind("x4", 0) == 0 && (bank == "GPIOA" || bank == "GPIO")) {
        const int per_port = 12;
        for (int port = 0; port < 2; port++) {
            const std::string name = "GPIO" + std::to_string(port);
            std::vector<std::string> sources = device->get_gpio_src(name);
            for (int pin = 0; pin < per_port && pin < static_cast<int>(sources.size()); pin++)
                if (mask >> (port * per_port + pin) & 1U)
                    sources[pin] = "DB0_RF0";
            device->set_gpio_src(name, sources);
        }
    }
    d_sink->set_gpio_attr(bank, "CTRL", 0, mask);
    d_sink->set_gpio_attr(bank, "DDR", mask, mask);
}

void radio::clear_command_time() const
{
    d_sink->clear_command_time();
}

void radio::read_clock()
{
    if (!d_sink)
        return;
    const ::uhd::time_spec_t time = d_sink->get_time_now();
    d_read = {static_cast<uint64_t>(time.get_full_secs()), time.get_frac_secs()};
    d_read_at = host_clock::now();
}

device_time radio::now() const
{
    return d_read + std::chrono::duration<double>(host_clock::now() - d_read_at).count();
}

} // namespace gr::stim
