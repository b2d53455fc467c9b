/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/pdu_block.h"

#include "blocks/neighbours.h"

#include <gnuradio/block_detail.h>
#include <utility>

namespace gr::stim
{

pdu_block::pdu_block(const packet_format &fmt, int max_queue, int stream, int n_sources)
    : d_format(fmt), d_max_queue(in_range("max_queue", max_queue, 1, INT32_MAX)),
      d_stream(in_range("stream", stream, 0, STIM_MAX_PAYLOAD)),
      d_n_sources(in_range("n_sources", n_sources, 0, 1000))
{
    message_port_register_in(d_port);
    set_msg_handler(d_port, [this](const pmt::pmt_t &pdu) { admit(pdu); });
    /* GNU Radio's own handler would end the block as soon as any one source ends. */
    set_msg_handler(d_system_port, [this](const pmt::pmt_t &message) { note_system(message); });
}

void pdu_block::queue(const uint8_t *payload, size_t length)
{
    _post(d_port, pmt::cons(pmt::PMT_NIL, pmt::init_u8vector(length, payload)));
}

void pdu_block::end_when_empty()
{
    _post(d_system_port, pmt::cons(d_finish, pmt::PMT_T));
}

uint64_t pdu_block::n_waiting() const
{
    return d_n_queued + get_msg_map().at(d_port).size();
}

void pdu_block::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (!d_over)
        _post(port, message);
    else if (port == d_port)
        drop("the block has ended; if several blocks feed it, set n_sources to their number");
}

void pdu_block::note_system(const pmt::pmt_t &message)
{
    const pmt::pmt_t what = pmt::is_pair(message) ? pmt::car(message) : pmt::PMT_NIL;
    d_finishing |= what == d_finish;
    d_sources_ended += what == d_pmt_done;
}

bool pdu_block::is_ending() const
{
    return d_finishing || (!d_stream && d_n_sources && d_sources_ended >= d_n_sources);
}

/* Logs the 1st, 2nd, 4th and so on: a flood must not also flood the log. */
void pdu_block::drop(const std::string &why)
{
    const uint64_t count = ++d_n_dropped;
    if (count <= 8 || (count & (count - 1)) == 0)
        d_logger->warn("dropped a PDU ({:d} so far): {:s}", count, why);
}

void pdu_block::admit(const pmt::pmt_t &pdu)
{
    if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        return drop("it is not a pair of metadata and a vector of bytes");
    stim_burst_size size{};
    if (stim_format_burst_size(d_format.get(), pmt::length(pmt::cdr(pdu)), &size) != STIM_OK)
        return drop(stim_last_error());
    if (d_queue.size() >= d_max_queue)
        return drop(std::to_string(d_max_queue) +
                    " are waiting; send more slowly, raise max_queue, or use the stream input");
    std::optional<device_time> time;
    if (is_filled_dict(pmt::car(pdu)) && pmt::dict_has_key(pmt::car(pdu), keys().tx_time)) {
        time = time_of(pmt::dict_ref(pmt::car(pdu), keys().tx_time, pmt::PMT_NIL));
        if (!time)
            return drop("its tx_time is not seconds, or whole seconds and a fraction, from 0 up");
    }
    d_queue.push_back({pmt::cdr(pdu), time});
    d_n_queued++;
}

void pdu_block::queue_piece()
{
    if (d_piece.empty())
        return;
    d_queue.push_back({pmt::init_u8vector(d_piece.size(), d_piece), std::nullopt});
    d_n_queued++;
    d_piece.clear();
}

size_t pdu_block::cut(const uint8_t *bytes, size_t available)
{
    const size_t n = std::min(available, d_stream - d_piece.size());
    d_piece.insert(d_piece.end(), bytes, bytes + n);
    if (d_piece.size() == d_stream)
        queue_piece();
    return n;
}

