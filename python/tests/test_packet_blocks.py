# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst modem as a flowgraph."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stim
from support import (chain, feed, mailbox, on_air, payloads, pdus, receive, run_to_end, send_all,
                     tag, tags_of, tap)

FMT = stim.PacketFormat()
SENT = payloads(3, 200)


@pytest.mark.parametrize("chunk", [1, 100, 10 ** 7])
def test_packet_tx_sends_what_the_transmitter_does(chunk):
    graph, transmitter = gr.top_block(), stim.packet_tx(FMT)
    sink, sent = tap(graph, transmitter), [b"x", SENT[0], SENT[1][:77]]
    send_all(transmitter, sent)
    run_to_end(graph, chunk)
    samples, antennas = zip(*map(stim.Transmitter(FMT).burst, sent))
    starts = np.cumsum([0] + [len(burst) for burst in samples]).tolist()
    assert (np.array(sink.data()) == np.concatenate(samples)).all()
    assert tags_of(sink, "packet_len") == list(zip(starts, map(len, samples)))
    assert tags_of(sink, "burst") == [(at, {"length": len(p)}) for at, p in zip(starts, sent)]
    assert tags_of(sink, "antenna_switch") == list(zip(starts, (a[::4].tolist() for a in antennas)))


@pytest.mark.parametrize("chunk", [3, 10 ** 7])
@pytest.mark.parametrize("fec", ["none", "conv"])
def test_packet_rx_gives_what_the_receiver_does(chunk, fec):
    fmt = stim.PacketFormat(fec=fec)
    samples = on_air(fmt, SENT, delay=50.2, cfo=0.01)
    graph, receiver = gr.top_block(), stim.packet_rx(fmt, 2)
    feed(graph, samples, receiver, [tag(0, "rx_time", pmt.to_pmt((1800000000, 0.5))),
                                    tag(0, "rx_rate", pmt.from_double(1e6))])
    store = mailbox(graph, receiver)
    run_to_end(graph, chunk)
    assert [payload for _, payload in pdus(store)] == SENT
    for (meta, _), packet in zip(pdus(store), receive(fmt, samples)):
        assert (meta["snr_db"], meta["cfo"], meta["offset"]) == packet[1:4]
        assert meta["passes"] >= 1
        assert (meta["csi"] == packet.csi.ravel()).all()
        assert meta["rx_time"] == (1800000000, pytest.approx(0.5 + packet.offset / 1e6, abs=1e-9))


@pytest.mark.parametrize("passes", [None, 2])
def test_weak_packets_from_a_file_get_every_pass_and_keep_their_order(passes):
    fmt = stim.PacketFormat(fec="ra")
    samples = np.concatenate([on_air(fmt, [payload], snr_db=2.5, seed=seed)
                              for seed, payload in enumerate(payloads(60, 240))])
    graph, receiver = gr.top_block(), stim.packet_rx(fmt, 2, passes=passes)
    feed(graph, samples, receiver)
    good, damaged = mailbox(graph, receiver), mailbox(graph, receiver, "damaged")
    run_to_end(graph)
    wanted = receive(fmt, samples, keep_damaged=True, passes=passes)
    assert max(packet.passes for packet in wanted) in (range(4, 33) if passes is None else [2])
    for store, crc_ok in ((good, True), (damaged, False)):
        assert [(meta["number"], meta["passes"], payload) for meta, payload in pdus(store)] == [
            (p.number, p.passes, p.payload) for p in wanted if p.crc_ok == crc_ok] != []


@pytest.mark.parametrize("fmt, sent", [
    (FMT, [b"x"]),
    (stim.PacketFormat(fec="conv"), payloads(2, 4096)),
    (stim.PacketFormat(stim.Scheme(4, 1024, 1000, 32), 2), payloads(2, 4096)),
    (stim.PacketFormat(sps=1024), payloads(1, 100)),
    (stim.PacketFormat(pulse="rrc"), payloads(2, 4096))], ids=["one", "conv", "N", "sps", "rrc"])
def test_a_finite_flowgraph_ends_with_every_packet(fmt, sent):
    graph, transmitter = gr.top_block(), stim.packet_tx(fmt, split=not fmt.switchable)
    switch = [stim.antenna_switch_cc(fmt.scheme, 0)] if fmt.switchable else []
    receiver = stim.packet_rx(fmt, 4)
    chain(graph, transmitter, *switch, stim.air_cc(fmt, 4, 30, delay=77.7), receiver)
    store = mailbox(graph, receiver)
    send_all(transmitter, sent)
    run_to_end(graph)
    assert [payload for _, payload in pdus(store)] == sent


