# SPDX-License-Identifier: GPL-3.0-or-later
"""The burst modem on arrays."""
import numpy as np
import pytest
from gnuradio import stim
from support import frames, gaussian, heard, on_air, payloads, rayleigh, receive, snr_of

FMT, CODED = stim.PacketFormat(), stim.PacketFormat(fec="conv")
SENT = payloads(3, 200)
BURST = FMT.burst_samples(200)


@pytest.mark.parametrize("pulse", ["hann", "half_sine", "rect", "rrc"])
@pytest.mark.parametrize("modulation", ["qam4", "qam64"])
def test_every_pulse_stays_in_full_scale_and_decodes(pulse, modulation):
    fmt = stim.PacketFormat(stim.Scheme(modulation=modulation), pulse=pulse)
    sent = [bytes(1500), b"\xff" * 1500] + SENT
    assert all(abs(stim.Transmitter(fmt).streams(payload)).max() <= 1 for payload in sent)
    assert heard(fmt, on_air(fmt, sent, 4, 35, delay=7.5)) == sent


def test_one_antenna_sends_at_a_time():
    transmitter = stim.Transmitter(stim.PacketFormat(stim.Scheme(n_tx=4)))
    samples, antennas = transmitter.burst(SENT[0])
    assert (transmitter.streams(SENT[0]) == samples[:, None] * np.eye(4)[antennas]).all()
    assert (antennas.reshape(-1, 4).T == antennas[::4]).all()


def test_the_overhead_is_at_most_12_percent():
    data = -(-8 * 1504 // 24) * 9 * FMT.sps
    assert 1 - data / len(stim.Transmitter(FMT).burst(bytes(1500))[0]) <= 0.12


def test_what_a_packet_reports():
    taps = rayleigh(np.random.default_rng(3), FMT.scheme, 2)
    packets = receive(FMT, on_air(FMT, SENT, snr_db=20, taps=taps, delay=101.4, cfo=-0.031))
    assert len(packets) == 3
    for index, packet in enumerate(packets):
        assert packet.snr_db == pytest.approx(20, abs=1)
        assert packet.cfo == pytest.approx(-0.031, abs=1e-4)
        assert packet.offset == pytest.approx(101.4 + index * BURST, abs=0.15)
        turn = np.vdot(taps, packet.csi)
        np.testing.assert_allclose(packet.csi, taps * turn / abs(turn), atol=0.08)


def genie_per(n_rx, snr_db, channels):
    """ML with perfect timing and channel knowledge, on the 68 frames of each packet."""
    scheme, random = FMT.scheme, np.random.default_rng(2)
    noise_var = 10 ** ((snr_of(scheme, 1) - snr_db) / 10)
    detector, errors = stim.Detector(scheme, n_rx, "ml"), 0
    for h in channels:
        bits = random.integers(0, 2, (68, 24))
        x = scheme.map(bits)
        y = x @ h[0].T + np.roll(x, 1, axis=1) @ h[1].T
        y += gaussian(random, *y.shape) * noise_var ** 0.5
        errors += (detector.detect(y, h, noise_var) != bits).any()
    return errors / len(channels)


def modem_per(fmt, n_rx, snr_db, channels):
    random, receiver, errors = np.random.default_rng(3), stim.Receiver(fmt, n_rx), 0
    for seed, h in enumerate(channels):
        fade_db = 10 * np.log10(np.sum(abs(h) ** 2) / (2 * n_rx) / (1 + np.exp(-1)))
        sent = [random.bytes(200)]
        samples = on_air(fmt, sent, n_rx, snr_db + fade_db, seed, taps=h,
                         delay=random.uniform(20, 60), cfo=random.uniform(-0.05, 0.05))
        errors += [p.payload for p in receiver.push(samples) + receiver.flush()] != sent
    return errors / len(channels)


@pytest.mark.parametrize("n_rx, snr_db", [(2, 13), (4, 8)])
def test_within_1_db_of_perfect_knowledge_and_7_db_from_the_code(n_rx, snr_db):
    channels = frames(FMT.scheme, n_rx, 1500, 0)[2]
    genie = genie_per(n_rx, snr_db, channels)
    assert 0.05 < genie < 0.2
    assert modem_per(FMT, n_rx, snr_db + 1, channels) < genie
    assert modem_per(CODED, n_rx, snr_db - 7, channels[:500]) < 0.05


@pytest.mark.parametrize("faults", [
    {"clock_ppm": 50, "cfo": -0.047}, {"clock_ppm": -50, "cfo": -0.021},
    {"cfo": 0.01, "cfo_drift": 2e-8}, {"doppler": 2e-5}, {"dc": 3},
    {"isolation_db": 18, "switch_skew": 1 / 8}], ids=str)
def test_the_longest_packets_bear_each_fault(faults):
    sent = payloads(2, 4096)
    for seed in range(5):
        assert heard(FMT, on_air(FMT, sent, seed=seed, delay=3.3 * seed, **faults)) == sent, seed


@pytest.mark.parametrize("spacing", [0.25, 0.5, 0.8])
def test_echoes_between_symbol_instants(spacing):
    for seed in range(10):
        samples = on_air(FMT, SENT, seed=seed, tap_spacing=spacing, delay=20 + 0.37 * seed)
        assert heard(FMT, samples) == SENT, seed


def test_a_clock_offset_made_by_scipy():
    from scipy.signal import resample
    sent = payloads(1, 4096)
    samples = on_air(FMT, sent, gap=100)
    samples = np.pad(samples, [(0, 60000 - len(samples)), (0, 0)])
    for length in (60003, 59997):
        turn = np.exp(2j * np.pi * 0.01 * np.arange(length))[:, None]
        assert heard(FMT, resample(samples, length) * turn) == sent


def test_8_bit_samples():
    samples = on_air(FMT, SENT)
    assert heard(FMT, np.round(samples * 40 / abs(samples).max())) == SENT


@pytest.mark.parametrize("sps", [1, 2, 3, 5, 8, 16, 17, 100, 1024])
def test_samples_per_symbol(sps):
    fmt, sent = stim.PacketFormat(sps=sps), payloads(2, 40)
    delay = 5 if sps == 1 else 5.3 * sps
    assert heard(fmt, on_air(fmt, sent, delay=delay, cfo=0.04, clock_ppm=20 * (sps > 1))) == sent


@pytest.mark.parametrize("n_tx, n_rx", [(1, 1), (2, 1), (3, 2), (4, 2), (8, 4), (2, 16)])
def test_antennas(n_tx, n_rx):
    fmt = stim.PacketFormat(stim.Scheme(n_tx))
    assert heard(fmt, on_air(fmt, SENT, n_rx, 32, delay=9.6, cfo=0.03)) == SENT


def test_any_scale_gives_the_same_packets():
    samples = on_air(FMT, payloads(30, 200), snr_db=13, delay=0.5, cfo=0.02, dc=0.2)
    wanted = heard(FMT, samples)
    assert 0 < len(wanted) < 30  # on the edge, where a difference would show
    for scale in (1e-5, 0.01, 127, 3e4):
        assert heard(FMT, samples * scale) == wanted


@pytest.mark.parametrize("chunk", [1, 13, 4097])
def test_any_chunk_size_gives_the_same_packets(chunk):
    samples, receiver = on_air(FMT, SENT, delay=33.3, cfo=0.02), stim.Receiver(FMT, 2)
    packets = [packet for start in range(0, len(samples), chunk)
               for packet in receiver.push(samples[start:start + chunk])] + receiver.flush()
    assert [packet[:4] for packet in packets] == [packet[:4] for packet in receive(FMT, samples)]
    assert len(packets) == 3


def test_a_burst_with_nothing_before_or_after_it():
    for sent in (b"x", SENT[0]):
        assert heard(FMT, stim.Transmitter(FMT).streams(sent)) == [sent]


def test_a_good_burst_straight_after_a_cut_off_one():
    long, good = on_air(FMT, payloads(1, 4096)), on_air(FMT, SENT[:1], delay=0.4)
    for cut in [*range(50, 2500, 61), 9000, 40001]:
        assert heard(FMT, np.concatenate([long[:cut], good])) == SENT[:1], cut


def test_with_samples_cut_out_anywhere_the_next_burst_decodes():
    samples, random = on_air(FMT, SENT, cfo=0.03), np.random.default_rng(1)
    for _ in range(150):
        first, last = np.sort(random.integers(0, 2 * BURST, 2))
        assert heard(FMT, np.delete(samples, slice(first, last), axis=0))[-1:] == SENT[2:]


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e4, 1e30, 1e-30])
@pytest.mark.parametrize("start", [0, 300, 1000, 2500])
def test_after_silence_nan_or_a_step_in_level_the_next_burst_decodes(value, start):
    samples = on_air(FMT, SENT[:2])
    with np.errstate(invalid="ignore"):
        samples[start:BURST] *= value
    assert heard(FMT, samples)[-1:] == SENT[1:2]


