/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "blocks/burst_describer.h"
#include "blocks/neighbours.h"
#include "blocks/pdu_outlet.h"
#include "blocks/staged_block.h"
#include "blocks/status_outlet.h"

#include <cstring>
#include <gnuradio/block_detail.h>
#include <gnuradio/stim/packet_rx.h>
#include <gnuradio/uhd/usrp_source.h>
#include <sched.h>
#include <typeinfo>

namespace gr::stim
{

namespace
{

io_signature::sptr receiver_outputs(int n_symbol_ports, bool stream)
{
    std::vector<int> sizes(n_symbol_ports, sizeof(gr_complex));
    if (stream)
        sizes.push_back(1);
    const int n = static_cast<int>(sizes.size());
    return n ? io_signature::makev(n, n, sizes) : streams_of<gr_complex>(0);
}

int decoding_threads()
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) ? 1 : std::min(CPU_COUNT(&allowed), 4);
}

/* Whether a source loses samples if its reader is slow. A file keeps the buffer full too, and so
 * does a virtual USRP that is out of real time; those must get every pass. */
bool is_live(gr::block &source)
{
    if (auto *usrp = dynamic_cast<gr::uhd::usrp_source *>(&source)) {
        const std::vector<std::string> sensors = usrp->get_mboard_sensor_names();
        return std::count(sensors.begin(), sensors.end(), "waits_for_host") == 0;
    }
    /* By the class's namespace, since gr-soapy need not be installed. */
    return std::string(typeid(source).name()).find("soapy") != std::string::npos;
}

} // namespace

class rx_impl : public packet_rx, public link_part
{
public:
    rx_impl(const packet_format &fmt, int n_rx, const std::string &method, double max_cfo,
            int n_symbol_ports, bool stream)
        : gr::block("packet_rx", streams_of<gr_complex>(n_rx),
                    receiver_outputs(n_symbol_ports, stream)),
          link_part(role::receiver, fmt.scheme()),
          d_receiver(make_handle(stim_receiver_create, stim_receiver_destroy, fmt.get(), n_rx,
                                 method.c_str(), max_cfo)),
          d_n_slots(fmt.scheme().info().n_slots), d_n_symbol_ports(n_symbol_ports),
          d_describer(fmt, n_rx), d_outlet(*this), d_status(*this, fmt, d_receiver.get()),
          d_streams(n_rx), d_queues(n_symbol_ports + (stream ? 1 : 0))
    {
        set_tag_propagation_policy(TPP_DONT);
        if (fmt.info().soft)
            check(stim_receiver_set_threads(d_receiver.get(), decoding_threads()));
    }

    std::string method() const override { return stim_receiver_method(d_receiver.get()); }

    void set_passes(std::optional<int> passes) override
    {
        const std::lock_guard lock(d_mutex);
        check(stim_receiver_set_passes(d_receiver.get(),
                                       passes ? in_range("passes", *passes, 1, 32) : 0));
    }

    stim_counters counters() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_counters;
    }

    pmt::pmt_t status() override
    {
        const std::lock_guard lock(d_mutex);
        return d_status.status();
    }

    uint64_t overflows() const override
    {
        const std::lock_guard lock(d_counts_mutex);
        return d_overflows;
    }

    /* Waking a thread costs as much as a few thousand samples do, so the buffers are large. They
     * are made between this call and start(), and a sink must not keep the rate that asks for them:
     * it would be called only once they were half full. */
    bool check_topology(int, int) override
    {
        want_input_buffer(*this, d_streams.size() <= 4 ? 262144 : 131072);
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        d_live = is_live(*blocks_upstream(*this).back());
        for (const std::string &fault : wiring_faults(*this))
            d_log.error(*d_logger, fault);
        d_after_gap = d_n_pushed > 0;
        d_ended = false;
        d_kept = 0;
        d_tags_out.clear();
        if (d_cut_off)
            d_logger->warn("lock() or stop() emptied GNU Radio's buffers, with {:d} samples that "
                           "had not been searched for packets",
                           d_cut_off);
        if (d_output_cut_off)
            d_logger->warn("lock() or stop() emptied GNU Radio's buffers, so the byte stream has a "
                           "gap");
        return true;
    }

    bool stop() override
    {
        const bool paused = !detail()->done(), has_stream = d_queues.size() > d_n_symbol_ports;
        d_cut_off = paused ? items_waiting(*this) - d_kept : 0;
        d_output_cut_off = paused && has_stream && items_under_way(*this) > 0;
        return true;
    }

    /* The scheduler ends a sink as soon as its input is used up, with no last call. So the last
     * sample that was pushed is not consumed until the input has ended and the flush is done. */
    void forecast(int, gr_vector_int &required) override
    {
        const bool busy = has_output() || (!d_ended && input_exhausted(*this, d_kept + 1));
        std::fill(required.begin(), required.end(), busy ? 0 : d_kept + 1);
    }

    int general_work(int room, gr_vector_int &ninput_items, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &outputs) override
    {
        if (!has_output()) {
            receive(inputs, *std::min_element(ninput_items.begin(), ninput_items.end()));
            d_outlet.wait_for_readers();
        }
        for (size_t port = 0; port < outputs.size(); port++)
            hand_on(static_cast<int>(port), outputs[port], room);
        return WORK_CALLED_PRODUCE;
    }

