# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated air, against what each fault means."""
import numpy as np
import pytest
import yaml
from canvas import Canvas
from gnuradio import gr, stim
from in_process import call
from support import ROOT, feed, gaussian, run_to_end, tap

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


def responses(fading, fmt, seeds, length=400):
    """The impulse responses from the first antenna, (samples, channels), with no whole delay."""
    pulse = np.zeros((length, fmt.scheme.n_tx))
    pulse[16, 0] = 1
    return np.hstack([stim.Air(fmt, 16, np.inf, seed, fading=fading).push(pulse)
                      for seed in range(seeds)])


def frequency_correlation(fading, frequencies):
    """E H(f) H*(0), which is the Fourier transform of the power-delay profile."""
    h = responses(fading, FMT, 200)
    spectra = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(len(h)) - 16) / 4) @ h
    return (spectra * h.sum(axis=0).conj()).mean(axis=1)


def test_rays_have_their_delays_and_powers():
    delays, frequencies = np.array([0, 0.37, 2.6]), np.linspace(0, 1, 9)
    for powers in (None, [0.2, 1, 0.5]):
        wanted = (np.exp(-2j * np.pi * np.outer(frequencies, delays))
                  @ (np.exp(-delays) if powers is None else powers))
        np.testing.assert_allclose(
            frequency_correlation(stim.Fading(powers, tap_delays=delays), frequencies), wanted,
            atol=0.1)


def test_a_profile_against_its_standard():
    nanoseconds = np.array([0, 50, 120, 200, 230, 500, 1600, 2300, 5000])
    powers = 10 ** (np.array([-1, -1, -1, 0, 0, 0, -3, -5, -7]) / 10)
    frequencies = np.linspace(0, 1, 9)
    wanted = np.exp(-2j * np.pi * np.outer(frequencies, nanoseconds / 991)) @ powers / powers.sum()
    np.testing.assert_allclose(
        frequency_correlation(stim.Fading(profile="ETU", delay_spread=1), frequencies), wanted,
        atol=0.06)


@pytest.mark.parametrize("profile, line_of_sight", [
    ("tdl-a", 0), ("tdl-b", 0), ("tdl-c", 0), ("epa", 0), ("eva", 0), ("etu", 0),
    ("tdl-d", 0.888), ("tdl-e", 0.894)])
def test_a_profile_has_unit_power_and_its_delay_spread(profile, line_of_sight):
    """A narrow pulse widens by the delay spread."""
    time = np.arange(500)
    pulse = np.exp(-((time - 20) / 4) ** 2)[:, None] * [1, 0]
    y = np.hstack([stim.Air(FMT, 16, np.inf, seed, fading=stim.Fading(
        profile=profile, delay_spread=3)).push(pulse) for seed in range(60)])
    power = np.mean(abs(y) ** 2, axis=1) / np.sum(pulse ** 2)
    assert power.sum() == pytest.approx(1, abs=0.06)
    assert np.cov(time[:len(y)], aweights=power, ddof=0) - 4 == pytest.approx(12 ** 2, rel=0.12)
    assert abs(y[20].mean()) ** 2 == pytest.approx(line_of_sight, abs=0.04)


def test_each_ray_fades_with_clarkes_correlation_and_by_itself():
    from scipy.special import j0
    fmt, fading = stim.PacketFormat(sps=8), stim.Fading([1, 1], tap_delays=[0, 1], doppler=0.002)
    pulses = np.tile(np.eye(32, 2) * [1, 0], (500, 1))
    y = np.hstack([stim.Air(fmt, 4, np.inf, seed, fading=fading).push(pulses)
                   for seed in range(40)])
    first, second = y[::32], y[8::32]
    for ray in (first, second):
        assert np.mean(abs(ray) ** 4) / np.mean(abs(ray) ** 2) ** 2 == pytest.approx(2, abs=0.15)
        for lag in (20, 48, 76, 140):
            correlation = np.mean(ray[lag:] * ray[:-lag].conj()) / np.mean(abs(ray) ** 2)
            assert abs(correlation - j0(2 * np.pi * 0.002 * 4 * lag)) < 0.07
    assert abs(np.mean(first * second.conj())) < 0.07


def test_phase_noise_has_its_linewidth():
    """Half of a Lorentzian line's power lies within its 3 dB width."""
    y = through(np.ones((1 << 18, 2)), phase_noise=0.02)
    power, frequency = abs(np.fft.fft(y[:, 0])) ** 2, 4 * np.fft.fftfreq(len(y))
    assert power[abs(frequency) < 0.01].sum() / power.sum() == pytest.approx(0.5, abs=0.03)
    np.testing.assert_allclose(abs(y), 1, atol=1e-4)
    np.testing.assert_allclose(y[:, 0], y[:, 1])


@pytest.mark.parametrize("gain_db, degrees", [(1, 0), (0, 5), (-2, 12)])
def test_iq_imbalance_has_its_image_rejection(gain_db, degrees):
    y = through(tone(TIME), iq_gain_db=gain_db, iq_phase_deg=degrees)[:, 0]
    gain, cosine = 10 ** (gain_db / 20), np.cos(np.radians(degrees))
    image = abs(np.dot(y, tone(TIME)[:, 0]) / np.vdot(tone(TIME)[:, 0], y)) ** 2
    assert image == pytest.approx((1 - 2 * gain * cosine + gain ** 2)
                                  / (1 + 2 * gain * cosine + gain ** 2), rel=1e-3)
    assert y.imag.std() / y.real.std() == pytest.approx(gain, rel=1e-3)


