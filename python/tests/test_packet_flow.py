# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets and their times as flowgraphs start, pause, end and are dropped: none goes uncounted."""
import gc
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, pdu, stim, uhd
from canvas import Canvas, run_generated
from support import (PATIENCE, chain, feed, mailbox, on_air, payloads, pdus, receive, run_to_end,
                     send_all, tag, tags_of, tap)

FMT = stim.PacketFormat()
SENT = payloads(3, 200)


class Link:
    def __init__(self, *between, fmt=FMT, stream=0, **settings):
        self.graph = gr.top_block()
        self.tx = stim.packet_tx(fmt, stream=stream, **settings)
        self.rx = stim.packet_rx(fmt, 2, stream=bool(stream))
        chain(self.graph, self.tx, *between, stim.antenna_switch_cc(fmt.scheme, fmt.sps), self.rx)
        self.store = mailbox(self.graph, self.rx)

    def heard(self):
        return [payload for _, payload in pdus(self.store)]

    def add_finite_source(self, data, size):
        packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        self.graph.connect(blocks.vector_source_b(list(data)),
                           blocks.stream_to_tagged_stream(1, 1, size, "packet_len"), packets)
        self.graph.msg_connect(packets, "pdus", self.tx, "in")

    def stop_when(self, condition):
        wait_until(condition)
        self.graph.stop()
        self.graph.wait()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def as_pdu(payload, **metadata):
    meta = pmt.make_dict()
    for key, value in metadata.items():
        meta = pmt.dict_add(meta, pmt.intern(key), value)
    return pmt.cons(meta, pmt.init_u8vector(len(payload), list(payload)))


@pytest.mark.parametrize("make", [
    lambda: stim.packet_tx(FMT), lambda: stim.usrp_tx(FMT, "channels", sample_rate=1e6),
    lambda: stim._grc.vector_output(stim.packet_tx(FMT, True), "in")],
    ids=["packet_tx", "usrp_tx", "vector"])
def test_a_dropped_flowgraph_leaves_no_buffer_behind(make):
    def buffers_after_a_run():
        graph, transmitter = gr.top_block(), make()
        size = transmitter.output_signature().sizeof_stream_item(0)
        chain(graph, transmitter, blocks.null_sink(size))
        receiver = stim.packet_rx(FMT, 1)
        feed(graph, np.zeros((10, 1)), receiver)
        mailbox(graph, receiver)
        send_all(transmitter, [b"hi"])
        run_to_end(graph)
        del graph, transmitter, receiver
        gc.collect()
        with open("/proc/self/maps") as maps:
            return sum(line.split()[1].endswith("s") for line in maps)

    first = buffers_after_a_run()
    assert max(buffers_after_a_run() for _ in range(3)) <= first


def test_a_hierarchical_block_takes_messages_when_only_its_flowgraph_holds_it():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter, head = stim.usrp_tx(FMT, sample_rate=1e6), blocks.head(8, 100)
    strobe = blocks.message_strobe(as_pdu(b"hi"), 5)
    graph.connect(transmitter, head, sink)
    graph.msg_connect(strobe, "strobe", transmitter, "in")
    del transmitter
    gc.collect()
    graph.start()
    wait_until(lambda: len(sink.data()) == 100)
    graph.stop()
    graph.wait()


@pytest.mark.parametrize("fec", ["none", "conv"])
def test_a_packet_that_nothing_follows_comes_out(fec):
    link = Link(fmt=stim.PacketFormat(fec=fec))
    link.graph.start()
    link.tx.send(SENT[0])
    link.stop_when(lambda: link.heard() == SENT[:1])


@pytest.mark.parametrize("pause, resume", [("lock", "unlock"), ("stop", "start")])
def test_what_a_pause_cuts_off_is_counted_and_the_rest_goes_on(pause, resume, capfd):
    link, sent = Link(blocks.throttle(8, 1e6)), payloads(150, 100)
    for payload in sent:
        link.tx.send(payload)
    link.graph.start()
    for count in (10, 50):
        wait_until(lambda: link.store.num_messages() >= count)
        getattr(link.graph, pause)()
        if pause == "stop":
            link.graph.wait()
        getattr(link.graph, resume)()
    send_all(link.tx, SENT)
    link.graph.wait()
    heard, counters = link.heard(), link.tx.counters()
    assert heard[-3:] == SENT and heard[:-3] == [payload for payload in sent if payload in heard]
    assert (counters["sent"] + counters["dropped"], counters["waiting"]) == (153, 0)
    assert counters["sent"] <= len(heard)
    assert len(heard) == 153 or "count as dropped" in "".join(capfd.readouterr())


def test_a_pause_counts_the_last_packets_too_when_all_have_been_handed_on():
    link, sent = Link(blocks.throttle(8, 1e5)), payloads(5, 100)
    send_all(link.tx, sent)
    link.graph.start(200)
    wait_until(lambda: link.tx.nitems_written(0) == 5 * FMT.burst_samples(100))
    link.graph.lock()
    link.graph.unlock()
    link.tx.finish()
    link.graph.wait()
    counters = link.tx.counters()
    assert counters["sent"] <= len(link.heard()) and counters["sent"] + counters["dropped"] == 5


