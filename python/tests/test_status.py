# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's status and diagnosis."""
import re

import numpy as np
import pytest
from faults import FAULTS, LINKS, Link, status_of, verdicts
from gnuradio import blocks, channels, gr, stim
from support import ROOT, feed, gaussian, mailbox, on_air, payloads, run_to_end


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_told_from_the_others(fault):
    """A link that withstands a fault is 'ok'. Any other cause is a wrong one."""
    named = sum((verdicts(fault, range(5), **link) for link in LINKS.values()), verdicts(fault, []))
    assert named[fault] >= 10, named
    assert named[fault] + (named["ok"] if fault != "ok" else 0) >= 19, named


@pytest.mark.parametrize("fault", FAULTS)
def test_the_manual_has_a_section_for_each_sentence(fault):
    link = Link(1)
    status = status_of(link.fmt, FAULTS[fault](link))
    page = (ROOT / "docs/troubleshooting.md").read_text()
    headings = re.findall(r"^## (.+)\n\nCause `(\w+)`", page, re.M)
    assert [cause for text, cause in headings if status["diagnosis"].startswith(text)] == [fault]


@pytest.mark.parametrize("sps, cfo", [(4, 0.125), (4, -0.43), (4, 1.2), (16, -5.3), (100, 30.01)])
def test_a_carrier_offset_is_given_with_its_size(sps, cfo):
    link = Link(3, sps=sps)
    said = status_of(link.fmt, on_air(link.fmt, payloads(2, 20), cfo=cfo))["diagnosis"]
    size = float(re.search(r"it is (\S+) of the symbol rate", said)[1])
    assert size == pytest.approx(cfo, abs=2e-3)


@pytest.mark.parametrize("changes", [
    {"n_tx": 4}, {"n_taps": 4}, {"sps": 8}, {"modulation": "qam16"}, {"n_used": 5},
    {"fec": "ldpc"}, {"n_slots": 16, "n_used": 15}, {"n_tx": 1, "fec": "conv"}], ids=str)
def test_another_format_is_named_by_its_settings(changes):
    link = Link(2)
    status = status_of(link.fmt, link.air(link.format(**changes)))
    assert status["diagnosis"].endswith(
        "Try " + " ".join(f"{key}={value}" for key, value in changes.items()) + ".")


def test_the_advice_on_echoes_and_on_the_carrier_mends_the_link():
    link = Link(5)
    taps = np.pad(link.taps, [(0, 4), (0, 0), (0, 0)])
    taps[5] = taps[0, ::-1] * 0.7
    said = status_of(link.fmt, link.air(taps=taps))["diagnosis"]
    n_taps = int(re.search(r"n_taps=(\d+)", said)[1])
    longer = link.format(n_taps=n_taps)
    assert n_taps == 6 and status_of(longer, link.air(longer, taps=taps))["cause"] == "ok"
    heard = link.air(cfo=-0.2)
    max_cfo = float(re.search(r"max_cfo=([\d.]+\d)", status_of(link.fmt, heard)["diagnosis"])[1])
    assert status_of(link.fmt, heard, max_cfo=max_cfo)["cause"] == "ok"


def test_levels_and_clipping_are_measured_for_each_antenna():
    fmt = stim.PacketFormat(stim.Scheme(modulation="qam16"))
    heard = on_air(fmt, payloads(8, 1000), snr_db=30, cfo=0.01) * np.float32([0.1, 1])
    parts = heard.view(np.float32)
    limit = np.quantile(np.abs(parts[:, 2:]), 0.92)
    np.clip(parts, -limit, limit, out=parts)
    status = status_of(fmt, heard)
    assert status["cause"] == "clipping" and "antenna 1" in status["diagnosis"]
    assert status["clipped"] == pytest.approx([0, 0.08], abs=0.015)
    assert status["peak"][1] == pytest.approx(limit)
    assert status["level_db"] == pytest.approx(10 * np.log10(np.mean(abs(heard) ** 2, 0)), abs=0.5)
    assert status["samples"] == len(heard)


@pytest.mark.parametrize("pulse", ["hann", "rect", "rrc"])
def test_a_transmitters_own_samples_are_not_called_clipped(pulse):
    fmt = stim.PacketFormat(pulse=pulse)
    assert status_of(fmt, np.pad(stim.Transmitter(fmt).streams(bytes(500)), [(99, 99), (0, 0)])
                     )["cause"] == "ok"


@pytest.mark.parametrize("n_rx, scheme", [
    (1, {}), (2, {"n_tx": 4, "n_taps": 3}), (2, {"n_tx": 1, "n_used": 8, "waveform": "ofdm"})])
def test_the_constellation_is_clean_whenever_the_link_is(n_rx, scheme):
    fmt = stim.PacketFormat(stim.Scheme(**scheme))
    status = status_of(fmt, on_air(fmt, payloads(1, 300), n_rx, snr_db=35))
    used = status["decisions"] >= 0
    assert status["cause"] == "ok" and (used.sum(axis=1) == fmt.scheme.n_used).all()
    assert set(status["decisions"][used]) == set(range(fmt.scheme.n_tx))
    errors = np.abs(status["constellation"][used][:, None] - fmt.scheme.points).min(axis=1)
    assert 0.003 < np.sqrt(np.mean(errors ** 2)) < 0.08


