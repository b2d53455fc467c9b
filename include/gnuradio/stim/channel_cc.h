/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The paper's channel. */
#ifndef GR_STIM_CHANNEL_CC_H
#define GR_STIM_CHANNEL_CC_H

#include <array>
#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

/*! \brief Block fading and noise from n_tx to n_rx streams, with true csi and noise_var tags. */
class GR_STIM_API channel_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_cc>;
    /*! \param hold frames for which drawn taps last; 0 for ever
     *  \param taps [tap][rx][tx], to use instead of drawn ones
     *  \param frames_per_tag frames whose channels share one csi tag, and that pass together */
    static sptr make(const scheme &scheme, int n_rx, double snr_db, uint64_t seed = 0, int hold = 1,
                     const std::vector<gr_complex> &taps = {}, int frames_per_tag = 1);

    virtual void set_snr_db(double snr_db) = 0;
    virtual double snr_db() const = 0;
    virtual void set_hold(int hold) = 0;
    virtual void set_taps(const std::vector<gr_complex> &taps) = 0;
    /*! \brief n_taps, n_rx and n_tx. */
    virtual std::array<size_t, 3> taps_shape() const = 0;
};

} // namespace gr::stim

#endif