private:
    /* What waits for room on one output. The outputs have different rates, so each has its own. */
    struct output_queue {
        std::vector<char> bytes;
        size_t sent = 0;
    };

    bool has_output() const
    {
        return std::any_of(d_queues.begin(), d_queues.end(),
                           [](const output_queue &queue) { return !queue.bytes.empty(); });
    }

    void receive(const gr_vector_const_void_star &inputs, int available)
    {
        const std::lock_guard lock(d_mutex);
        if (std::exchange(d_after_gap, false)) {
            flush();
            d_clock.forget();
        }
        if (available > d_kept) {
            /* Half the buffer at most, so that the source can fill the rest meanwhile. */
            const int end = std::min(available, std::max(2, input_capacity(*this) / 2));
            stim_receiver_set_behind(d_receiver.get(), available > end && d_live);
            push(inputs, end);
            if (items_waiting(*this) == end)
                wait_for_decoders();
            consume_each(end - 1);
            d_kept = 1;
        } else if (input_exhausted(*this, d_kept + 1)) {
            flush();
            d_ended = true;
        }
        count();
        d_status.publish(d_ended);
        if (d_counters.other_format)
            d_log.error(*d_logger, other_format_complaint);
    }

    void push(const gr_vector_const_void_star &inputs, size_t end)
    {
        const uint64_t first = nitems_read(0) + d_kept;
        get_tags_in_range(d_tags_in, 0, first, nitems_read(0) + end);
        for (tag_t &tag : d_tags_in)
            tag.offset -= first;
        d_clock.note(*this, d_tags_in, d_n_pushed);
        for (size_t done = d_kept; done < end; pull_all()) {
            for (size_t rx = 0; rx < d_streams.size(); rx++)
                d_streams[rx] = static_cast<const gr_complex *>(inputs[rx]) + done;
            done += stim_receiver_push(d_receiver.get(), d_streams.data(), 1, end - done);
        }
        d_n_pushed += end - d_kept;
    }

    /* No more samples may ever come, and the last packet must not stay inside. */
    void wait_for_decoders()
    {
        stim_receiver_push(d_receiver.get(), d_streams.data(), 1, 0);
        pull_all();
    }

    void flush()
    {
        stim_receiver_flush(d_receiver.get());
        pull_all();
    }

    void count()
    {
        const std::lock_guard lock(d_counts_mutex);
        d_counters = stim_receiver_counters(d_receiver.get());
        d_overflows = d_clock.overflows();
    }

    void pull_all()
    {
        while (const stim_packet *packet = stim_receiver_pull(d_receiver.get())) {
            const stim_burst &burst = *packet->burst;
            pmt::pmt_t metadata = d_describer.describe(burst, d_clock);
            metadata = with_new_key(metadata, keys().number,
                                    pmt::from_long(static_cast<long>(packet->number)));
            metadata = with_new_key(metadata, keys().passes, pmt::from_long(packet->passes));
            count(); /* whoever gets the PDU finds it counted */
            d_outlet.publish(metadata, packet->payload, burst.length, packet->crc_ok);
            if (packet->crc_ok && d_queues.size() > d_n_symbol_ports)
                queue_payload(*packet, metadata);
            if (d_n_symbol_ports)
                queue_symbols(burst.n_frames * d_n_slots, metadata);
        }
    }

    size_t item_size(size_t port) const { return port < d_n_symbol_ports ? sizeof(gr_complex) : 1; }

    void queue_tag(size_t port, const pmt::pmt_t &key, const pmt::pmt_t &value)
    {
        tag_t &tag = d_tags_out.emplace_back(port, tag_t()).second;
        tag.offset = nitems_written(port) + d_queues[port].bytes.size() / item_size(port);
        tag.key = key;
        tag.value = value;
        tag.srcid = pmt::PMT_F;
    }

    void queue_payload(const stim_packet &packet, const pmt::pmt_t &metadata)
    {
        const size_t length = packet.burst->length;
        queue_tag(d_n_symbol_ports, keys().burst, metadata);
        queue_tag(d_n_symbol_ports, keys().packet_len, pmt::from_long(static_cast<long>(length)));
        std::vector<char> &bytes = d_queues.back().bytes;
        bytes.insert(bytes.end(), packet.payload, packet.payload + length);
    }

    void queue_symbols(size_t n, const pmt::pmt_t &metadata)
    {
        d_estimates.resize(n * d_n_symbol_ports);
        stim_receiver_estimates(d_receiver.get(), d_estimates.data());
        std::array<gr_complex *, STIM_MAX_ANTENNAS> streams{};
        for (size_t port = 0; port < d_n_symbol_ports; port++) {
            queue_tag(port, keys().burst, metadata);
            std::vector<char> &bytes = d_queues[port].bytes;
            bytes.resize(bytes.size() + n * sizeof(gr_complex));
            streams[port] = reinterpret_cast<gr_complex *>(bytes.data() + bytes.size()) - n;
        }
        deinterleave(d_estimates, d_n_symbol_ports, streams.data());
    }

    void hand_on(int port, void *output, size_t room)
    {
        for (const auto &[to, tag] : d_tags_out)
            add_item_tag(to, tag);
        d_tags_out.clear();
        output_queue &queue = d_queues[port];
        const size_t size = std::min(room * item_size(port), queue.bytes.size() - queue.sent);
        if (!size)
            return;
        std::memcpy(output, &queue.bytes[queue.sent], size);
        produce(port, static_cast<int>(size / item_size(port)));
        queue.sent += size;
        if (queue.sent == queue.bytes.size()) {
            queue.bytes.clear();
            queue.sent = 0;
        }
    }

    /* d_mutex guards the receiver. The counts have their own, so that reading them never waits for
     * a packet to be decoded. */
    mutable std::mutex d_mutex, d_counts_mutex;
    stim_counters d_counters{};
    uint64_t d_overflows = 0;

    const handle<stim_receiver> d_receiver;
    const size_t d_n_slots, d_n_symbol_ports;
    const burst_describer d_describer;
    sample_clock d_clock;
    pdu_outlet d_outlet;
    status_outlet d_status;
    log_once d_log;

    std::vector<const gr_complex *> d_streams;
    std::vector<tag_t> d_tags_in;
    uint64_t d_n_pushed = 0;
    int d_kept = 0;    /* samples that are pushed but not consumed */
    int d_cut_off = 0; /* samples that waited at the last stop */
    bool d_output_cut_off = false;
    bool d_live = false, d_after_gap = false, d_ended = false;

    std::vector<output_queue> d_queues;
    std::vector<std::pair<size_t, tag_t>> d_tags_out;
    std::vector<gr_complex> d_estimates;
};

packet_rx::sptr packet_rx::make(const packet_format &fmt, int n_rx, const std::string &method,
                                double max_cfo, bool symbols, std::optional<int> passes,
                                bool stream)
{
    sptr block = gnuradio::make_block_sptr<rx_impl>(fmt, checked_n_rx(n_rx), method, max_cfo,
                                                    symbols ? fmt.scheme().info().n_tx : 0, stream);
    block->set_passes(passes);
    return block;
}

} // namespace gr::stim
