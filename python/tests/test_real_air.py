# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver among echoes, interference and motion, and at any carrier offset."""
import numpy as np
import pytest
from gnuradio import blocks, channels, gr, stim
from support import gaussian, heard, on_air, payloads, receive

PLAIN, CONV, RA = (stim.PacketFormat(fec=fec) for fec in ("none", "conv", "ra"))
NINE_RAYS = [ray / 8 for ray in range(9)]
TONE = {"tone_db": (0, 20), "tone_freq": (-0.6, 0.6)}
AIRS = {
    "paper": (stim.Fading(), {}),
    "nine rays": (stim.Fading(tap_delays=NINE_RAYS), {}),
    "echo": (stim.Fading(tap_delays=[0, 0.5]), {}),
    "tone": (stim.Fading(), TONE),
    "jammer": (stim.Fading(), {"jammer_db": 10}),
    "doppler": (stim.Fading(doppler=1e-3), {}),
    "phase noise": (stim.Fading(), {"phase_noise": 3e-4}),
    "clock": (stim.Fading(), {"clock_ppm": (-80, 80), "tone_db": 10, "tone_freq": 0.3}),
    "all": (stim.Fading(tap_delays=NINE_RAYS, doppler=1e-3),
            {**TONE, "phase_noise": 3e-4, "clock_ppm": (-50, 50), "dc": 0.3, "iq_gain_db": 1,
             "iq_phase_deg": 5, "compression_db": 1}),
}


def measure(fmt, n_rx, snr_db, air, count, size=200, **settings):
    fading, faults = AIRS[air] if isinstance(air, str) else (stim.Fading(), air)
    return stim.ber(fmt, n_rx, snr_db=snr_db, fading=fading, air=faults, packet_size=size,
                    workers=1, min_errors=count, max_frames=count, **settings)[0]


@pytest.mark.parametrize("air, n_rx, snr_db", [
    ("paper", 2, 13.9), ("nine rays", 1, 18), ("nine rays", 2, 12.8), ("nine rays", 4, 8.4),
    ("echo", 2, 14.2), ("tone", 2, 16.5), ("jammer", 2, 23), ("jammer", 4, 12),
    ("doppler", 2, 16.5), ("phase noise", 2, 15.5), ("tone", 1, 23), ("all", 2, 18)])
def test_under_a_tenth_of_packets_fail(air, n_rx, snr_db):
    assert measure(PLAIN, n_rx, snr_db, air, 600 if air == "paper" else 200)["fer"] < 0.1


@pytest.mark.parametrize("air, more_db", [
    ("nine rays", 1), ("tone", 3), ("jammer", 10), ("doppler", 4), ("phase noise", 3)])
@pytest.mark.parametrize("fmt, n_rx, snr_db, method", [
    (stim.PacketFormat(stim.Scheme(2, 128, 114, 4)), 4, 9, "auto"),
    (stim.PacketFormat(stim.Scheme(1, 16, 12, 3, "bpsk"), sps=2, pulse="half_sine"), 2, 14, "auto"),
    (stim.PacketFormat(sps=12, pulse="rect"), 4, 13, "2ssd"),
    (stim.PacketFormat(pulse="rrc"), 4, 12, "3ssd")], ids=["long", "bpsk", "2ssd", "3ssd"])
def test_schemes_far_from_the_default(fmt, n_rx, snr_db, method, air, more_db):
    assert measure(fmt, n_rx, snr_db + more_db, air, 20, detectors=method)["fer"] <= 0.15


@pytest.mark.parametrize("air", ["clock", "doppler", "phase noise"])
def test_the_longest_packets(air):
    assert measure(PLAIN, 2, 22, air, 10, size=4096)["fer"] <= 0.1


@pytest.mark.parametrize("size, ppm", [(4096, 40), (4096, -80), (1000, 190), (280, 400)])
def test_a_weak_coded_burst_whose_clock_slips_by_a_symbol(size, ppm):
    for seed in range(6):
        sent = payloads(1, size, seed)
        assert heard(CONV, on_air(CONV, sent, 2, 8, seed, delay=20.3, clock_ppm=ppm)) == sent


@pytest.mark.parametrize("scheme", [stim.Scheme(8), stim.Scheme(4, 8, 7, 3)], ids=["8", "4"])
def test_the_clock_is_found_from_pilots_no_longer_than_the_channel(scheme):
    fmt = stim.PacketFormat(scheme, fec="conv")
    for seed in range(4):
        sent = payloads(1, 2500, seed)
        (packet,) = receive(fmt, on_air(fmt, sent, 4, 8, seed, clock_ppm=50, tap_spacing=0.5))
        assert packet.payload == sent[0] and packet.passes <= 3