def test_the_status_follows_a_link_that_changes():
    link = Link(4)
    receiver = stim.Receiver(link.fmt)
    assert receiver.status()["diagnosis"].startswith("There is no signal: no samples")
    for fault in "ok no_signal swapped_iq ok clipping carrier_offset weak ok".split():
        samples = FAULTS[fault](link)
        receiver.push(samples / np.abs(samples).max() * (0.01 if fault == "no_signal" else 1))
        receiver.flush()
        assert [receiver.status()["cause"] for _ in range(2)] == [fault] * 2


def test_a_usual_pause_between_bursts_is_not_silence():
    fmt, causes = stim.PacketFormat(), []
    receiver, heard = stim.Receiver(fmt), on_air(fmt, payloads(3, 50), gap=200000)
    silence = on_air(fmt, payloads(1, 1), gap=900000)[:900000]
    for chunk in np.array_split(np.concatenate([heard, silence]), 30):
        receiver.push(chunk)
        causes.append(receiver.status()["cause"])
    assert re.fullmatch("(no_signal )+(unknown )?(ok ){15,}(no_signal ?)+", " ".join(causes))


def test_a_live_status_shows_bursts_that_are_rare():
    fmt = stim.PacketFormat()
    receiver, heard = stim.Receiver(fmt), on_air(fmt, payloads(8, 300), gap=100000, snr_db=35)
    parts = heard.view(np.float32)
    np.clip(parts, -0.4, 0.4, out=parts)
    for chunk in np.array_split(heard, 7):
        receiver.push(chunk)
        assert receiver.status()["cause"] == "clipping"


def test_one_burst_in_a_long_recording_is_found_however_the_input_is_split():
    fmt, said = stim.PacketFormat(), set()
    heard = on_air(fmt, payloads(1, 50), gap=300000, cfo=0.3)
    heard = np.concatenate([heard, heard[:200000]])
    for size in (1000, 4097, len(heard)):
        receiver = stim.Receiver(fmt)
        for first in range(0, len(heard), size):
            receiver.push(heard[first:first + size])
        status = receiver.status()
        said.add((status["cause"], status["diagnosis"], status["excerpt"].tobytes()))
    assert [cause for cause, _, _ in said] == ["carrier_offset"]


def test_what_has_no_evidence_is_unknown():
    link = Link(6, modulation="qam64")
    assert status_of(link.fmt, link.air(snr_db=40, compression_db=6))["cause"] == "unknown"
    qpsk = np.sign(gaussian(link.random, 9000, 2).view(np.float32)).view(np.complex64).repeat(7, 0)
    assert status_of(link.fmt, qpsk + gaussian(link.random, *qpsk.shape) / 4)["cause"] == "unknown"


@pytest.mark.parametrize("settings, cause", [
    ({}, "ok"), ({"frequency_offset": 0.05}, "carrier_offset"), ({"noise_voltage": 0.4}, "weak"),
    ({"taps": [1] + [0] * 18 + [0.8j]}, "echoes")])
def test_faults_of_gnu_radios_own_channel_model(settings, cause):
    fmt, graph, sinks = stim.PacketFormat(), gr.top_block(), []
    sent = np.concatenate([stim.Transmitter(fmt).streams(payload) for payload in payloads(8, 200)])
    for antenna, column in enumerate(sent.T):
        sinks.append(blocks.vector_sink_c())
        model = channels.channel_model(**{"noise_voltage": 0.02, "epsilon": 1.00002, **settings},
                                       noise_seed=antenna + 1)
        graph.connect(blocks.vector_source_c(column.tolist()), model, sinks[-1])
    run_to_end(graph)
    assert status_of(fmt, np.transpose([sink.data() for sink in sinks]))["cause"] == cause


def test_no_input_harms_the_diagnosis():
    random = np.random.default_rng(7)
    for seed in range(40):
        n_slots = int(random.choice([2, 8, 40]))
        scheme = stim.Scheme(int(random.choice([1, 3, 16])), n_slots, n_slots - 1,
                             int(random.choice([1, min(n_slots, 32)])))
        fmt = stim.PacketFormat(scheme, int(random.choice([1, 2, 3, 7, 33])))
        heard = on_air(fmt, payloads(1, 9), int(random.choice([1, 3])), seed=seed)
        heard = heard[random.integers(300):random.integers(2 * len(heard))].conj()
        heard *= np.float32(random.choice([1e-30, 1, 1e9]))
        heard[::int(random.choice([3, 500]))] = random.choice([0, 1e14, np.nan, np.inf])
        said = status_of(fmt, heard, method="mmse")["diagnosis"]
        assert said.endswith(".") and not re.search(r"\b(nan|inf)\b", said)


@pytest.mark.parametrize("fault", ["ok", "swapped_iq"])
def test_the_block_gives_the_same_status_as_the_receiver(fault):
    link = Link(8)
    heard = FAULTS[fault](link)
    expected = status_of(link.fmt, heard)
    for connected in (False, True):
        graph, receiver = gr.top_block(), stim.packet_rx(link.fmt)
        feed(graph, heard, receiver)
        store = mailbox(graph, receiver, "status") if connected else None
        run_to_end(graph)
        status = (stim._status.from_message(store.get_message(store.num_messages() - 1))
                  if connected else receiver.status())
        for key in ("cause", "working", "packets", "samples"):
            assert status[key] == expected[key]


def test_the_command_line_gets_flags_in_place_of_settings():
    status = {"diagnosis": "The bursts have another format. Try n_tx=4 code_rate=3/4."}
    assert stim._status.sentence(status) == \
        "the bursts have another format. Try --n-tx 4 --code-rate 3/4"