def test_the_amplifier_loses_its_compression_at_the_peak():
    levels = np.array([0.01, 0.5, 0.9, 30, 100])
    y = through(1j * np.outer(levels, [1, 0]), compression_db=3)[:, 0] / 1j
    assert 20 * np.log10(y.real / levels)[[0, 2]] == pytest.approx([0, -3], abs=1e-3)
    assert np.all(np.diff(y.real[:4]) > 0) and y[3] == pytest.approx(y[4], rel=1e-3)
    assert not y.imag.any()


def interference(**settings):
    """Over the mean power of real frames, on three antennas, at 8 samples a symbol."""
    fmt, taps = stim.PacketFormat(sps=8), np.full((1, 3, 2), 2)
    signal = stim.Air(fmt, 3, np.inf, taps=taps).push(stim.Transmitter(fmt).streams(bytes(4000)))
    y = stim.Air(fmt, 3, np.inf, taps=taps, **settings).push(np.zeros((40000, 2)))
    assert np.linalg.matrix_rank(y, 1e-4 * np.linalg.norm(y)) == 1  # it comes from one direction
    return y / np.sqrt(np.mean(abs(signal) ** 2))


def test_a_tone_has_its_level_and_frequency():
    y = interference(tone_db=10, tone_freq=-0.4)
    assert abs(y) ** 2 == pytest.approx(10, rel=0.03)
    assert y[1:] / y[:-1] == pytest.approx(np.exp(-2j * np.pi * 0.4 / 8), abs=1e-4)


def test_a_jammer_is_white_and_has_its_level_after_the_matched_filter():
    y = interference(jammer_db=10)[:, 0]
    assert np.mean(abs(y) ** 2) / 8 == pytest.approx(10, rel=0.04)
    assert abs(np.vdot(y[1:], y[:-1]) / np.vdot(y, y)) < 0.02


def test_a_recording_repeats_between_its_start_and_stop():
    recording = gaussian(np.random.default_rng(1), 1000)
    recording.tofile("other.cf32")
    y = interference(interferer="other.cf32", interferer_db=-3, interference_start=77,
                     interference_stop=3077)[:, 1]
    assert not y[:77].any() and not y[3077:].any()
    assert np.mean(abs(y[77:3077]) ** 2) == pytest.approx(0.5, rel=0.03)
    np.testing.assert_allclose(y[77:3077] / y[77], np.tile(recording / recording[0], 3), atol=1e-4)


EVERYTHING = {"fading": stim.Fading(profile="tdl-d", delay_spread=0.2, doppler=1e-3),
              "phase_noise": 1e-3, "iq_gain_db": 1, "iq_phase_deg": 3, "compression_db": 2,
              "tone_db": -3, "tone_freq": 0.3, "jammer_db": -9, "interferer": "other.cf32",
              "interferer_db": -6, "interference_start": 100, "interference_stop": 2000}


def test_arrays_grcs_block_and_the_command_give_the_same_samples():
    gaussian(np.random.default_rng(2), 300).tofile("other.cf32")
    x = gaussian(np.random.default_rng(1), 3000, 2)
    air = stim.Air(FMT, **EVERYTHING)
    wanted = np.concatenate([air.push(x[start:start + 7]) for start in range(0, 3000, 7)]
                            + [air.flush()])
    fields = {name: value for name, value in EVERYTHING.items() if name != "fading"}
    placed = Canvas().add("stim_air_cc", profile="'tdl-d'", delay_spread=0.2, doppler=1e-3,
                          **fields)
    placed.parent_flowgraph.rewrite()
    graph, block = gr.top_block(), eval(placed.templates.render("make"))
    feed(graph, x, block)
    sinks = [tap(graph, block, port) for port in range(2)]
    run_to_end(graph)
    np.testing.assert_allclose(np.transpose([sink.data() for sink in sinks]), wanted, atol=1e-4)
    x.tofile("x.cf32")
    call("channel x.cf32 --n-tx 2 --out y --profile TDL-D --delay-spread 0.2 --doppler 1e-3 "
         "--phase-noise 1e-3 --iq-gain 1 --iq-phase 3 --compression 2 --tone -3 --tone-freq 0.3 "
         "--jammer -9 --interferer other.cf32 --interferer-level -6 --interference-start 100 "
         "--interference-stop 2000")
    np.testing.assert_allclose(np.fromfile("y.sigmf-data", "<c8").reshape(-1, 2), wanted, atol=1e-4)


def test_grc_offers_every_setting_and_profile():
    block = yaml.safe_load((ROOT / "grc/stim_air_cc.block.yml").read_text())
    fields = {field["id"]: field for field in block["parameters"]}
    assert set(stim._air.NUMBERS) <= set(fields)
    assert tuple(map(eval, fields["profile"]["options"][1:])) == stim._fading.PROFILES
