/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of the blocks that send packets. It queues the PDUs of the port "in", cuts a byte stream
 * into packets, ends when its sources have, and counts every packet. */
#ifndef STIM_BLOCKS_PDU_BLOCK_H
#define STIM_BLOCKS_PDU_BLOCK_H

#include "blocks/staged_block.h"

#include <atomic>
#include <deque>
#include <gnuradio/stim/scheme.h>

namespace gr::stim
{

class pdu_block : public staged_block
{
public:
    /* Runs in the sender's thread, and so also once this block's own has ended. */
    void post(pmt::pmt_t port, pmt::pmt_t message) override;
    bool stop() override;

protected:
    /* `stream` is the size of the packets cut from the input, or 0 if there is no input. */
    pdu_block(const packet_format &fmt, int max_queue, int stream, int n_sources);

    /* Takes on a packet, and returns how many items it becomes. */
    virtual size_t begin(const uint8_t *payload, size_t length) = 0;

    /* Stages some of those items, from item `first` on, and returns how many. */
    virtual size_t emit(size_t first) = 0;

    /* Whether the output goes on while there is no packet, and staging some of that. */
    virtual bool fills() const { return false; }
    virtual void emit_filling() {}

    void queue(const uint8_t *payload, size_t length);
    void end_when_empty();

    uint64_t n_sent() const { return d_n_sent; }
    uint64_t n_dropped() const { return d_n_dropped; }
    uint64_t n_waiting() const;

    const packet_format d_format;

private:
    struct packet {
        pmt::pmt_t bytes;
        std::optional<device_time> time;
    };

    size_t convert(const gr_vector_const_void_star &inputs, size_t available) final;
    bool has_backlog() const final;
    void restart() final;

    void note_system(const pmt::pmt_t &message);
    void admit(const pmt::pmt_t &pdu);
    void drop(const std::string &why);
    size_t cut(const uint8_t *bytes, size_t available);
    void queue_piece();
    void begin_next();
    bool is_ending() const;
    void end();

    const pmt::pmt_t d_port = pmt::intern("in"), d_finish = pmt::intern("finish");
    const size_t d_max_queue, d_stream;
    const int d_n_sources;
    std::deque<packet> d_queue;
    std::vector<uint8_t> d_piece;                /* of the stream, short of a packet */
    size_t d_n_items = 0, d_emitted = 0;         /* of the packet at hand */
    std::deque<uint64_t> d_ends;                 /* offsets at which the latest packets end */
    size_t d_n_cut_off = 0, d_bytes_cut_off = 0; /* by the last stop */
    uint64_t d_n_reported = 0;                   /* drops that the log has summed up */
    int d_sources_ended = 0;
    bool d_finishing = false;
    std::atomic<bool> d_over = false; /* the block has ended by itself */
    std::atomic<uint64_t> d_n_sent = 0, d_n_dropped = 0, d_n_queued = 0;
};

} // namespace gr::stim

#endif
