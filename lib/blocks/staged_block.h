/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The base of the blocks with stream outputs.
 *
 * A block makes output in whatever amounts suit it, and the base hands that on as the scheduler has
 * room. So no frame or burst is too large for a buffer or for max_noutput_items, and nothing stays
 * inside when the input ends. Tags are never propagated by the scheduler. */
#ifndef STIM_BLOCKS_STAGED_BLOCK_H
#define STIM_BLOCKS_STAGED_BLOCK_H

#include "blocks/antenna_reader.h"
#include "blocks/handle.h"
#include "blocks/log_once.h"
#include "blocks/tags.h"
#include "blocks/wiring.h"

#include <atomic>
#include <gnuradio/block.h>
#include <gnuradio/io_signature.h>
#include <mutex>

namespace gr::stim
{

template <typename T>
io_signature::sptr streams_of(int n)
{
    return io_signature::make(n, n, n ? sizeof(T) : 0);
}

/* True once some input has ended with fewer than `least` items left. */
bool input_exhausted(const gr::block &block, int least);

/* Sleeps for a millisecond on a block's thread, unless the flowgraph is being stopped. */
void sleep_briefly();

/* Asks for buffers of this many items on the block's inputs, for blocks whose rate is not fixed. */
void want_input_buffer(gr::block &block, int items);

/* Between n items of several streams and one array, [item][stream]. */
void interleave(const gr_vector_const_void_star &streams, size_t n, std::vector<gr_complex> &array);
void deinterleave(const std::vector<gr_complex> &array, size_t n_streams,
                  gr_complex *const *streams);

class staged_block : virtual public gr::block
{
public:
    bool start() final;
    void forecast(int noutput_items, gr_vector_int &required) final;
    int general_work(int noutput_items, gr_vector_int &ninput_items,
                     gr_vector_const_void_star &inputs, gr_vector_void_star &outputs) final;

    /* Items that are staged and wait for room. Any thread may ask. */
    size_t items_held() const { return d_held; }

protected:
    /* `least` is the fewest input items that convert() can use. */
    explicit staged_block(int least = 1) : d_least(least) { set_tag_propagation_policy(TPP_DONT); }

    void set_least(int least) { d_least = least; }

    /* Stages output from up to `available` items of each input; returns how many it used. */
    virtual size_t convert(const gr_vector_const_void_star &inputs, size_t available) = 0;

    /* True while convert() has output to stage that needs no input. */
    virtual bool has_backlog() const { return false; }

    /* True while the block must do nothing. It is asked again a millisecond later. */
    virtual bool must_wait() { return false; }

    /* The flowgraph starts, or starts again after lock() or stop(). GNU Radio has then emptied its
     * buffers, so the rest of any frame or burst must go too. */
    virtual void restart() {}

    /* The input has ended. */
    virtual void finish() {}

    /* All that was staged has been handed on. */
    virtual void drained() {}

    /* Ends the flowgraph, once what is staged has left. */
    void give_up() { d_gave_up = true; }

    /* Room for n more items on each output. It holds until the next call. */
    template <typename T>
    T *const *stage(size_t n)
    {
        return reinterpret_cast<T *const *>(stage_items(n));
    }

    /* Gives back the last n items of that room. */
    void unstage(size_t n)
    {
        d_size -= n;
        d_staged -= n;
        d_placed = std::min(d_placed, d_size);
    }

    /* The offset of the next item to be staged. */
    uint64_t staged() const { return d_staged; }

    static constexpr int all_ports = -1;
    void stage_tag(int port, uint64_t offset, const pmt::pmt_t &key, const pmt::pmt_t &value,
                   const pmt::pmt_t &source = pmt::PMT_F);

    /* The tags on the next n items of an input, with offsets from the first of them. */
    const std::vector<tag_t> &tags_on(int port, size_t n);

    /* The antennas of the next n symbols of the first input. */
    const uint8_t *read_antennas(antenna_reader &reader, size_t n);

    /* Logs an error, once. */
    void complain(const std::string &text) { d_log.error(*d_logger, text); }

    /* Held while the virtual functions above run, but for drained() and has_backlog(). Setters
     * and getters take it too. */
    std::unique_lock<std::mutex> locked() const { return std::unique_lock(d_mutex); }

    /* About this many items are staged at a time: they fit in the cache. */
    static constexpr size_t batch = 16384;

private:
    void *const *stage_items(size_t n);
    int drain(int noutput_items, gr_vector_void_star &outputs);

    int d_least;
    mutable std::mutex d_mutex;
    /* Of the d_size staged items, the first d_placed went straight into the scheduler's d_outputs,
     * which had d_room. The others wait in d_buffers. */
    gr_vector_void_star d_outputs, d_pointers;
    std::vector<std::vector<char>> d_buffers;
    size_t d_size = 0, d_sent = 0, d_placed = 0, d_room = 0;
    uint64_t d_staged = 0;
    std::vector<std::pair<int, tag_t>> d_out_tags;
    size_t d_tags_sent = 0;
    std::vector<tag_t> d_in_tags;
    std::atomic<size_t> d_held = 0;
    log_once d_log;
    bool d_ended = false, d_gave_up = false;
};

} // namespace gr::stim

#endif
