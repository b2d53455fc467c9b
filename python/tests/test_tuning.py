# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings at another sample rate, off their centre, or read as the wrong type.

They are made by the Fourier method, which shares nothing with the polyphase filter under test.
"""
import json
import os
import pathlib
import signal
import threading
from fractions import Fraction

import numpy as np
import pytest
from gnuradio.stim._cli import patience
from gnuradio.stim._files.converter import Converter, fraction
from gnuradio.stim._signals import stops_handled_by
from in_process import call
from scipy.signal import resample
from support import PATIENCE, gaussian, payloads

DATA = payloads(1, 1500)[0]
OUT = pathlib.Path("out")


def heard(flags="", n_rx=2):
    """Without noise, at 1 MS/s, in a length that every rate here divides."""
    pathlib.Path("in").write_bytes(DATA)
    call(f"tx in --out sent --packet-size 524 {flags}")
    call(f"channel sent --out heard --snr inf --n-rx {n_rx} --seed 1 --delay 300.4")
    samples = np.fromfile("heard.sigmf-data", np.complex64).reshape(-1, n_rx)
    return np.pad(samples, [(0, 1000 + -len(samples) % 1000), (0, 0)]) / samples.std()


def recorded(samples, rate=1e6, offset=0.0, snr_db=20.0, silence=0):
    """The SNR is that in a band of 250 kHz."""
    wide = np.pad(resample(samples, round(len(samples) * rate / 1e6)), [(silence, 0), (0, 0)])
    wide = wide * np.exp(2j * np.pi * offset / rate * np.arange(len(wide)))[:, None]
    noise = gaussian(np.random.default_rng(2), *wide.shape)
    return (wide + noise * (rate / 250e3 / 10 ** (snr_db / 10)) ** 0.5).astype(np.complex64)


def decoded(samples, flags=""):
    np.save("r.npy", samples)
    said = call(f"rx r.npy --out out --json {flags}")
    assert OUT.read_bytes() == DATA
    return said


def mean(said, key):
    return np.mean([row[key] for row in said.rows()])


def cause(samples, flags=""):
    np.save("r.npy", samples)
    return call(f"rx r.npy --out out {flags}", status=1).err.split("gr_stim: ")[-1].strip()


@pytest.mark.parametrize("ratio", [Fraction(5, 12), Fraction(5, 3), fraction(0.99963)], ids=str)
def test_the_converter_keeps_time_and_phase_however_the_input_is_split(ratio):
    time, converter = np.arange(40000), Converter(1, ratio, 0.2, 3)
    tone = (np.exp(2j * np.pi * 0.27 * time) + 3).astype(np.complex64)[:, None]
    pieces = [converter.push(piece) for piece in np.split(tone, [0, 1, 2, 50, 33001])]
    result = np.concatenate(pieces + [converter.flush()])[:, 0]
    assert len(result) == pytest.approx(40000 * ratio, abs=2)
    wanted = np.exp(2j * np.pi * 0.07 * np.arange(len(result)) / float(ratio))
    np.testing.assert_allclose(result[60:-60], wanted[60:-60], atol=1e-3)


@pytest.mark.parametrize("rate, offset", [(2.048e6, 0), (2.4e6, -613e3), (10e6, 3.21e6),
                                          (1e6, 100e3), (0.8e6, 0)])
def test_any_rate_and_centre_costs_under_three_tenths_of_a_db(rate, offset):
    samples = heard()
    plain = decoded(recorded(samples))
    said = decoded(recorded(samples, rate, offset), f"--rate 1M --recording-rate {rate}")
    assert mean(said, "snr_db") == pytest.approx(mean(plain, "snr_db"), abs=0.3)
    assert mean(said, "cfo") * 250e3 == pytest.approx(offset, abs=50)
    assert mean(said, "offset") == pytest.approx(mean(plain, "offset") * rate / 1e6, abs=3)


@pytest.mark.parametrize("offset", [250e3, -500e3, 755e3])
def test_an_image_whole_symbol_rates_away_is_not_taken_for_the_signal(offset):
    said = decoded(recorded(heard(), 4e6, offset, 40), "--rate 1M --recording-rate 4M")
    assert mean(said, "cfo") * 250e3 == pytest.approx(offset, abs=50)


@pytest.mark.parametrize("flags, snr_db", [
    ("--fec conv", 5), ("--pulse rrc --sps 2 --modulation qam16", 30),
    ("--n-tx 4 --n-slots 32 --n-used 28 --n-taps 4 --pulse rect --sps 8", 20),
    ("--waveform ofdm --pulse rrc", 20)])
def test_a_late_signal_is_found_among_stronger_ones(flags, snr_db):
    samples = recorded(heard(flags, 4), 5e6, -1.37e6, snr_db, silence=400001)
    time = np.arange(len(samples))[:, None]
    other = resample(gaussian(np.random.default_rng(3), len(samples) // 10, 1), len(samples))
    samples += 10 * other * np.exp(0.5j * np.pi * time) + 10 * np.exp(0.4j * time) + 5
    assert "1.37 MHz below" in decoded(samples, f"--rate 1M --recording-rate 5M {flags}").err


def test_a_burst_that_is_longer_than_the_search_holds():
    flags = "--n-slots 256 --n-used 1"
    pathlib.Path("in").write_bytes(DATA)
    call(f"tx in --out sent --packet-size 2000 {flags}")
    samples = np.fromfile("sent.sigmf-data", np.complex64).reshape(-1, 2)
    decoded(samples * np.exp(0.9j * np.arange(len(samples)))[:, None].astype("c8"),
            flags + " --detector mmse")


def test_freq_chooses_between_two_transmitters():
    wanted = recorded(heard(), 4e6, 1e6)
    pathlib.Path("in").write_bytes(DATA[::-1])
    call("tx in --out other --packet-size 524")
    other = np.fromfile("other.sigmf-data", np.complex64).reshape(-1, 2)
    other = recorded(np.resize(other, (len(wanted) // 4, 2)) * 9, 4e6, -1e6, 99)
    said = decoded(wanted + other,
                   "--rate 1M --recording-rate 4M --recording-freq 914M --freq 915M")
    assert "at 915 MHz" in said.err


def test_the_metadata_alone_gives_both_rates_to_rx_and_channel():
    heard()
    meta = json.loads(pathlib.Path("sent.sigmf-meta").read_text())
    meta["global"]["core:sample_rate"] = 2.5e6
    pathlib.Path("fast.sigmf-meta").write_text(json.dumps(meta))
    sent = np.fromfile("sent.sigmf-data", np.complex64).reshape(-1, 2)
    resample(sent, len(sent) * 5 // 2).astype("c8").tofile("fast.sigmf-data")
    assert "from 2.5 MS/s (from its metadata)" in call("rx fast --out out").err
    call("channel fast --out slow --snr 30")
    assert "resampling" not in call("rx slow --out again").err
    assert OUT.read_bytes() == pathlib.Path("again").read_bytes() == DATA


@pytest.mark.parametrize("flags, rate, offset", [
    ("", 2.4e6, 0), ("", 10e6, 2e6), ("", 1.024e6, 0), ("", 1.002e6, 0),
    ("--pulse rrc", 2.048e6, 3e5), ("--pulse rect", 2.4e6, 0)])
def test_a_rate_that_is_off_is_named_with_a_flag_that_works(flags, rate, offset):
    samples = recorded(heard(flags), rate, offset)
    assert "try --rate 1M" in cause(samples, f"{flags} --recording-rate {rate}")
    assert f"try --recording-rate {rate / 1e6:g}M" in cause(samples, f"{flags} --rate 1M")
    decoded(samples, flags + " " + cause(samples, flags).split("such as ")[1].split(";")[0])


TYPES = {"cf32": ("<f4", 1, 0), "cs16": ("<i2", 32767, 0), "cs8": ("i1", 127, 0),
         "cu8": ("u1", 127, 127.5), "cf64": ("<f8", 1, 0), "ci16_be": (">i2", 32767, 0)}


def store(samples, name, path="r.dat"):
    kind, scale, middle = TYPES[name]
    parts = samples.view(np.float32) * (0.9 * scale / abs(samples).max()) + middle
    (parts if scale == 1 else np.round(parts)).astype(kind).tofile(path)


@pytest.mark.parametrize("true", TYPES)
def test_a_wrong_sample_type_is_named_with_the_one_to_try(true):
    store(recorded(heard(n_rx=1), snr_db=25), true)
    for wrong in {"cf32", "cs16", "cs8", "cu8"} - {true}:
        said = call(f"rx r.dat --datatype {wrong} --out out", status=1).err
        assert "the sample type is wrong" in said and f"try --datatype {true}\n" in said


@pytest.mark.parametrize("name", TYPES)
def test_noise_of_the_right_type_is_blamed_on_neither_type_nor_rate(name):
    store(gaussian(np.random.default_rng(1), 30000, 1), name)
    assert "no signal" in call(f"rx r.dat --datatype {name} --out out", status=1).err


def test_channel_refuses_a_wrong_type_and_metadata_is_told_what_to_say():
    store(heard().astype("c8"), "cs16", "r.cf32")
    assert "try --datatype cs16" in call("channel r.cf32 --n-tx 2 --out r", status=1).err
    assert not os.path.exists("r.sigmf-data")
    os.replace("r.cf32", "heard.sigmf-data")
    assert 'set core:datatype to "ci16_le"' in call("rx heard --out out", status=1).err


def test_swapped_samples_and_another_format_are_named_off_the_centre_too():
    flags = "--rate 1M --recording-rate 4M"
    assert "swapped" in cause(recorded(heard(), 4e6, 1.1e6).conj(), flags)
    assert "--fec conv" in cause(recorded(heard("--fec conv"), 4e6, 1.1e6), flags)


@pytest.mark.parametrize("flags", ["--fec ra --code-rate 3/4", "--fec ldpc", "--waveform ofdm"])
def test_a_code_or_waveform_is_read_from_the_metadata_or_else_suggested(flags):
    samples = recorded(heard(flags), snr_db=25)
    call("rx heard --out out")
    assert OUT.read_bytes() == DATA
    decoded(samples, cause(samples).split("Try ")[1])


def test_threads_change_no_packet_and_passes_limits_the_loop():
    samples = recorded(heard("--fec ra"), snr_db=4)
    one, three = (decoded(samples, f"--fec ra --workers {count}").rows() for count in (1, 3))
    assert one == three and max(row["passes"] for row in one) > 1
    hasty = call("rx r.npy --out out --json --fec ra --passes 1", status=None).rows()
    assert [row["passes"] for row in hasty] == [1] * len(one)


def test_ctrl_c_ends_a_call_that_would_take_minutes(monkeypatch):
    monkeypatch.setattr(patience, "_SECONDS", 0.01)
    monkeypatch.setattr(patience, "_GRACE", 0.01)
    waiting, release = patience.Patience("this takes long"), threading.Event()
    monkeypatch.setattr(patience.report, "remark", lambda _: signal.raise_signal(signal.SIGINT))
    with stops_handled_by(signal.default_int_handler), pytest.raises(KeyboardInterrupt):
        waiting.call(lambda: release.wait() and ["first"])
    assert waiting.wind_up(lambda: ["last"]) is None
    release.set()
    monkeypatch.setattr(patience, "_GRACE", PATIENCE)
    assert waiting.wind_up(lambda: ["last"]) == ["first", "last"]


def test_clipping_is_named_though_resampling_hides_it():
    samples = recorded(heard("--modulation qam64"), 2.4e6, 3e5, 40)
    clipped = np.clip(samples.view(np.float32), -0.4, 0.4).view(np.complex64)
    assert "clipping" in cause(clipped, "--modulation qam64 --rate 1M --recording-rate 2.4M")


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_pulses_is_not_called_another_format(seed):
    random = np.random.default_rng(seed)
    pulses = np.repeat(random.random(20000) < 0.2, 4)[:, None] * gaussian(random, 80000, 1)
    assert "another format" not in cause(10 * pulses + gaussian(random, 80000, 1))