def test_pilots_under_an_interferer_do_not_set_the_clock():
    pulse = {"jammer_db": 25, "interference_start": 14000, "interference_stop": 15500}
    assert measure(CONV, 1, 16, pulse, 60, size=800)["frame_errors"] <= 1


def test_an_antenna_that_is_stuck_at_a_constant_hides_no_burst():
    sent = payloads(4, 30)
    samples = on_air(PLAIN, sent, 2, 30)
    for constant in gaussian(np.random.default_rng(0), 8):
        samples[:, 1] = constant
        assert heard(PLAIN, samples) == sent


@pytest.mark.parametrize("level", [1e3, 1e6])
def test_an_antenna_of_very_loud_noise_does_not_drown_the_other(level):
    sent = payloads(6, 100)
    samples = on_air(CONV, sent, 2, 14)
    samples[:, 1] = level * gaussian(np.random.default_rng(0), len(samples))
    assert heard(CONV, samples) == heard(CONV, samples[:, :1]) == sent


@pytest.mark.parametrize("n_rx, snr_db", [(2, 4), (4, -0.4)])
def test_sync_and_header_lose_under_2_percent_of_weak_bursts(n_rx, snr_db):
    row = measure(RA, n_rx, snr_db, "paper", 600, size=1)
    assert row["lost"] < 0.02 * row["frames"]


@pytest.mark.parametrize("when", [{"interference_start": (1000, 8000)},
                                  {"interference_stop": (1500, 8000)}], ids=str)
@pytest.mark.parametrize("source", [{"jammer_db": 10}, {"tone_db": 15, "tone_freq": 0.2}], ids=str)
def test_an_interferer_that_starts_or_stops_within_a_burst(source, when):
    assert measure(CONV, 2, 14, {**source, **when}, 40, size=240)["fer"] <= 0.05


def test_a_pulse_on_one_antenna_costs_only_its_frames():
    sent = payloads(1, 600)
    for seed, start in enumerate(range(1900, 14000, 1210)):
        pulse = {"jammer_db": 25, "interference_start": start, "interference_stop": start + 700}
        assert heard(CONV, on_air(CONV, sent, 1, 22, seed, **pulse)) == sent, start
    pulse.update(interference_start=4000, interference_stop=4200)
    (packet,) = receive(PLAIN, on_air(PLAIN, sent, 1, 35, **pulse), keep_damaged=True)
    wrong = np.flatnonzero(np.frombuffer(packet.payload, "u1") != np.frombuffer(sent[0], "u1"))
    first, last = ((sample / 4 - 374 - 2 * 14) / 9 * 3 for sample in (4000, 4200))
    assert len(wrong) and first - 6 <= wrong.min() and wrong.max() <= last + 6


@pytest.mark.parametrize("sps", [4, 5, 8, 9, 16, 64])
def test_any_carrier_offset_that_the_samples_hold(sps):
    fmt, most, sent = stim.PacketFormat(sps=sps), sps / 2 - 1.5, payloads(1, 30)
    for seed, cfo in enumerate(np.linspace(-most, most, 8)):
        (packet,) = receive(fmt, on_air(fmt, sent, 2, 22, seed, cfo=cfo, delay=9.3 * sps),
                            max_cfo=most)
        assert packet.payload == sent[0] and packet.cfo == pytest.approx(cfo, abs=1e-3)
    with pytest.raises(ValueError, match="raise sps"):
        stim.Receiver(fmt, max_cfo=most + 0.01)


@pytest.mark.parametrize("source", [{"jammer_db": 10}, {"tone_db": 20, "tone_freq": 1.3}], ids=str)
def test_a_wide_search_finds_the_true_offset_under_interference(source):
    fmt, sent = stim.PacketFormat(sps=16), payloads(1, 30)
    for seed, cfo in enumerate(np.linspace(-6, 6, 12)):
        samples = on_air(fmt, sent, 2, 28, seed, cfo=cfo, delay=803, **source)
        (packet,) = receive(fmt, samples, max_cfo=6)
        assert packet.payload == sent[0] and packet.cfo == pytest.approx(cfo, abs=1e-3)


def test_a_wide_search_costs_under_1_db():
    fmt = stim.PacketFormat(sps=16, fec="ra")
    wide = measure(fmt, 2, 4, "paper", 150, size=30, max_cfo=6.5)
    assert wide["fer"] <= measure(fmt, 2, 3, "paper", 150, size=30)["fer"]


