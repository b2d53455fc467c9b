# SPDX-License-Identifier: GPL-3.0-or-later
"""stim.Scheme and stim.Detector: their arguments and their errors."""
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import digital, stim
from support import METHODS, frames

SCHEME = stim.Scheme()


def test_the_public_names():
    public = {name for name in dir(stim) if not name.startswith("_")}
    assert public == set(stim.__all__) | {"stim_python"}
    assert all(getattr(stim, name).__doc__ for name in stim.__all__)


def test_the_default_scheme_is_the_papers_example():
    assert (SCHEME.bits_per_frame, SCHEME.rate) == (24, 24 / 9)
    x = SCHEME.map([[int(bit) for bit in "0110101" "001" "01001111000110"]])
    assert x.dtype == np.complex64
    np.testing.assert_allclose(x[0].T * 2 ** 0.5, [[1 - 1j, 0, 0, -1 - 1j, 0, 1 - 1j, 0, 0],
                                                   [0, 1 + 1j, -1 - 1j, 0, 1 + 1j, 0, 0, -1 + 1j]],
                               atol=1e-6)


@pytest.mark.parametrize("typed, name", [("QPSK", "qam4"), ("4-QAM", "qam4"), ("16qam", "qam16"),
                                         ("8-PSK", "psk8"), ("BPSK", "bpsk")])
def test_modulations_as_people_write_them(typed, name):
    assert stim.Scheme(modulation=typed).modulation == name


@pytest.mark.parametrize("given", [[3, 1j, -2, -1j], digital.constellation_16qam(),
                                   digital.constellation_8psk().base()])
def test_any_constellation(given):
    scheme = stim.Scheme(modulation=given)
    points = np.array(given if isinstance(given, list) else given.points())
    np.testing.assert_allclose(scheme.points, points / np.mean(abs(points) ** 2) ** 0.5, atol=1e-6)
    bits, y, h = frames(scheme, 4, 50, 1e-4)
    for method in METHODS:
        assert (stim.Detector(scheme, 4, method).detect(y, h, 1e-4) == bits).all()


def test_settings_are_values():
    fmt = stim.PacketFormat(stim.Scheme(4, 9, 5, 3, "psk8"), 8, "rect", "conv")
    assert pickle.loads(pickle.dumps(fmt)) == fmt != stim.PacketFormat()
    assert eval(repr(fmt), vars(stim)) == fmt


def test_other_types_and_strides_are_converted():
    bits, y, h = frames(SCHEME, 4, 40, 0.3)
    detector = stim.Detector(SCHEME, np.int64(4))
    wanted = detector.detect(y, h, 0.3)
    assert (detector.detect(np.asfortranarray(y, complex), h.tolist(), [0.3] * 40) == wanted).all()
    assert (detector.detect(y[::-2], h[::-2], np.float32(0.3)) == wanted[::-2]).all()
    assert (detector.detect(y[3], h[3], 0.3) == wanted[3]).all()
    assert detector.soft(y[:0], h[0], 0.3).shape == (0, 24)
    assert (SCHEME.demap(SCHEME.map(bits.astype(bool)).astype(">c16")) == bits).all()


def test_threads_may_share_a_detector():
    _, y, h = frames(SCHEME, 4, 4000, 0.3)
    detector = stim.Detector(SCHEME, 4, "3ssd")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: detector.detect(y, h, 0.3), range(8)))
    assert all((result == detector.detect(y, h, 0.3)).all() for result in results)


Y, H = np.zeros((3, 8, 2)), np.ones((2, 2, 2))


@pytest.mark.parametrize("call, message", [
    (lambda: stim.Scheme(n_tx=0), "n_tx is 0; it must be 1 to 16"),
    (lambda: stim.Scheme(n_slots=7.5), "n_slots is 7.5; it must be a whole number"),
    (lambda: stim.Scheme(n_slots=10 ** 30), "n_slots is 1000"),
    (lambda: stim.Scheme(n_taps=9), "n_taps is 9; it must be 1 to 8"),
    (lambda: stim.Scheme(modulation="qam5"), "modulation is 'qam5'.*bpsk"),
    (lambda: stim.Scheme(modulation=[1, -1, 1j]), "3"),
    (lambda: stim.Scheme(modulation=[1, 1]), "same|distinct|equal"),
    (lambda: stim.Scheme(modulation=[1, np.nan]), "finite"),
    (lambda: SCHEME.map(np.zeros((2, 23))), r"bits has shape \(2, 23\).*24"),
    (lambda: SCHEME.map(np.full((2, 24), 256)), "bits holds 256"),
    (lambda: stim.Detector(SCHEME, 17), "n_rx is 17; it must be 1 to 16"),
    (lambda: stim.Detector("qam4", 2), "scheme is 'qam4'"),
    (lambda: stim.Detector(SCHEME, 2, "zf"), "method is 'zf'.*3ssd"),
    (lambda: stim.Detector(SCHEME, 2, iterations=0), "iterations is 0; it must be 1 to"),
    (lambda: stim.Detector(SCHEME, 2, damping=1), "damping is 1"),
    (lambda: stim.Detector(stim.Scheme(2, 128, 114, 4), 2, "ml"), "states.*'?ep'?"),
    (lambda: stim.Detector(SCHEME, 4).detect(Y, H, 1), r"y has shape \(3, 8, 2\)"),
    (lambda: stim.Detector(SCHEME, 2).detect(Y, [H, H], 1), "h has shape.*3 frames"),
    (lambda: stim.Detector(SCHEME, 2).detect(Y, H, -1), "noise_var is -1"),
    (lambda: stim.Detector(SCHEME, 2).detect(Y, H, "1"), "noise_var holds"),
    (lambda: stim.PacketFormat(sps=1025), "sps is 1025; it must be 1 to 1024"),
    (lambda: stim.PacketFormat(fec="turbo"), "fec is 'turbo'.*conv"),
    (lambda: stim.Transmitter(stim.PacketFormat()).burst(b""), "0 bytes; it must have 1 to 4096"),
    (lambda: stim.Transmitter(stim.PacketFormat()).burst(bytes(4097)), "4097 bytes"),
    (lambda: stim.Transmitter(stim.PacketFormat()).burst("text"), "payload is a str"),
    (lambda: stim.Transmitter(stim.PacketFormat(pulse="rrc")).burst(b"x"), "wrong antenna"),
    (lambda: stim.Receiver(stim.PacketFormat(), 2).push(np.zeros((2, 9))), "samples has shape"),
    (lambda: stim.Receiver(stim.PacketFormat(), max_cfo=1), "max_cfo is 1"),
])
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_unknown_simd_path_is_refused(monkeypatch):
    monkeypatch.setenv("STIM_SIMD", "generic")
    assert stim.Detector(SCHEME, 2).simd == "generic"
    monkeypatch.setenv("STIM_SIMD", "mmx")
    with pytest.raises(ValueError, match="STIM_SIMD is 'mmx'"):
        stim.Detector(SCHEME, 2)
