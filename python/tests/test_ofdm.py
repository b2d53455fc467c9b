# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM as a waveform, against NumPy's FFT and the closed form."""
import json
import pathlib
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import stim
from support import error_rate, frames, gr_stim, heard, on_air, payloads

OFDM = stim.Scheme(1, 8, 8, 2, "qam8", "ofdm")


def test_the_scheme():
    assert stim.Scheme(modulation="qam8", waveform="OFDM") == OFDM
    assert stim.Scheme(1, 8, 8, 2, "qam8") != OFDM
    assert pickle.loads(pickle.dumps(OFDM)) == eval(repr(OFDM), vars(stim)) == OFDM
    assert (OFDM.waveform, OFDM.bits_per_frame, stim.Scheme().waveform) == ("ofdm", 24, "stim")
    assert stim.Scheme(n_slots=64, waveform="ofdm").n_used == 64


@pytest.mark.parametrize("make, message", [
    (lambda: stim.Scheme(n_tx=2, waveform="ofdm"), "n_tx is 2.*must be 1"),
    (lambda: stim.Scheme(n_used=7, waveform="ofdm"), "n_used is 7.*n_slots, 8"),
    (lambda: stim.Scheme(waveform="otfs"), "waveform is 'otfs'.*ofdm"),
    (lambda: stim.Detector(OFDM, 2, "3ssd"), "'3ssd' does not detect.*ofdm")])
def test_what_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("n_slots", [1, 8, 52, 53, 1024])
def test_a_frame_is_the_inverse_dft_of_its_points(n_slots):
    scheme = stim.Scheme(1, n_slots, n_slots, 1, "qam16", "ofdm")
    bits = np.random.default_rng(1).integers(0, 2, (19, 4 * n_slots))
    points = scheme.points[bits.reshape(19, n_slots, 4) @ [8, 4, 2, 1]]
    x = scheme.map(bits)
    assert abs(x[..., 0] - np.fft.ifft(points, norm="ortho")).max() < 1e-5
    assert (scheme.demap(x) == bits).all()


def test_threads_may_share_the_scheme():
    bits = np.random.default_rng(1).integers(0, 2, (8, 20000, 24), np.uint8)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(OFDM.map, bits)), [OFDM.map(part) for part in bits])


@pytest.mark.parametrize("method", ["auto", "mmse", "ep"])
def test_errors_follow_the_closed_form(method):
    scheme, noise_var = stim.Scheme(n_slots=16, n_taps=3, waveform="ofdm"), 0.3
    bits, y, h = frames(scheme, 2, 10000, noise_var)
    per_bit = np.exp(-np.arange(3)).sum() / noise_var / 2
    p = (1 - (per_bit / (1 + per_bit)) ** 0.5) / 2
    rate, error = error_rate(bits, stim.Detector(scheme, 2, method).detect(y, h, noise_var))
    assert abs(rate - p ** 2 * (3 - 2 * p)) < 4 * error


@pytest.mark.parametrize("scheme, pulse, fec", [
    (OFDM, "rrc", "conv"), (OFDM, "hann", "none"),
    (stim.Scheme(1, 64, 64, 9, "qam16", "ofdm"), "rrc", "none"),
    (stim.Scheme(1, 600, 600, 4, "bpsk", "ofdm"), "half_sine", "conv")])
def test_packets_arrive(scheme, pulse, fec):
    fmt, sent = stim.PacketFormat(scheme, 4, pulse, fec), payloads(4, 300)
    assert heard(fmt, on_air(fmt, sent, snr_db=32, cfo=0.01, delay=0.4)) == sent


def test_the_header_tells_ofdm_from_a_single_carrier():
    formats = [stim.PacketFormat(OFDM), stim.PacketFormat(stim.Scheme(1, 8, 8, 2, "qam8"))]
    for ours, other in (formats, formats[::-1]):
        receiver = stim.Receiver(other, 2)
        assert receiver.push(on_air(ours, payloads(3, 50))) + receiver.flush() == []
        assert receiver.counters()["other_format"] == 3


def test_the_worst_payload_stays_within_full_scale():
    scheme = stim.Scheme(1, 256, 256, 1, "bpsk", "ofdm")
    transmitter = stim.Transmitter(stim.PacketFormat(scheme, 1, "rect"))
    zeros = transmitter.streams(bytes(32))
    spectra = np.fft.fft(np.lib.stride_tricks.sliding_window_view(zeros[:, 0], 256))
    # Each frame has a flat spectrum, and the first holds the payload.
    scrambler = spectra[abs(spectra).std(axis=1) < 1e-3][0].real < 0
    # This payload undoes the scrambler, so that all subcarriers add up in one symbol.
    worst = transmitter.streams(np.packbits(scrambler).tobytes())
    assert abs(zeros).max() < 0.8 and abs(worst).max() == pytest.approx(0.9)


def test_a_recording_says_that_it_is_ofdm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pathlib.Path("sent").write_bytes(payloads(1, 3000)[0])
    gr_stim("tx", "sent", "--out", "a", "--waveform", "ofdm", "--n-slots", 32, "--pulse", "rrc")
    described = json.loads(pathlib.Path("a.sigmf-meta").read_text())["global"]["stim:format"]
    assert (described["waveform"], described["n_tx"], described["n_used"]) == ("ofdm", 1, 32)
    gr_stim("channel", "a", "--out", "b", "--snr", 30)
    gr_stim("rx", "b", "--out", "got")
    assert pathlib.Path("got").read_bytes() == pathlib.Path("sent").read_bytes()