def test_noise_dc_and_tones_give_no_bursts():
    random, receiver = np.random.default_rng(1), stim.Receiver(FMT, 2)
    for frequency in [0, 1 / 32, 1 / 64, 1 / 4, *random.uniform(-0.1, 0.1, 12)]:
        tone = np.exp(2j * np.pi * frequency * np.arange(100000))[:, None]
        receiver.push(gaussian(random, 100000, 2) * random.choice([0, 0.01, 1])
                      + tone * [1, 0.3j] + random.choice([0, 5]))
    assert not any(receiver.counters().values())


@pytest.mark.parametrize("fault", ["dead", "nan", "noisy", "late"])
def test_a_bad_antenna_costs_only_its_share(fault):
    sent = payloads(60, 200)
    samples = on_air(FMT, sent, 4, 9, seed=2)
    without = len(heard(FMT, samples[:, 1:]))
    noise = 30 * gaussian(np.random.default_rng(1), len(samples))
    samples[:, 0] = {"dead": 0, "nan": np.nan, "noisy": samples[:, 0] + noise,
                     "late": np.roll(samples[:, 0], 1)}[fault]
    assert 20 < without and len(heard(FMT, samples)) >= without - 3


def test_the_counters():
    samples = on_air(FMT, SENT)
    samples[1100:1480] = 0  # the first header
    samples[BURST + 2000:BURST + 2200] = 0  # the second payload
    receiver = stim.Receiver(FMT, 2, keep_damaged=True)
    packets = receiver.push(np.concatenate([samples, on_air(CODED, SENT[:1])])) + receiver.flush()
    assert [packet.crc_ok for packet in packets] == [False, True]
    assert receiver.counters() == {"bursts": 4, "headers_failed": 2, "other_format": 1,
                                   "crcs_failed": 1, "packets": 1}
