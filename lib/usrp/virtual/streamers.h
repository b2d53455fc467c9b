/* SPDX-License-Identifier: GPL-3.0-or-later */
/* UHD's streamers, on the board. They convert between the host's sample type and the board's. */
#ifndef STIM_USRP_VIRTUAL_STREAMERS_H
#define STIM_USRP_VIRTUAL_STREAMERS_H

#include "usrp/virtual/board.h"

#include <uhd/exception.hpp>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

namespace gr::stim::virtual_usrp
{

/* What the streamers of both directions have. */
struct stream_end {
    stream_end(std::shared_ptr<board> board, direction way, const ::uhd::stream_args_t &args)
        : device(std::move(board)), is_sc16(args.cpu_format == "sc16"),
          converted(std::max<size_t>(1, args.channels.size()))
    {
        if (!is_sc16 && args.cpu_format != "fc32")
            throw ::uhd::value_error("cpu_format is '" + args.cpu_format +
                                     "'; the virtual USRP has fc32 and sc16");
        device->front().open_stream(way, args.channels);
    }

    std::shared_ptr<board> device;
    bool is_sc16;
    std::vector<samples> converted; /* [channel] */
};

class transmitter : public ::uhd::tx_streamer
{
public:
    transmitter(std::shared_ptr<board> board, const ::uhd::stream_args_t &args)
        : d_end(std::move(board), tx, args)
    {
        d_end.device->open_transmitter(d_end.converted.size());
    }

    size_t get_num_channels() const override { return d_end.converted.size(); }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t send(const buffs_type &buffers, size_t n, const ::uhd::tx_metadata_t &metadata,
                double timeout) override
    {
        std::vector<const void *> channels;
        for (size_t i = 0; n && i < d_end.converted.size(); i++) {
            samples &floats = d_end.converted[i];
            if (d_end.is_sc16) {
                const auto *first = static_cast<const std::complex<int16_t> *>(buffers[i]);
                floats.resize(n);
                std::transform(first, first + n, floats.begin(), from_sc16);
            }
            channels.push_back(d_end.is_sc16 ? floats.data() : buffers[i]);
        }
        return d_end.device->send(channels, n, metadata, timeout);
    }

    bool recv_async_msg(::uhd::async_metadata_t &event, double timeout) override
    {
        return d_end.device->next_event(event, timeout);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<::uhd::rfnoc::action_info> &, size_t) override
    {
        throw ::uhd::not_implemented_error("the virtual USRP has no RFNoC actions");
    }
#endif

private:
    stream_end d_end;
};

class receiver : public ::uhd::rx_streamer
{
public:
    receiver(std::shared_ptr<board> board, const ::uhd::stream_args_t &args)
        : d_end(std::move(board), rx, args)
    {
        d_end.device->open_receiver(d_end.converted.size());
    }

    size_t get_num_channels() const override { return d_end.converted.size(); }
    size_t get_max_num_samps() const override { return samples_per_packet; }

    size_t recv(const buffs_type &buffers, size_t n, ::uhd::rx_metadata_t &metadata, double timeout,
                bool /*one_packet*/) override
    {
        std::vector<void *> channels;
        for (size_t i = 0; i < d_end.converted.size(); i++) {
            d_end.converted[i].resize(d_end.is_sc16 ? n : 0);
            channels.push_back(d_end.is_sc16 ? d_end.converted[i].data() : buffers[i]);
        }
        const size_t got = d_end.device->receive(channels, n, metadata, timeout);
        for (size_t i = 0; d_end.is_sc16 && i < channels.size(); i++)
            std::transform(d_end.converted[i].data(), d_end.converted[i].data() + got,
                           static_cast<std::complex<int16_t> *>(buffers[i]), to_sc16);
        return got;
    }

    void issue_stream_cmd(const ::uhd::stream_cmd_t &command) override
    {
        d_end.device->command_receiver(command);
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<::uhd::rfnoc::action_info> &, size_t) override
    {
        throw ::uhd::not_implemented_error("the virtual USRP has no RFNoC actions");
    }
#endif

private:
    stream_end d_end;
};

} // namespace gr::stim::virtual_usrp

#endif
