# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes: their bits against docs/air-format.md, and every place that offers them."""
import collections
import fractions
import json
import pathlib
import pickle
import re
import runpy
import zlib

import numpy as np
import pmt
import pytest
import yaml
from canvas import Canvas
from gnuradio import blocks, gr, stim
from support import (ROOT, chain, feed, gr_stim, heard, mailbox, on_air, payloads, pdus, receive,
                     run_to_end, tap)

CODES = stim.stim_python.codes()
EVERY = [(fec, rate) for fec, rates in CODES.items() for rate in rates]
RATES = ("1/2", "2/3", "3/4", "5/6")


def drawer():
    state = 0

    def draw(n):
        nonlocal state
        state = (1664525 * state + 1013904223) % 2 ** 32
        return state * n >> 32
    return draw


def parity_blocks(n_rows, first):
    """Blocks are (row, column, shift)."""
    return [(0, first, 1), (n_rows // 2, first, 0), (n_rows - 1, first, 1),
            *((row, first + j, 0) for j in range(1, n_rows) for row in (j - 1, j))]


def shortest_cycle(graph, size, most):
    """Through an edge of the last block: the distance from its check to its bit, without it."""
    links = collections.defaultdict(list)
    for row, column, shift in graph:
        links[row].append((~column, shift))
        links[~column].append((row, -shift))
    row, column, shift = graph[-1]
    start, goal = (row, 0), (~column, shift)
    seen, edge = {start}, {start}
    for steps in range(1, 2 * most - 1):
        edge = {(to, (index + by) % size) for line, index in edge
                for to, by in links[line][:-1 if steps == 1 else None]} - seen
        if goal in edge:
            return (steps + 1) // 2
        seen |= edge
    return most


def ra_graph(n_columns, size):
    graph, draw = parity_blocks(12, n_columns), drawer()

    def score(block):
        longest = 4 + shortest_cycle([*graph, block], size, 10)
        if 4 * block[1] >= 3 * n_columns:
            return longest
        return shortest_cycle([b for b in [*graph, block] if b[1] != n_columns], size, longest)

    for column in range(n_columns):
        graph.append((column % 12, column, 0))
        for down in [(5, 3, 4, 2, 6)[column // 12], 8][:1 + (4 * column >= 3 * n_columns)]:
            shifts = dict.fromkeys(draw(size) for _ in range(32))
            graph.append(max((((column + down) % 12, column, s) for s in shifts), key=score))
    return graph


def with_parity(graph, n_columns, n_rows, size, data):
    word = np.zeros((n_columns + n_rows, size), np.uint8)
    word.ravel()[:len(data)] = data

    def checks():
        sums = np.zeros((n_rows, size), np.uint8)
        for row, column, shift in graph:
            sums[row] ^= np.roll(word[column], -shift)
        return sums

    word[n_columns] = np.bitwise_xor.reduce(checks())
    for row in range(n_rows - 1):
        word[n_columns + row + 1] = checks()[row]
    assert not checks().any()
    return word


def ra_parity(data, rate):
    n_columns = int(12 * rate / (1 - rate))
    size = -(-len(data) // n_columns)
    return with_parity(ra_graph(n_columns, size), n_columns, 12, size, data)[n_columns:].ravel()


def ldpc_parity(data, rate):
    n_columns, n_rows, k = int(24 * rate), int(24 - 24 * rate), len(data)
    n_words = -(-k // (81 * n_columns))
    size = next(z for z in (27, 54, 81) if n_words * n_columns * z >= k)
    table = re.search(rf"n{24 * size}_rate_{rate.numerator}_{rate.denominator}\[\] = {{(.*?)}}",
                      (ROOT / "lib/code/ldpc_matrices.c").read_text(), re.S)[1]
    graph = parity_blocks(n_rows, n_columns) + [
        (*divmod(i, n_columns), int(shift)) for i, shift in enumerate(re.findall(r"\w+", table))
        if shift != "NO"]
    q, parity = max(-(-k * n_rows // n_columns), n_words * size * n_rows // 2), []
    for w in range(n_words):
        word = with_parity(graph, n_columns, n_rows, size,
                           data[w * k // n_words:(w + 1) * k // n_words])
        columns = np.concatenate([word[n_columns::2], word[n_columns + 1::2]])
        parity.extend(columns.ravel()[:(w + 1) * q // n_words - w * q // n_words])
    return parity


def as_the_manual_says(fmt, payload):
    data = np.unpackbits(np.frombuffer(payload + zlib.crc32(payload).to_bytes(4, "little"), "u1"))
    parity = {"ra": ra_parity, "ldpc": ldpc_parity}[fmt.fec]
    coded = [*data, *parity(data, fractions.Fraction(fmt.code_rate))]
    coded += [0] * (-len(coded) % fmt.scheme.bits_per_frame)
    places, draw, register = list(range(len(coded))), drawer(), 0x4A80
    for i in range(len(coded)):
        other = draw(i + 1)
        places[i], places[other] = places[other], places[i]
    bits = np.zeros(len(coded), int)
    bits[places] = coded
    for i in range(len(bits)):
        register = (register << 1 | (register >> 14 ^ register >> 13) & 1) & 0x7FFF
        bits[i] ^= register & 1
    return bits.tolist()


def encoded(fmt, sent):
    graph, encoder = gr.top_block(), stim.packet_encoder(fmt)
    sink = tap(graph, encoder, kind=blocks.vector_sink_b)
    for payload in sent:
        vector = pmt.init_u8vector(len(payload), list(payload))
        encoder._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, vector))
    encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    run_to_end(graph)
    return list(sink.data())


@pytest.mark.parametrize("fec, rate, lengths", [
    ("ra", "1/2", (1, 30, 1)), *(("ra", rate, (1, 40)) for rate in RATES[1:]),
    *(("ldpc", rate, (1, 70, 140, 700)) for rate in RATES)])
def test_the_bits_follow_the_manual(fec, rate, lengths):
    fmt = stim.PacketFormat(fec=fec, code_rate=rate)
    sent = [payloads(1, length, length)[0] for length in lengths]
    assert encoded(fmt, sent) == [bit for p in sent for bit in as_the_manual_says(fmt, p)]


def test_the_bits_of_long_packets_never_change():
    sent = [bytes(range(250)) * 16, bytes(240), bytes(range(200)) * 5, bytes(70)]
    sums = {fec: [zlib.crc32(bytes(encoded(stim.PacketFormat(fec=fec, code_rate=rate), sent)))
                  for rate in RATES] for fec in ("ra", "ldpc")}
    assert sums == {"ra": [4034935638, 2268553345, 3721081954, 4222239288],
                    "ldpc": [2259152263, 3795541939, 3033064096, 1741223941]}


@pytest.mark.parametrize("fec, rate", EVERY)
def test_the_receiver_and_the_stage_blocks_decode_every_code(fec, rate):
    fmt = stim.PacketFormat(fec=fec, code_rate=rate)
    assert pickle.loads(pickle.dumps(fmt)) == fmt and fmt.code_rate == rate
    sent = [payloads(1, length)[0] for length in (1, 4096, 333)]
    samples = on_air(fmt, sent, 4, 25 if fec == "none" else 6.5, delay=20.3, cfo=0.01)
    assert heard(fmt, samples) == sent
    if fec != "none":  # at this SNR the code has errors to correct
        plain = stim.PacketFormat()
        assert sent[1] not in heard(plain, on_air(plain, sent, 4, 6.5))

    graph, sync, decoder = gr.top_block(), stim.burst_sync_cc(fmt, 4), stim.packet_decoder(fmt)
    detector = stim.detector_cb if fec == "none" else stim.detector_cf
    feed(graph, np.pad(samples, [(0, 2000), (0, 0)]), sync)
    chain(graph, sync, stim.cpsc_deframer_cc(fmt.scheme, 4), detector(fmt.scheme, 4), decoder)
    store = mailbox(graph, decoder)
    run_to_end(graph)
    assert [payload for _, payload in pdus(store)] == sent


def test_no_packet_is_lost_far_above_the_threshold():
    """With no gaps, bursts begin at every place in the receiver's buffer."""
    fmt, sent = stim.PacketFormat(fec="ra"), payloads(200, 240)
    assert heard(fmt, on_air(fmt, sent, 4, 4)) == sent


def test_a_receiver_takes_no_other_code_or_rate_for_its_own():
    formats = [stim.PacketFormat(fec=fec, code_rate=rate) for fec, rate in EVERY]
    samples = np.concatenate([on_air(fmt, [repr(fmt).encode()], gap=100) for fmt in formats])
    for fmt in formats:
        assert [p.payload for p in receive(fmt, samples, keep_damaged=True)] == [repr(fmt).encode()]


def test_rates_as_people_give_them():
    for given in ("2/3", 2 / 3, "0.67", fractions.Fraction(2, 3)):
        assert stim.PacketFormat(fec="ra", code_rate=given).code_rate == "2/3"
    for fec, given, advice in [("ra", "7/8", "one of 1/2, 2/3, 3/4, 5/6"), ("ldpc", 0.7, "one of"),
                               ("ra", float("nan"), "one of"), ("ra", None, "code_rate is None"),
                               ("conv", "3/4", "no choice"), ("none", "3/4", "no choice")]:
        with pytest.raises(ValueError, match=advice):
            stim.PacketFormat(fec=fec, code_rate=given)


def test_a_recording_states_its_code_and_rate():
    pathlib.Path("file").write_bytes(payloads(1, 3000)[0])
    gr_stim("tx", "file", "--fec", "ldpc", "--code-rate", "3/4", "--out", "sent")
    stated = json.loads(pathlib.Path("sent.sigmf-meta").read_text())["global"]["stim:format"]
    assert (stated["fec"], stated["code_rate"]) == ("ldpc", "3/4")
    gr_stim("rx", "sent", "--out", "got")
    assert pathlib.Path("got").read_bytes() == pathlib.Path("file").read_bytes()
    said = gr_stim("rx", "sent", "--fec", "conv", "--out", "lost", status=1).stderr
    assert "--fec ldpc" in said and "--code-rate 3/4" in said


@pytest.mark.parametrize("field, names", [
    ("pulse", stim.stim_python.pulses()), ("fec", list(CODES)),
    ("code_rate", [rate for rates in CODES.values() if len(rates) > 1 for rate in rates])])
def test_grc_offers_the_whole_table(field, names):
    path = "grc/variable_stim_packet_format.block.yml"
    (offered,) = [parameter["options"] for parameter in
                  yaml.safe_load((ROOT / path).read_text())["parameters"]
                  if parameter["id"] == field]
    assert set(offered) == set(names), f"make the options of '{field}' in {path} these: {names}"


@pytest.mark.parametrize("fec", CODES)
def test_grc_passes_the_rate_to_codes_that_have_a_choice(fec):
    canvas = Canvas()
    block = canvas.add("variable_stim_packet_format", fec=fec, code_rate="3/4")
    assert canvas.errors() == [], f"add '{fec}' to the codes of one rate in the format's GRC block"
    made = eval(block.templates.render("var_make").split(" = ")[-1])
    assert (made.fec, made.code_rate) == (fec, "3/4" if len(CODES[fec]) > 1 else CODES[fec][0])


def test_the_figure_shows_no_code_beyond_its_limit():
    figure = runpy.run_path(ROOT / "examples/compare_codes.py")["draw"](20)
    for axes, n_curves in zip(figure.axes, (6, 4)):
        first = {line.get_label(): line.get_ydata()[0] for line in axes.lines}
        assert len(first) == n_curves and first["limit with a loop"] <= first["ldpc"]
