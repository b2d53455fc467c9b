/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Logs each distinct complaint once, since a bad stream would repeat it without end. */
#ifndef STIM_BLOCKS_LOG_ONCE_H
#define STIM_BLOCKS_LOG_ONCE_H

#include <gnuradio/logger.h>
#include <set>
#include <string>

namespace gr::stim
{

class log_once
{
public:
    void error(gr::logger &logger, const std::string &text)
    {
        if (d_said.size() < 100 && d_said.insert(text).second)
            logger.error("{:s}", text);
    }

private:
    std::set<std::string> d_said;
};

} // namespace gr::stim

#endif
