# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link as a flowgraph."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stim
from support import (PATIENCE, chain, error_rate, feed, frames, run_to_end, snr_of, tag, tags_of,
                     tap)

SCHEME = stim.Scheme()


class Link:
    def __init__(self, scheme, count, n_rx=4, snr_db=60, method="3ssd", extra=0, tags=(),
                 **channel):
        size = count * scheme.bits_per_frame
        bits = np.random.default_rng(1).integers(0, 2, size + extra, np.uint8)
        self.sent, self.graph = bits[:size].reshape(count, -1), gr.top_block()
        self.source = blocks.vector_source_b(bits.tolist(), tags=list(tags))
        self.framer, self.switch = stim.cpsc_framer_cc(scheme), stim.antenna_switch_cc(scheme)
        self.channel = stim.channel_cc(scheme, n_rx, snr_db, **channel)
        self.deframer = stim.cpsc_deframer_cc(scheme, n_rx)
        self.detector = stim.detector_cb(scheme, n_rx, method)
        chain(self.graph, self.source, stim.mapper_bc(scheme), self.framer, self.switch,
              self.channel, self.deframer, self.detector)
        self.sink = tap(self.graph, self.detector, kind=blocks.vector_sink_b)

    def run(self, *chunk):
        run_to_end(self.graph, *chunk)
        return np.array(self.sink.data(), np.uint8).reshape(self.sent.shape)


def test_the_one_chain_and_its_tags_are_the_frames_with_their_prefix():
    scheme = stim.Scheme(4, 8, 5, 3, "qam16")
    link = Link(scheme, 50)
    rf = tap(link.graph, link.framer)
    outputs = [tap(link.graph, link.switch, port) for port in range(4)]
    link.run()
    x = scheme.map(link.sent)
    framed = np.concatenate([x[:, -2:], x], axis=1).reshape(-1, 4)
    assert (np.array([output.data() for output in outputs]).T == framed).all()
    assert (np.array(rf.data()) == framed.sum(axis=1)).all()
    offsets, antennas = zip(*tags_of(rf, "antenna_switch"))
    assert offsets == tuple(range(0, 500, 10))
    resting = 0
    for antenna, symbol in zip(np.concatenate(antennas), framed):
        resting = np.flatnonzero(symbol)[0] if symbol.any() else resting
        assert antenna == resting


def test_any_chunk_size_gives_the_same_bits_and_tags():
    def result(*chunk):
        marks = [tag(24 * frame, "mark", pmt.from_long(frame)) for frame in (0, 7, 8, 299)]
        link = Link(SCHEME, 300, snr_db=4, extra=23, tags=marks, seed=5, hold=3)
        rf, y = tap(link.graph, link.framer), tap(link.graph, link.deframer)
        bits = link.run(*chunk)
        assert (bits != link.sent).any()
        assert tags_of(link.sink, "mark") == [(24 * frame, frame) for frame in (0, 7, 8, 299)]
        assert [offset for offset, _ in tags_of(y, "csi")] == list(range(0, 2400, 24))
        return (bits.tolist(), y.data(), tags_of(rf, "antenna_switch"), tags_of(y, "csi"),
                tags_of(y, "noise_var"))

    whole = result()
    for chunk in (1, 7, 64, 1001):
        assert result(chunk) == whole, chunk


@pytest.mark.parametrize("scheme, n_rx", [(stim.Scheme(16, 1024, 1023, 32, "qam256"), 16),
                                          (stim.Scheme(1, 1, 1, 1, "bpsk"), 1)])
def test_the_largest_and_smallest_frames_pass_with_default_buffers(scheme, n_rx):
    link = Link(scheme, 3, n_rx, snr_db=90, method="mmse")
    assert (link.run() == link.sent).all()