def test_a_burst_whose_preamble_an_overflow_cut_has_its_true_time():
    samples = on_air(FMT, [b"cut"], gap=3000)
    start = receive(FMT, samples)[0].offset
    stop, resume = int(start) - 1000, int(start) + 60
    tags = [tag(0, "rx_rate", pmt.from_double(1e6))] + [
        tag(at, "rx_time", pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(sample / 1e6)))
        for at, sample in ((0, 0), (stop, resume))]
    graph, receiver = gr.top_block(), stim.packet_rx(FMT, 2)
    feed(graph, np.concatenate([samples[:stop], samples[resume:]]), receiver, tags)
    store = mailbox(graph, receiver)
    run_to_end(graph)
    ((meta, _),) = pdus(store)
    assert sum(meta["rx_time"]) == pytest.approx(start / 1e6, abs=1e-7)


def test_damaged_packets_have_their_own_port_and_symbols_their_own_streams():
    samples = on_air(FMT, SENT, snr_db=40)
    samples[2000:2200] = 0
    graph, receiver = gr.top_block(), stim.packet_rx(FMT, 2, symbols=True)
    probe, summaries = stim.packet_probe(), blocks.message_debug()
    feed(graph, samples, receiver)
    good, damaged = mailbox(graph, receiver), mailbox(graph, receiver, "damaged")
    graph.msg_connect(receiver, "out", probe, "in")
    graph.msg_connect(probe, "summary", summaries, "store")
    symbols = [tap(graph, receiver, port) for port in range(2)]
    run_to_end(graph)
    assert [[meta["number"] for meta, _ in pdus(store)] for store in (good, damaged)] == [
        [1, 2], [0]]
    assert [offset for offset, _ in tags_of(symbols[1], "burst")] == [0, 544, 1088]
    assert (receiver.counters()["packets"], receiver.counters()["crcs_failed"]) == (2, 1)
    assert pmt.to_python(pmt.cdr(summaries.get_message(1)))["packets"] == 2
    x = np.array([sink.data() for sink in symbols]).T.reshape(-1, 8, 2)[68:]
    np.testing.assert_allclose(x, FMT.scheme.map(FMT.scheme.demap(x)), atol=0.2)


def test_the_stages_in_a_row_are_the_whole_ends(capfd):
    fmt, graph = stim.PacketFormat(sps=3, fec="conv"), gr.top_block()
    scheme, shaper, decoder = fmt.scheme, stim.pulse_shaper_cc(fmt), stim.packet_decoder(fmt)
    chain(graph, blocks.vector_source_b(list(b"".join(SENT))), stim.packet_encoder(fmt, stream=200),
          stim.mapper_bc(scheme), stim.cpsc_framer_cc(scheme), stim.burst_builder_cc(fmt), shaper,
          stim.antenna_switch_cc(scheme, 0), stim.air_cc(fmt, 2, 30), stim.burst_sync_cc(fmt, 2),
          stim.cpsc_deframer_cc(scheme, 2), stim.detector_cf(scheme, 2), decoder)
    rf, store = tap(graph, shaper), mailbox(graph, decoder)
    run_to_end(graph)
    assert rf.data() == np.concatenate([stim.Transmitter(fmt).burst(p)[0] for p in SENT]).tolist()
    assert [(meta["number"], payload) for meta, payload in pdus(store)] == list(enumerate(SENT))
    assert "".join(capfd.readouterr()) == ""


def test_a_receiver_names_what_differs_from_the_transmitter_before_it(capfd):
    graph, transmitter = gr.top_block(), stim.packet_tx(FMT, split=True)
    chain(graph, transmitter, stim.air_cc(FMT), stim.packet_rx(stim.PacketFormat(stim.Scheme(4))))
    send_all(transmitter, SENT)
    run_to_end(graph)
    assert "n_tx is 4 here and 2 there" in "".join(capfd.readouterr())


def test_bad_pdus_are_dropped_and_the_rest_go_on(capfd):
    graph, encoder = gr.top_block(), stim.packet_encoder(FMT)
    sink = tap(graph, encoder, kind=blocks.vector_sink_b)
    for vector in (pmt.make_u8vector(0, 0), pmt.make_u8vector(4097, 0), pmt.make_f32vector(4, 0),
                   pmt.PMT_T, pmt.make_u8vector(2, 7)):
        encoder._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, vector))
    encoder._post(pmt.intern("in"), pmt.intern("hello"))
    encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    run_to_end(graph)
    assert (encoder.sent(), encoder.dropped(), len(sink.data())) == (1, 5, 48)
    assert "4097 bytes" in "".join(capfd.readouterr())


def test_a_flood_of_pdus_is_bounded_and_reported(capfd):
    graph, transmitter = gr.top_block(), stim.packet_tx(FMT, max_queue=10)
    graph.connect(transmitter, blocks.null_sink(8))
    send_all(transmitter, payloads(500, 10))
    run_to_end(graph)
    counters = transmitter.counters()
    assert counters["sent"] + counters["dropped"] == 500 and counters["dropped"] > 0
    assert f"{counters['dropped']} PDUs were dropped" in "".join(capfd.readouterr())
