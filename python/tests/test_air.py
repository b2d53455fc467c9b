# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air, against what each fault means."""
import numpy as np
import pytest
from gnuradio import stim
from support import gaussian

FMT = stim.PacketFormat()
STRAIGHT = np.eye(2)[np.newaxis]
TIME = np.arange(20000)


def through(x, fmt=FMT, snr_db=np.inf, taps=STRAIGHT, **faults):
    return stim.Air(fmt, 2, snr_db, taps=taps, **faults).push(x)


def tone(time):
    return np.exp(2j * np.pi * 0.07 * time)[:, None] * [1, 0]


def test_taps_are_a_symbol_apart_and_a_file_holds_snapshots():
    random = np.random.default_rng(1)
    snapshots, x = gaussian(random, 5, 3, 3, 2), gaussian(random, 500, 2)
    np.save("taps.npy", snapshots)
    y = through(x, taps="taps.npy", seed=7)
    wanted = sum(np.pad(x, [(4 * tap, 0), (0, 0)])[:len(y)] @ snapshots[2, tap, :2].T
                 for tap in range(3))
    np.testing.assert_allclose(y, wanted, atol=1e-4)


@pytest.mark.parametrize("faults, wanted", [
    ({"delay": 12.3}, tone(TIME - 12.3)),
    ({"clock_ppm": 200}, tone(TIME / 1.0002)),
    ({"cfo": 0.04}, tone(TIME) * np.exp(2j * np.pi * 0.01 * TIME)[:, None]),
    ({"cfo_drift": 1e-7}, tone(TIME) * np.exp(1j * np.pi * 1e-7 * (TIME / 4) ** 2)[:, None])],
    ids=["delay", "clock", "cfo", "drift"])
def test_time_and_frequency(faults, wanted):
    np.testing.assert_allclose(through(tone(TIME), **faults)[100:19000], wanted[100:19000],
                               atol=0.01)


def test_dc_and_isolation():
    assert abs(through(np.zeros((99, 2)), dc=0.25)) == pytest.approx(0.25)
    assert abs(through(tone(TIME), isolation_db=20)[50:, 1]) == pytest.approx(0.1, rel=0.02)


def test_a_late_switch_sends_from_the_antenna_before():
    antennas = np.repeat([0, 1, 1, 0] * 20, 8)
    y = through(np.eye(2)[antennas], stim.PacketFormat(sps=8, pulse="rect"), switch_skew=0.25)
    np.testing.assert_allclose(y, np.eye(2)[np.roll(antennas, 2)][:len(y)], atol=1e-4)


def test_the_snr_is_that_after_the_matched_filter():
    fmt = stim.PacketFormat(pulse="rect")
    noise = through(np.zeros((200000, 2)), fmt, 10, np.ones((1, 2, 2)))
    assert 7 / 8 * 0.9 ** 2 / (np.var(noise) / 4) == pytest.approx(10, rel=0.02)


def test_doppler_has_clarkes_correlation():
    from scipy.special import j0
    y = np.hstack([stim.Air(FMT, 16, np.inf, seed, doppler=0.004).push(np.ones((9000, 2)))[100:]
                   for seed in range(30)])
    for lag in (100, 383, 600):
        correlation = np.vdot(y[lag:], y[:-lag]) / np.vdot(y, y)
        assert correlation.real == pytest.approx(j0(2 * np.pi * 0.001 * lag), abs=0.05)


def test_any_chunk_size_gives_the_same_samples():
    x = gaussian(np.random.default_rng(1), 3000, 2)
    faults = {"delay": 5.5, "cfo": 0.01, "clock_ppm": 80, "doppler": 1e-3, "isolation_db": 20}
    air = stim.Air(FMT, **faults)
    pieces = np.concatenate([air.push(x[start:start + 7]) for start in range(0, 3000, 7)])
    np.testing.assert_allclose(pieces, stim.Air(FMT, **faults).push(x), atol=1e-4)