@pytest.mark.parametrize("n_sources", [1, 2, 0])
def test_a_transmitter_outlives_one_source_or_counts_what_it_misses(n_sources, capfd):
    link = Link(n_sources=n_sources)
    link.add_finite_source(b"".join(SENT), 200)
    strobe = blocks.message_strobe(as_pdu(b"beacon"), 5)
    link.graph.msg_connect(strobe, "strobe", link.tx, "in")
    link.graph.start()
    if n_sources == 1:
        link.stop_when(lambda: link.tx.counters()["dropped"] > 3 and SENT[2] in link.heard())
        assert "set n_sources" in "".join(capfd.readouterr())
    else:
        link.stop_when(lambda: SENT[2] in link.heard()[:-20])
        assert link.tx.counters()["dropped"] == 0


def test_two_finite_sources_are_both_sent_whole():
    link, many = Link(n_sources=2), payloads(500, 20)
    link.add_finite_source(SENT[0], 200)
    link.add_finite_source(b"".join(many), 20)
    run_to_end(link.graph)
    assert sorted(link.heard()) == sorted(many + SENT[:1])


def test_a_second_run_goes_on_in_silence(capfd):
    link = Link()
    for _ in range(3):
        send_all(link.tx, SENT)
        run_to_end(link.graph)
    assert link.heard() == 3 * SENT
    assert [meta["number"] for meta, _ in pdus(link.store)] == list(range(9))
    assert "".join(capfd.readouterr()) == ""


@pytest.mark.parametrize("size, packet_size, chunk", [(1, 100, 10 ** 7), (250, 100, 7),
                                                      (20000, 1000, 10 ** 7)])
def test_a_byte_stream_passes_whole_however_short_the_queue(size, packet_size, chunk):
    link, (data,) = Link(stream=packet_size, max_queue=1), payloads(1, size)
    link.graph.connect(blocks.vector_source_b(list(data)), link.tx)
    sink = tap(link.graph, link.rx, kind=blocks.vector_sink_b)
    run_to_end(link.graph, chunk)
    starts = range(0, size, packet_size)
    assert bytes(sink.data()) == data == b"".join(link.heard())
    assert tags_of(sink, "packet_len") == [(at, min(packet_size, size - at)) for at in starts]
    assert link.tx.counters() == {"sent": len(starts), "dropped": 0, "waiting": 0}


@pytest.mark.parametrize("symbols", [False, True])
def test_a_file_passes_through_a_flowgraph_from_grc(symbols, tmp_path):
    (data,), canvas = payloads(1, 50500), Canvas()
    (tmp_path / "sent").write_bytes(data)
    row = [canvas.add("blocks_file_source", type="byte", file="sent", repeat=False),
           canvas.add("stim_packet_tx", stream=1000, max_queue=1),
           canvas.add("stim_antenna_switch_cc"),
           canvas.add("stim_packet_rx", stream=True, symbols=symbols),
           canvas.add("blocks_file_sink", "sink", type="byte", file="heard", unbuffered=True)]
    canvas.graph.rewrite()
    for source, sink in zip(row, row[1:]):
        for ports in zip(*([port for port in reversed(side) if port.domain == "stream"]
                           for side in (source.active_sources, sink.active_sinks))):
            canvas.graph.connect(*ports)
    for port in row[3].active_sources[-3:-1] if symbols else []:
        canvas.graph.connect(port, canvas.add("blocks_null_sink", type="complex").sinks[0])
    run_generated([(canvas.generate("transfer"), "sink.nitems_read(0) == 50500")])
    assert (tmp_path / "heard").read_bytes() == data


def test_bytes_come_after_the_symbols_and_leave_damaged_packets_out():
    samples = on_air(FMT, SENT, snr_db=40)
    samples[2000:2600] = 0
    graph, receiver = gr.top_block(), stim.packet_rx(FMT, 2, symbols=True, stream=True)
    feed(graph, samples, receiver)
    symbols = [tap(graph, receiver, port) for port in range(2)]
    sink = tap(graph, receiver, 2, blocks.vector_sink_b)
    run_to_end(graph, 50)
    assert bytes(sink.data()) == b"".join(SENT[1:])
    assert [len(port.data()) for port in symbols] == [3 * 68 * 8] * 2


@pytest.mark.parametrize("make", [lambda: stim.packet_tx(FMT), lambda: stim.packet_encoder(FMT),
                                  lambda: stim.packet_tx(FMT, split=True)])
