/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How an antenna is put on the select lines of an RF switch. The driver and the virtual USRP's
 * switch share it, as a radio and its wiring must. */
#ifndef STIM_USRP_SELECT_LINES_H
#define STIM_USRP_SELECT_LINES_H

#include "blocks/handle.h"

#include <algorithm>
#include <vector>

namespace gr::stim
{

enum class switch_mode { gpio, control, channels };

inline switch_mode switch_mode_of(const std::string &name)
{
    if (name != "gpio" && name != "control" && name != "channels")
        throw std::invalid_argument("the switch's mode is '" + name +
                                    "'; it must be one of gpio, control, channels");
    return name == "gpio"      ? switch_mode::gpio
           : name == "control" ? switch_mode::control
                               : switch_mode::channels;
}

/* In control mode, line 0 is I and line 1 is Q, at this level or zero. */
constexpr float control_level = 0.9F;

class select_lines
{
public:
    /* Empty `pins` are from pin 0 up. Control mode has no others. */
    select_lines(switch_mode mode, int n_antennas, const std::string &coding, std::vector<int> pins,
                 bool active_low)
        : d_one_hot(coding == "one_hot"), d_active_low(active_low), d_pins(std::move(pins))
    {
        if (!d_one_hot && coding != "binary")
            throw std::invalid_argument("coding is '" + coding + "'; it must be binary or one_hot");
        int n_lines = d_one_hot ? n_antennas : 0;
        while (!d_one_hot && 1 << n_lines < n_antennas)
            n_lines++;
        const std::string need = std::to_string(n_antennas) + " antennas in " + coding +
                                 " coding need " + std::to_string(n_lines) + " select lines";
        if (mode == switch_mode::control && n_lines > 2)
            throw std::invalid_argument(need + ", and mode 'control' has only I and Q");
        if (mode != switch_mode::gpio || d_pins.empty()) {
            d_pins.clear();
            for (int pin = 0; pin < n_lines; pin++)
                d_pins.push_back(pin);
        }
        for (const int pin : d_pins)
            d_mask |= 1U << in_range("a pin", pin, 0, 30);
        if (static_cast<int>(d_pins.size()) != n_lines || __builtin_popcount(d_mask) != n_lines)
            throw std::invalid_argument(need + "; pins must name as many different ones");
    }

    uint32_t mask() const { return d_mask; }

    uint32_t value(int antenna) const
    {
        const unsigned code = d_one_hot ? 1U << antenna : antenna;
        uint32_t value = 0;
        for (size_t line = 0; line < d_pins.size(); line++)
            value |= (code >> line & 1U) << d_pins[line];
        return d_active_low ? ~value & d_mask : value;
    }

private:
    bool d_one_hot, d_active_low;
    std::vector<int> d_pins;
    uint32_t d_mask = 0;
};

} // namespace gr::stim

#endif
