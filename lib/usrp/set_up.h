/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Preparing a device before the first burst. A set-up that cannot work throws
 * std::invalid_argument, and a function that returns a warning returns "" if it has none. */
#ifndef STIM_USRP_SET_UP_H
#define STIM_USRP_SET_UP_H

#include "usrp/radio.h"

namespace gr::stim
{

/* Waits up to two seconds for an external reference. */
void check_reference(const radio &radio);

/* Makes the pins outputs under manual control, of a radio that command times reach. Returns the
 * name of that radio's bank. */
std::string set_up_pins(const radio &radio, const std::string &bank, uint32_t mask);

std::string check_control_channel(const radio &radio, uint32_t mask);
std::string check_switch_rate(const radio &radio, size_t sps);
std::string check_resampler(const radio &radio);

} // namespace gr::stim

#endif