def test_tx_time_goes_from_the_metadata_to_the_bursts_first_item(make, capfd):
    graph, block = gr.top_block(), make()
    kind = blocks.vector_sink_b if block.name() == "packet_encoder" else blocks.vector_sink_c
    sinks = [tap(graph, block, port, kind)
             for port in range(block.output_signature().max_streams())]
    whole, fraction = pmt.from_uint64(1800000000), pmt.from_double(0.25)
    for when in (pmt.make_tuple(whole, fraction), pmt.cons(whole, fraction), pmt.intern("soon"),
                 pmt.from_double(1800000000.25)):
        block._post(pmt.intern("in"), as_pdu(b"timed", tx_time=when))
    block._post(pmt.intern("in"), as_pdu(b"whenever"))
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    run_to_end(graph)
    for sink in sinks:
        starts = [offset for offset, _ in tags_of(sink, "packet_len")]
        assert len(starts) == 4
        assert tags_of(sink, "tx_time") == [(at, [1800000000, 0.25]) for at in starts[:3]]
    assert "its tx_time is not" in "".join(capfd.readouterr())


def test_zeros_fill_the_time_between_whole_bursts(capfd):
    link = Link(blocks.throttle(8, 1e6), fill=True)
    sink = tap(link.graph, link.tx)
    link.graph.start()
    for count, payload in enumerate(SENT):
        idle_until = link.tx.nitems_written(0) + 5000
        wait_until(lambda: link.tx.nitems_written(0) > idle_until)
        link.tx.send(payload)
        wait_until(lambda: link.store.num_messages() > count)
    link.tx.finish()
    link.graph.wait()
    samples = np.array(sink.data())
    for (start, size), payload in zip(tags_of(sink, "packet_len"), SENT):
        assert (samples[start:start + size] == stim.Transmitter(FMT).burst(payload)[0]).all()
        samples[start:start + size] = 0
    assert link.heard() == SENT and not samples.any() and len(samples) > 15000 + 3 * size
    assert "".join(capfd.readouterr()) == ""


def time_tags(offset, seconds, rate=1e6, frequency=1e9):
    return [tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(seconds))),
            tag(offset, "rx_rate", pmt.from_double(rate)),
            tag(offset, "rx_freq", pmt.from_double(frequency))]


@pytest.mark.parametrize("signed", [True, False])
def test_behind_a_decimator_the_time_is_right_or_absent(signed):
    samples = on_air(FMT, SENT, 1, snr_db=40, gap=5000)
    graph, receiver = gr.top_block(), stim.packet_rx(FMT, 1)
    source, tags = blocks.vector_source_c([]), time_tags(0, 0) + time_tags(20001, 0.020001)
    for each in tags if signed else []:
        each.srcid = pmt.intern(source.alias())
    source.set_data(np.repeat(samples[:, 0], 3).tolist(), tags)
    graph.connect(source, filter.fir_filter_ccf(3, [1]), receiver)
    store = mailbox(graph, receiver)
    run_to_end(graph)
    assert [meta.get("rx_time") for meta, _ in pdus(store)] == [
        (5, pytest.approx(3 * packet.offset / 1e6, abs=3e-6)) if signed else None
        for packet in receive(FMT, samples)] and store.num_messages() == 3
    assert not signed or receiver.counters()["overflows"] == 0


@pytest.mark.parametrize("make", [stim.packet_rx, stim.burst_sync_cc])
@pytest.mark.parametrize("later, overflows", [
    (time_tags(1000, 0.001, frequency=2e9), 0), (time_tags(1000, 0.001), 0),
    (time_tags(1000, 0.5, rate=2e6), 0), (time_tags(1000, 0.00101), 1),
    (time_tags(1000, 0.2, frequency=2e9), 1)],
    ids=["retune", "tag", "new rate", "ten samples lost", "loss at a retune"])
def test_only_lost_samples_are_an_overflow(make, later, overflows):
    graph, receiver = gr.top_block(), make(FMT, 1)
    feed(graph, np.zeros((2000, 1)), receiver, time_tags(0, 0) + later)
    if make is stim.burst_sync_cc:
        tap(graph, receiver)
    run_to_end(graph)
    assert receiver.counters()["overflows"] == overflows


@pytest.mark.parametrize("live", [False, True])
def test_only_a_radio_that_does_not_wait_gets_fewer_passes(live):
    """These packets need five passes or more. A throttle keeps the receiver's input full."""
    fmt, graph = stim.PacketFormat(fec="ra"), gr.top_block()
    address = f"type=stim_virtual,switch=channels,realtime={live:d},snr=2"
    both = uhd.stream_args("fc32", channels=[0, 1])
    sink, source = uhd.usrp_sink(address, both, "packet_len"), uhd.usrp_source(address, both)
    for end in (sink, source):
        end.set_samp_rate(2e5 if live else 1e6)
    receiver = stim.packet_rx(fmt, 2, symbols=True)
    chain(graph, blocks.vector_source_b([1, 2, 3], True), stim.usrp_tx(fmt, "channels", stream=240),
          sink)
    chain(graph, source, receiver)
    graph.connect(receiver, blocks.throttle(8, 2e4 if live else 2e5), blocks.null_sink(8))
    tap(graph, receiver, 1)
    good, damaged = mailbox(graph, receiver), mailbox(graph, receiver, "damaged")

    def hurried():
        return [meta["passes"] <= 2 for meta, _ in pdus(good) + pdus(damaged)]

    graph.start()
    wait_until(lambda: any(hurried()) if live else len(hurried()) > 100)
    graph.stop()
    graph.wait()
    assert any(hurried()) == live
