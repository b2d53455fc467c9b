/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libstimphy's objects and errors, as C++ has them. */
#ifndef STIM_BLOCKS_HANDLE_H
#define STIM_BLOCKS_HANDLE_H

#include <memory>
#include <new>
#include <stdexcept>
#include <stimphy/base.h>
#include <string>

namespace gr::stim
{

inline void check(stim_status status)
{
    if (status == STIM_NO_MEMORY)
        throw std::bad_alloc();
    if (status != STIM_OK)
        throw std::invalid_argument(stim_last_error());
}

inline int in_range(const char *name, long long value, int low, int high)
{
    if (value < low || value > high)
        throw std::invalid_argument(std::string(name) + " is " + std::to_string(value) +
                                    "; it must be " + std::to_string(low) + " to " +
                                    std::to_string(high));
    return static_cast<int>(value);
}

inline int checked_n_rx(int n_rx)
{
    return in_range("n_rx", n_rx, 1, STIM_MAX_ANTENNAS);
}

template <typename T>
using handle = std::unique_ptr<T, void (*)(T *)>;

/* Calls create(arguments..., &object), and owns the object. */
template <typename T, typename Create, typename... Arguments>
handle<T> make_handle(Create create, void (*destroy)(T *), Arguments... arguments)
{
    T *object = nullptr;
    check(create(arguments..., &object));
    return handle<T>(object, destroy);
}

} // namespace gr::stim

#endif