void pdu_block::begin_next()
{
    const packet next = std::move(d_queue.front());
    d_queue.pop_front();
    size_t length = 0;
    const uint8_t *payload = pmt::u8vector_elements(next.bytes, length);
    d_n_items = begin(payload, length);
    d_emitted = 0;
    stage_tag(all_ports, staged(), keys().packet_len, pmt::from_long(static_cast<long>(d_n_items)));
    stage_tag(all_ports, staged(), keys().burst, burst_of_length(length));
    if (next.time)
        stage_tag(all_ports, staged(), keys().tx_time, next.time->tuple());
    const size_t most_under_way = 65536;
    d_ends.push_back(staged() + d_n_items);
    if (d_ends.size() > most_under_way)
        d_ends.pop_front();
    d_n_sent++;
    d_n_queued--;
}

bool pdu_block::has_backlog() const
{
    return d_emitted < d_n_items || !d_queue.empty() || is_ending() || fills() ||
           (d_stream && input_exhausted(*this, 1));
}

size_t pdu_block::convert(const gr_vector_const_void_star &inputs, size_t available)
{
    const uint64_t first = staged();
    size_t used = 0;
    while (staged() - first < batch) {
        if (d_emitted < d_n_items) {
            d_emitted += emit(d_emitted);
        } else if (!d_queue.empty()) {
            begin_next();
        } else if (const pmt::pmt_t pdu = delete_head_nowait(d_port)) {
            admit(pdu); /* a sender's "done" may have been taken in ahead of its last PDUs */
        } else if (used < available && !d_finishing) {
            used += cut(static_cast<const uint8_t *>(inputs[0]) + used, available - used);
        } else if (d_stream && !d_finishing && input_exhausted(*this, 1)) {
            d_finishing = true;
        } else if (d_finishing && !d_piece.empty()) {
            queue_piece();
        } else {
            if (staged() == first && is_ending())
                end();
            else if (staged() == first && fills())
                emit_filling();
            break;
        }
    }
    return used;
}

/* A block that has ended is not told of a lock(), and could not count what that cuts off. So it
 * stays while its last bursts move on. A few items may never do so, such as before a decimator. */
void pdu_block::end()
{
    const int most_stalled_ms = 250;
    double left = items_under_way(*this);
    for (int stalled = 0; left > 0 && stalled < most_stalled_ms;) {
        sleep_briefly();
        const double now = items_under_way(*this);
        stalled = std::exchange(left, now) == now ? stalled + 1 : 0;
    }
    give_up();
}

bool pdu_block::stop()
{
    d_over = detail()->done();
    if (d_over) {
        d_finishing = false;
    } else {
        const double arrived = static_cast<double>(staged()) - items_under_way(*this);
        d_n_cut_off = std::count_if(d_ends.begin(), d_ends.end(), [&](uint64_t end) {
            return static_cast<double>(end) > arrived;
        });
        d_bytes_cut_off = d_stream ? items_waiting(*this) : 0;
    }
    if (d_over && n_waiting())
        d_logger->warn("ended with {:d} PDUs waiting, which are kept for another run", n_waiting());
    if (d_n_dropped > std::exchange(d_n_reported, d_n_dropped))
        d_logger->warn("{:d} PDUs were dropped in all", d_n_reported);
    return true;
}

void pdu_block::restart()
{
    if (d_n_cut_off || d_bytes_cut_off)
        d_logger->warn("lock() or stop() emptied GNU Radio's buffers, with {:d} packets on their "
                       "way, which count as dropped{:s}",
                       d_n_cut_off,
                       d_bytes_cut_off ? fmt::format(", and {:d} bytes of input", d_bytes_cut_off)
                                       : "");
    d_n_sent -= d_n_cut_off;
    d_n_dropped += d_n_cut_off;
    d_n_reported += d_n_cut_off;
    d_n_cut_off = d_bytes_cut_off = d_n_items = d_emitted = 0;
    d_ends.clear();
    d_sources_ended = 0; /* those that had ended run again, and end again */
    d_over = false;
}

} // namespace gr::stim
