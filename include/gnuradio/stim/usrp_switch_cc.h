/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The antenna switch of a real radio. */
#ifndef GR_STIM_USRP_SWITCH_CC_H
#define GR_STIM_USRP_SWITCH_CC_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>
#include <optional>

namespace gr::stim
{

struct usrp_switch_config {
    std::string mode = "gpio"; //!< gpio, control or channels
    std::string bank = "FP0";
    std::vector<int> pins;         //!< one for each select line; from pin 0 up if empty
    std::string coding = "binary"; //!< or one_hot
    bool active_low = false;
    double rf_delay = 0;    //!< seconds by which the RF leaves later than the switch moves
    double lead = 0.1;      //!< seconds ahead of the device's clock that an idle radio is scheduled
    double gap = 0;         //!< the least seconds between bursts
    double sample_rate = 0; //!< only for use with no USRP sink downstream
    /*! Seconds of zeros before each burst, while the transmitter turns on. If unset, a radio gets
     * 50 microseconds at symbol rates over 320,000, and none at lower ones. */
    std::optional<double> lead_in = std::nullopt;
};

struct usrp_switch_counters {
    uint64_t bursts, switch_commands, late, underflows;
    uint64_t seq_errors; //!< times that samples were lost on their way to the device
};

/*! \brief Times bursts and drives the switch, between the pulse shaper and gr-uhd's sink.
 *
 * It finds the sink downstream when the flowgraph starts. The sink's length tag must be
 * packet_len or empty. Connect the sink's async_msgs to this block's to count late bursts and
 * underflows. */
class GR_STIM_API usrp_switch_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<usrp_switch_cc>;
    static sptr make(const packet_format &fmt, const usrp_switch_config &config);

    virtual void set_rf_delay(double seconds) = 0;
    virtual usrp_switch_counters counters() = 0;
    /*! Why the block stopped the flowgraph; empty if it has not. */
    virtual std::string error() const = 0;
    /*! The device time, in seconds, at which the last burst so far ends. */
    virtual double end_time() const = 0;
    /*! Whether that burst has left the radio. Asking does not disturb one that has not. */
    virtual bool has_left() = 0;
};

} // namespace gr::stim

#endif