@pytest.mark.parametrize("hold", [0, 1, 3, 40])
def test_packed_tags_change_no_bit(hold):
    """With nothing tapped, the blocks pack their tags unasked."""
    def run(frames_per_tag, chunk=10 ** 7, tapped=True):
        link = Link(SCHEME, 250, snr_db=4, seed=5, hold=hold, frames_per_tag=frames_per_tag)
        y = tapped and tap(link.graph, link.framer) and tap(link.graph, link.deframer, 1)
        return link.run(chunk).tolist(), y and tags_of(y, "csi")

    def each_frame(tags):
        channels = np.zeros((250, 16), complex)
        for offset, values in tags:
            for frame, h in enumerate(np.reshape(values, (-1, 16)), offset // 8):
                channels[frame:] = h
        return channels.tolist()

    bits, plain = run(1)
    assert all(len(values) == 16 for _, values in plain)
    assert run(1, tapped=False)[0] == run(1, 33, tapped=False)[0] == bits
    for frames_per_tag in (7, 100):
        packed = run(frames_per_tag)
        assert packed == run(frames_per_tag, 3) and packed[0] == bits
        assert all(offset % (8 * frames_per_tag) == 0 for offset, _ in packed[1])
        assert each_frame(packed[1]) == each_frame(plain)


def test_more_frames_for_a_tag_than_a_buffer_holds_pass():
    link = Link(SCHEME, 7001, snr_db=90, method="mmse", frames_per_tag=3000)
    assert (link.run() == link.sent).all()


OTHER = stim.Scheme(n_used=6, modulation="psk8")


@pytest.mark.parametrize("changes, message", [
    ({}, None),
    ({"framer": lambda: stim.cpsc_framer_cc(OTHER)}, None),
    ({"deframer": lambda: blocks.keep_m_in_n(8, 8, 10, 2)}, None),
    ({"framer": lambda: blocks.throttle(8, 1e9)}, "put a CPSC framer"),
    ({"deframer": lambda: blocks.multiply_const_cc(1)}, "put a CPSC deframer"),
    ({"deframer": lambda: stim.cpsc_deframer_cc(stim.Scheme(n_taps=3), 1)}, "n_taps is 3 here"),
    ({"detector": lambda: stim.detector_cb(OTHER, 1)},
     "n_used is 6 here and 7 there, modulation is psk8 here and qam4 there"),
    ({"detector": lambda: stim.detector_cb(stim.Scheme(modulation=SCHEME.points[::-1]), 1)},
     "modulation is custom here")])
def test_a_link_that_cannot_work_says_why_before_any_frame(changes, message, capfd):
    makers = {"framer": lambda: stim.cpsc_framer_cc(SCHEME),
              "switch": lambda: stim.antenna_switch_cc(SCHEME, 0),
              "channel": lambda: stim.channel_cc(SCHEME, 1, 10),
              "deframer": lambda: stim.cpsc_deframer_cc(SCHEME, 1),
              "detector": lambda: stim.detector_cb(SCHEME, 1), **changes}
    graph = gr.top_block()
    chain(graph, blocks.vector_source_b([]), stim.mapper_bc(SCHEME),
          *(make() for make in makers.values()), blocks.null_sink(1))
    run_to_end(graph)
    said = "".join(capfd.readouterr())
    assert message in said if message else said == ""


def test_a_detector_on_fewer_antennas_does_not_take_a_channel_for_two(capfd):
    graph, channel = gr.top_block(), stim.channel_cc(SCHEME, 2, 10, hold=0)
    chain(graph, blocks.vector_source_b([1] * 240), stim.mapper_bc(SCHEME),
          stim.cpsc_framer_cc(SCHEME), stim.antenna_switch_cc(SCHEME), channel)
    graph.connect(channel, stim.cpsc_deframer_cc(SCHEME, 1), stim.detector_cb(SCHEME, 1),
                  blocks.null_sink(1))
    tap(graph, channel, 1)
    run_to_end(graph)
    assert "n_rx is 1 here and 2 in channel_cc" in "".join(capfd.readouterr())


def test_the_error_rate_is_the_references():
    link = Link(SCHEME, 20000, snr_db=snr_of(SCHEME, 10 ** -0.4))
    ber, error = error_rate(link.sent, link.run())
    assert abs(ber - 1.47e-2) < 3.5 * error


def test_given_taps_are_a_convolution():
    taps = frames(SCHEME, 3, 1, 0)[2][0]
    link = Link(SCHEME, 20, 3, snr_db=float("inf"), taps=taps)
    x = [tap(link.graph, link.switch, port) for port in range(2)]
    y = tap(link.graph, link.channel, 2)
    link.run()
    wanted = sum(np.convolve(x[tx].data(), taps[:, 2, tx])[:-1] for tx in range(2))
    np.testing.assert_allclose(y.data(), wanted, atol=1e-5)
    assert tags_of(y, "csi") == [(0, taps.ravel().tolist())]


def test_soft_bits_are_those_of_the_array_class():
    _, y, h = frames(SCHEME, 2, 40, 0.5)
    graph, detector = gr.top_block(), stim.detector_cf(SCHEME, 2, "ep")
    feed(graph, y.reshape(-1, 2), detector, [tag(0, "noise_var", pmt.from_double(0.5))] + [
        tag(8 * frame, "csi", pmt.to_pmt(taps.ravel())) for frame, taps in enumerate(h)])
    sink = tap(graph, detector, kind=blocks.vector_sink_f)
    run_to_end(graph)
    assert sink.data() == stim.Detector(SCHEME, 2, "ep").soft(y, h, 0.5).ravel().tolist()


def test_settings_change_while_running():
    link = Link(SCHEME, 100, snr_db=-5)
    link.source.set_repeat(True)
    link.graph.start()
    link.channel.set_snr_db(40)
    link.detector.set_iterations(3)
    link.detector.set_damping(0.1)
    link.sink.reset()
    deadline, clean = time.monotonic() + PATIENCE, False
    while not clean and time.monotonic() < deadline:
        clean = link.sent.tobytes() in bytes(link.sink.data())
    link.graph.stop()
    link.graph.wait()
    assert clean
    assert (link.detector.iterations(), link.detector.damping()) == (3, 0.1)


@pytest.mark.parametrize("tags, message", [
    ([], "before any csi tag"),
    ([tag(0, "csi", pmt.make_c32vector(3, 1))], "n_taps x n_rx x n_tx = 8")])
def test_a_detector_says_what_it_lacks(tags, message, capfd):
    graph, detector = gr.top_block(), stim.detector_cb(SCHEME, 2)
    feed(graph, np.ones((80, 2)), detector, tags)
    sink = tap(graph, detector, kind=blocks.vector_sink_b)
    run_to_end(graph)
    assert message in "".join(capfd.readouterr())
    assert len(sink.data()) == 240


@pytest.mark.parametrize("make, message", [
    (lambda: stim.channel_cc(SCHEME, 0, 10), "n_rx is 0; it must be 1 to 16"),
    (lambda: stim.channel_cc(SCHEME, 2, float("nan")), "snr_db is"),
    (lambda: stim.channel_cc(SCHEME, 2, 10, taps=[1, 2]), "taps has 2 entries"),
    (lambda: stim.channel_cc(SCHEME, 4, 10, taps=np.ones((4, 2, 2))), r"= \(2, 4, 2\)"),
    (lambda: stim.antenna_switch_cc(stim.PacketFormat()), "must be a stim.Scheme"),
    (lambda: stim.burst_builder_cc(None), "fmt is None"),
    (lambda: stim.air_cc(stim.PacketFormat(), snr=3), "no setting 'snr'"),
    (lambda: stim.cpsc_deframer_cc(SCHEME, -1), "n_rx is -1"),
    (lambda: stim.antenna_switch_cc(SCHEME, -1), "sps is -1"),
    (lambda: stim.channel_cc(SCHEME, 2, 10, frames_per_tag=0), "frames_per_tag is 0"),
    (lambda: stim.packet_rx(stim.PacketFormat(), passes=0), "passes is 0; it must be 1 to 32"),
    (lambda: stim.packet_tx(stim.PacketFormat(), stream=True), "size of the packets"),
    (lambda: stim.detector_cb(SCHEME, 2, "zf"), "method is 'zf'"),
    (lambda: stim.packet_tx(stim.PacketFormat(pulse="rrc")), "wrong antenna")])
def test_bad_settings_fail_at_construction(make, message):
    with pytest.raises(ValueError, match=message):
        make()
