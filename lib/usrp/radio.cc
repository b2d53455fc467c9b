/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "usrp/radio.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/uhd/usrp_sink.h>
#include <numeric>

namespace gr::stim
{
namespace
{

resampling through(const gr::block &block, resampling way)
{
    way.scales_length |= block.name() == "tagged_stream_multiply_length";
    if (block.relative_rate_i() == block.relative_rate_d())
        return way;
    /* Past this, the terms are a floating-point ratio's, and only their size matters. */
    const uint64_t most = 1 << 24;
    way.up = std::min(way.up * std::min(block.relative_rate_i(), most), most);
    way.down = std::min(way.down * std::min(block.relative_rate_d(), most), most);
    const uint64_t common = way.down < most ? std::gcd(way.up, way.down) : 1;
    return {way.up / common, way.down / common, block.name(), way.scales_length};
}

/* A filter keeps its history, and a resampler some more, however long it waits. */
bool has_unread(const buffer_reader_sptr &input, int kept)
{
    const gr::thread::scoped_lock guard(*input->mutex());
    return input->items_available() > kept;
}

} // namespace

radio::radio(const gr::block &block, bool queues_commands) : d_queues_commands(queues_commands)
{
    find_sink(block.detail(), {});
}

/* Streams never form a loop, so this ends. */
bool radio::find_sink(const block_detail_sptr &from, const resampling &so_far)
{
    for (size_t i = 0; from->noutputs() && i < from->output(0)->nreaders(); i++) {
        const block_sptr next = from->output(0)->reader(i)->link();
        d_sink = std::dynamic_pointer_cast<gr::uhd::usrp_sink>(next);
        if (d_sink) {
            d_resampling = so_far;
            d_last_input = next->detail()->input(0);
        }
        if (d_sink || find_sink(next->detail(), through(*next, so_far))) {
            d_first_input = next->detail()->input(0);
            return true;
        }
    }
    return false;
}

double radio::sample_rate() const
{
    return d_sink->get_samp_rate() * static_cast<double>(d_resampling.down) /
           static_cast<double>(d_resampling.up);
}

void radio::clear_command_time() const
{
    d_sink->clear_command_time();
}

bool radio::is_sending() const
{
    const int kept_by_filters = 512;
    return d_sink && (has_unread(d_last_input, 0) || (d_first_input != d_last_input &&
                                                      has_unread(d_first_input, kept_by_filters)));
}

device_time radio::read_clock()
{
    if (!d_sink)
        return now();
    const ::uhd::time_spec_t time = d_sink->get_time_now();
    d_read = {static_cast<uint64_t>(time.get_full_secs()), time.get_frac_secs()};
    d_read_at = host_clock::now();
    return d_read;
}

device_time radio::now() const
{
    return d_read + std::chrono::duration<double>(host_clock::now() - d_read_at).count();
}

} // namespace gr::stim
