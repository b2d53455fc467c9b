/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/staged_block.h"

#include <algorithm>
#include <boost/thread/thread.hpp>
#include <cstring>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <thread>

namespace gr::stim
{

bool input_exhausted(const gr::block &block, int least)
{
    const block_detail_sptr detail = block.detail();
    for (int port = 0; port < detail->ninputs(); port++) {
        const buffer_reader_sptr input = detail->input(port);
        const gr::thread::scoped_lock guard(*input->mutex());
        if (input->done() && input->items_available() < least)
            return true;
    }
    return false;
}

void sleep_briefly()
{
    boost::this_thread::interruption_point();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

/* The scheduler gives a decimator's input twice its decimation. */
void want_input_buffer(gr::block &block, int items)
{
    block.set_relative_rate(1, items / 2);
}

void interleave(const gr_vector_const_void_star &streams, size_t n, std::vector<gr_complex> &array)
{
    const size_t n_streams = streams.size();
    array.resize(n * n_streams);
    for (size_t s = 0; s < n_streams; s++) {
        const auto *in = static_cast<const gr_complex *>(streams[s]);
        gr_complex *out = &array[s];
        for (size_t i = 0; i < n; i++)
            std::memcpy(out + i * n_streams, in + i, sizeof *in);
    }
}

void deinterleave(const std::vector<gr_complex> &array, size_t n_streams,
                  gr_complex *const *streams)
{
    const size_t n = array.size() / n_streams;
    for (size_t s = 0; s < n_streams; s++)
        for (size_t i = 0; i < n; i++)
            streams[s][i] = array[i * n_streams + s];
}

bool staged_block::start()
{
    const auto lock = locked();
    d_held = d_size = d_sent = 0;
    d_staged = nitems_written(0);
    d_ended = d_gave_up = false;
    for (const std::string &fault : wiring_faults(*this))
        complain(fault);
    restart();
    return true;
}

void staged_block::forecast(int /*noutput_items*/, gr_vector_int &required)
{
    /* The scheduler ends a block as soon as it asks for more than a finished input has. */
    const bool busy = d_sent < d_size || has_backlog() || d_gave_up ||
                      (!d_ended && input_exhausted(*this, d_least));
    std::fill(required.begin(), required.end(), busy ? 0 : d_least);
}

int staged_block::general_work(int noutput_items, gr_vector_int &ninput_items,
                               gr_vector_const_void_star &inputs, gr_vector_void_star &outputs)
{
    if (d_sent == d_size) {
        if (d_gave_up)
            return WORK_DONE;
        auto lock = locked();
        if (must_wait()) {
            lock.unlock();
            sleep_briefly();
            return 0;
        }
        const int available =
            inputs.empty() ? 0 : *std::min_element(ninput_items.begin(), ninput_items.end());
        d_size = d_sent = d_placed = d_tags_sent = 0;
        d_out_tags.clear();
        d_outputs = outputs;
        d_room = noutput_items;
        if (inputs.empty() || available >= d_least || has_backlog()) {
            consume_each(static_cast<int>(convert(inputs, available)));
        } else if (!d_ended && input_exhausted(*this, d_least)) {
            d_ended = true;
            finish();
        }
        if (d_gave_up && d_size == 0)
            return WORK_DONE;
        const auto earlier = [](const auto &a, const auto &b) {
            return a.second.offset < b.second.offset;
        };
        if (!std::is_sorted(d_out_tags.begin(), d_out_tags.end(), earlier))
            std::stable_sort(d_out_tags.begin(), d_out_tags.end(), earlier);
    }
    return drain(noutput_items, outputs);
}

int staged_block::drain(int noutput_items, gr_vector_void_star &outputs)
{
    const size_t n = std::min<size_t>(noutput_items, d_size - d_sent);
    const size_t item = output_signature()->sizeof_stream_item(0);
    const size_t from = std::max(d_sent, d_placed), to_copy = d_sent + n - from;
    for (size_t port = 0; to_copy && port < outputs.size(); port++)
        std::memcpy(static_cast<char *>(outputs[port]) + (from - d_sent) * item,
                    d_buffers[port].data() + from * item, to_copy * item);
    const uint64_t first = nitems_written(0);
    for (; d_tags_sent < d_out_tags.size(); d_tags_sent++) {
        const auto &[port, tag] = d_out_tags[d_tags_sent];
        if (tag.offset >= first + n)
            break;
        for (int to = 0; to < static_cast<int>(outputs.size()); to++)
            if (port == all_ports || port == to)
                add_item_tag(to, tag);
    }
    d_sent += n;
    d_held = d_size - d_sent;
    if (n && d_sent == d_size)
        drained();
    return static_cast<int>(n);
}

void *const *staged_block::stage_items(size_t n)
{
    const size_t item = output_signature()->sizeof_stream_item(0);
    const bool fits = d_placed == d_size && d_size + n <= d_room;
    d_buffers.resize(d_outputs.size());
    d_pointers.clear();
    for (size_t port = 0; port < d_outputs.size(); port++) {
        std::vector<char> &buffer = d_buffers[port];
        if (!fits && buffer.size() < (d_size + n) * item)
            buffer.resize((d_size + n) * item);
        d_pointers.push_back((fits ? static_cast<char *>(d_outputs[port]) : buffer.data()) +
                             d_size * item);
    }
    d_placed += fits ? n : 0;
    d_size += n;
    d_staged += n;
    return d_pointers.data();
}

void staged_block::stage_tag(int port, uint64_t offset, const pmt::pmt_t &key,
                             const pmt::pmt_t &value, const pmt::pmt_t &source)
{
    tag_t &tag = d_out_tags.emplace_back(port, tag_t()).second;
    tag.offset = offset;
    tag.key = key;
    tag.value = value;
    tag.srcid = source;
}

const std::vector<tag_t> &staged_block::tags_on(int port, size_t n)
{
    const uint64_t first = nitems_read(port);
    get_tags_in_range(d_in_tags, port, first, first + n);
    for (tag_t &tag : d_in_tags)
        tag.offset -= first;
    return d_in_tags;
}

const uint8_t *staged_block::read_antennas(antenna_reader &reader, size_t n)
{
    const uint8_t *antennas = reader.read(tags_on(0, n * reader.sps()), n);
    if (reader.problem())
        complain(reader.problem());
    return antennas;
}

} // namespace gr::stim
