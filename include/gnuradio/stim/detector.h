/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Received frames to bits. */
#ifndef GR_STIM_DETECTOR_H
#define GR_STIM_DETECTOR_H

#include <gnuradio/block.h>
#include <gnuradio/stim/scheme.h>
#include <optional>

namespace gr::stim
{

/*! \brief Takes n_rx streams without the prefix, and csi and noise_var tags on the first. */
template <typename T>
class GR_STIM_API detector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<detector<T>>;
    static sptr make(const scheme &scheme, int n_rx, const std::string &method = "auto",
                     std::optional<int> iterations = {}, std::optional<double> damping = {});

    /*! What "auto" chose. */
    virtual std::string method() const = 0;
    virtual std::string simd() const = 0;
    /*! With no value, the method's default. */
    virtual void set_iterations(std::optional<int> iterations) = 0;
    virtual int iterations() const = 0;
    virtual void set_damping(std::optional<double> damping) = 0;
    virtual double damping() const = 0;
};

using detector_cb = detector<uint8_t>; //!< one bit a byte
using detector_cf = detector<float>;   //!< ln P(1)/P(0)

} // namespace gr::stim

#endif