def hard_air():
    """Packets on the edge, under interference that comes and goes."""
    return np.concatenate([
        on_air(RA, payloads(3, 100, seed), 2, 3, seed, cfo=0.03, delay=7.7, phase_noise=1e-4,
               tone_db=10, tone_freq=0.3, interference_start=3000 * seed) for seed in range(12)])


def described(packets):
    return [(*packet[:4], packet.crc_ok, packet.number, packet.passes) for packet in packets]


@pytest.mark.parametrize("chunk, threads", [(97, 1), (5003, 1), (5003, 2), (10 ** 6, 5)])
def test_neither_chunks_nor_threads_change_the_packets(chunk, threads):
    samples, receiver = hard_air(), stim.Receiver(RA, 2, keep_damaged=True)
    wanted = receive(RA, samples, keep_damaged=True)
    assert len({packet.crc_ok for packet in wanted}) == 2
    assert [packet.number for packet in wanted] == list(range(len(wanted)))
    receiver._use_threads(threads)
    packets = [packet for start in range(0, len(samples), chunk)
               for packet in receiver.push(samples[start:start + chunk])] + receiver.flush()
    assert described(packets) == described(wanted)


def test_passes_are_limited_and_reported():
    samples = hard_air()
    one, three, most = (receive(RA, samples, keep_damaged=True, passes=passes)
                        for passes in (1, 3, None))
    assert [max(packet.passes for packet in packets) for packets in (one, three)] == [1, 3]
    good = [sum(packet.crc_ok for packet in packets) for packets in (one, three, most)]
    assert good[0] < good[1] < good[2]
    assert receive(RA, on_air(RA, [b"clean"]))[0]._replace(payload=b"").passes == 1
    with pytest.raises(ValueError, match="passes is 0"):
        stim.Receiver(RA, passes=0)


def test_csi_and_snr_are_those_of_the_antennas_under_a_tone():
    taps = gaussian(np.random.default_rng(2), 2, 2, 2)
    samples = on_air(PLAIN, payloads(1, 200), 2, 20, taps=taps, tone_db=15, tone_freq=0.21)
    (packet,) = receive(PLAIN, samples)
    turn = np.vdot(taps, packet.csi)
    np.testing.assert_allclose(packet.csi, taps * turn / abs(turn), atol=0.12)
    assert packet.snr_db == pytest.approx(20, abs=1.5)


def test_a_burst_too_long_to_keep_still_goes_round_the_loop():
    fmt = stim.PacketFormat(stim.Scheme(2, 32, 2, 1), sps=2, fec="conv")
    assert fmt.burst_samples(4096) / fmt.sps > 1 << 17
    sent = payloads(1, 4096)
    assert heard(fmt, on_air(fmt, sent, 2, 0, taps=np.eye(2)[None])) == sent


def through(samples, *stages):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(samples), *stages, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


@pytest.mark.parametrize("fmt, noise_voltage", [(PLAIN, 0.05), (RA, 0.3)], ids=["none", "ra"])
def test_gnuradios_own_fading_clock_and_impairments(fmt, noise_voltage):
    """Rays over three quarters of a symbol, at a Doppler of 4e-4 of the symbol rate."""
    sent, transmitter = payloads(12, 200), stim.Transmitter(fmt)
    streams = np.pad(np.concatenate([transmitter.streams(p) for p in sent]), [(99, 999), (0, 0)])
    antennas = []
    for rx in range(2):
        faded = sum(through(streams[:, tx], channels.selective_fading_model(
            8, 1e-4, False, 0, 10 * rx + 3 * tx + 1, [6, 7.3, 9], [1, 0.7, 0.5], 16))
            for tx in range(2))
        antennas.append(through(
            faded, channels.channel_model(noise_voltage, 0.004, 1 + 3e-5, [1], rx + 1),
            channels.impairments(-40, 0.05, 0.03, 0.02, 0.03, 0, 0, 0.01)))
    length = min(map(len, antennas))
    got = heard(fmt, np.stack([antenna[:length] for antenna in antennas], axis=1))
    assert set(got) <= set(sent) and len(got) >= 11


@pytest.mark.parametrize("late", [2, 4])
def test_an_antenna_that_is_up_to_a_symbol_late_still_counts(late):
    sent = payloads(40, 200)
    samples = on_air(CONV, sent, 2, 3.5, seed=2, delay=9)
    on_time = len(heard(CONV, samples))
    samples[:, 0] = np.roll(samples[:, 0], late)
    assert len(heard(CONV, samples[:, 1:])) + 15 < on_time <= len(heard(CONV, samples)) + 5
