# SPDX-License-Identifier: GPL-3.0-or-later
"""Every figure of a sweep, against a closed form or a count made another way."""
import math
import pathlib
import threading

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._lab.sweep import Sweep
from in_process import call
from scipy import special, stats
from support import PATIENCE, receive

SCHEME, FMT = stim.Scheme(), stim.PacketFormat()
BPSK = stim.Scheme(1, 1, 1, 1, "bpsk")
STEADY = stim.Fading(channels=np.ones((1, 1, 1, 1)))
ALL = {"min_errors": 10 ** 9, "workers": 1}
# The start and the end of two checkpoints that version 1.0.0 wrote.
OLD_FRAMES = """\
{"gr_stim_checkpoint": 1, "sweep": \
"df4ff7200467a48080856421bc8b40854ea9c4ef32c7a5f985fbb541b335cabb"}
[3.0, 3, 40, [[40, 10, 960, 37, 261, 12, 7, 18, 0], [40, 26, 960, 56, 176, 0, 0, 56, 0]]]
"""
OLD_PACKETS = """\
{"gr_stim_checkpoint": 1, "sweep": \
"1e438c3c5ace6281c69ff80b7395cff5a3a18a65fcef9f2241876c111303c5e8"}
"""


def near(point, kind, expected):
    """Within the 95% interval, nearly doubled."""
    return abs(point[kind] - expected) < 0.9 * (point[f"{kind}_high"] - point[f"{kind}_low"])


def rayleigh_bpsk(snr_db, correlation=1):
    """With taps whose estimate has this correlation with the truth."""
    return np.mean(0.5 - 0.5 * correlation / math.sqrt(1 + 10 ** (-snr_db / 10)))


def frames_of(scheme, n_rx, count, snr_db=10, **settings):
    """y, h and noise_var, as a user's function gets them."""
    seen = []

    def spy(y, h, noise_var):
        seen.append((y, h, noise_var))
        return np.zeros((len(y), scheme.bits_per_frame))

    stim.ber(scheme, n_rx, spy, snr_db, max_frames=count, **ALL, **settings)
    ys, hs, noise_vars = zip(*seen)
    return np.concatenate(ys), np.concatenate(hs), noise_vars[0]


@pytest.mark.parametrize("scheme, settings", [
    (SCHEME, {}), (stim.Scheme(3, 6, 4, 3, "psk8"), {"csi_error": 0.02}),
    (stim.Scheme(waveform="ofdm"), {"fading": stim.Fading(doppler=0.01, rician_k=1)})])
def test_a_function_sees_the_frames_that_our_detectors_see(scheme, settings):
    def mine(y, h, noise_var):
        bits = stim.Detector(scheme, 2, "mmse").detect(y, h, noise_var)
        y[:], h[:] = 0, 0
        return bits

    first, ours, second = stim.ber(scheme, 2, [mine, "mmse", lambda *given: mine(*given)], 8,
                                   min_errors=10 ** 9, max_frames=30000, workers=2, **settings)
    assert (first["detector"], second["detector"]) == ("mine", "<lambda>")
    for point in (first, second):
        assert {**point, "detector": "mmse", "method": "mmse"} == ours


def test_the_counts_of_errors_that_we_plant():
    def spoiled(y, h, noise_var):
        bits = stim.Detector(SCHEME, 4, "ml").detect(y, h, noise_var)
        bits[::2, [0, 6, 7, 10, 11, 23]] ^= 1
        return bits.astype(bool)

    (point,) = stim.ber(SCHEME, 4, spoiled, 60, max_frames=1000, **ALL)
    wanted = {"bits": 24000, "bit_errors": 3000, "ber": 1 / 8, "frames": 1000, "frame_errors": 500,
              "fer": 0.5, "ber_antenna": 1 / 7, "ber_index": 1 / 6, "ber_symbol": 3 / 28,
              "rate": 24 / 9, "ebn0_db": 60 - 10 * math.log10(24 / 9)}
    assert {key: point[key] for key in wanted} == pytest.approx(wanted)
    assert (point["fer_low"], point["fer_high"]) == pytest.approx(
        tuple(stats.binomtest(500, 1000).proportion_ci()))


def test_the_snr_is_that_of_the_frames():
    y, _, noise_var = frames_of(SCHEME, 4, 20000, 3)
    assert np.mean(abs(y) ** 2) / noise_var - 1 == pytest.approx(10 ** 0.3, rel=0.02)


@pytest.mark.parametrize("result, message", [
    (None, "returned None"), (np.zeros((16, 5)), r"shape \(16, 5\)"),
    (np.full((16, 24), -1.5), "returned -1.5; it must return only 0 and 1")])
def test_a_function_that_returns_no_bits(result, message):
    with pytest.raises(ValueError, match=message):
        stim.ber(SCHEME, 2, lambda *_: result, 0, workers=1)


def test_a_function_resumes_from_its_checkpoint_until_it_is_edited():
    source = ("from gnuradio import stim\ncalls = []\ndef detect(y, h, noise_var):\n"
              "    print('called')\n"
              "    return stim.Detector(stim.Scheme(), 4, 'ep').detect(y, h, noise_var)\n")
    pathlib.Path("Mine.py").write_text(source)
    line = "ber --detector Mine.py:detect,ep --snr 0 --workers 1 --checkpoint kept"
    first, again = call(line).out, call(line).out
    assert "called" in first and first.replace("called\n", "") == again
    mine, ours = again.splitlines()[1:]
    assert mine.split()[2:] == ours.split()[2:]
    assert "is an input too" in call(line + " --out Mine.py", 2).err
    pathlib.Path("Mine.py").write_text(source.replace("'ep'", "'ml'"))
    assert "not a checkpoint of this sweep" in call(line, 2).err


def test_imperfect_channel_knowledge_against_the_closed_form():
    (point,) = stim.ber(BPSK, 1, "ml", 20, csi_error=0.1, max_frames=300000, **ALL)
    assert near(point, "ber", rayleigh_bpsk(20, 1 / math.sqrt(1.1)))


def test_doppler_within_a_frame_against_the_closed_form():
    (point,) = stim.ber(stim.Scheme(1, 64, 64, 1, "bpsk"), 1, "ml", 20, max_frames=20000,
                        fading=stim.Fading(doppler=0.01), **ALL)
    assert near(point, "ber", rayleigh_bpsk(20, special.j0(0.02 * np.pi * (np.arange(64) - 31.5))))


def test_a_slow_doppler_gives_the_frames_of_none():
    scheme = stim.Scheme(3, 6, 4, 3)
    still, moving = (frames_of(scheme, 2, 100, fading=stim.Fading(rician_k=2, doppler=doppler))[0]
                     for doppler in (0, 1e-7))
    np.testing.assert_allclose(moving, still, atol=1e-4)


def test_a_ray_between_two_taps_falls_on_both():
    fading = stim.Fading([1, 2], tap_delays=[0, 1.25])
    h = frames_of(stim.Scheme(n_taps=3), 4, 10000, fading=fading)[1].swapaxes(0, 1).reshape(3, -1)
    np.testing.assert_allclose(h @ h.conj().T / h.shape[1],
                               [[1, 0, 0], [0, 1.8, 0.6], [0, 0.6, 0.2]], atol=0.03)


def test_links_with_other_antennas_meet_the_same_channels():
    settings = {"fading": stim.Fading(profile="tdl-d", tx_correlation=0.5), "drawn_tx": 4}
    schemes = (stim.Scheme(4), SCHEME, stim.Scheme(waveform="ofdm", modulation="qam8"))
    four, two, one = (frames_of(scheme, 3, 500, **settings)[1] for scheme in schemes)
    assert np.array_equal(four[..., :2], two) and np.array_equal(four[..., :1], one)
    taps = []
    for scheme in schemes:
        fmt = stim.PacketFormat(scheme)
        job = Sweep(fmt, 2, drawn_tx=4, air={"delay": 100, "cfo": 0}).job
        csi = receive(fmt, job.packet(50, 0, 0)[1])[0].csi[..., 0]
        taps.append(csi / np.linalg.norm(csi))
    assert all(abs(np.vdot(taps[0], other)) > 0.99 for other in taps)


def test_the_baselines_rows_are_those_of_an_ofdm_scheme():
    (short,) = stim.ber(SCHEME, 2, "ofdm:qam8", 5, workers=1)
    (whole,) = stim.ber(stim.Scheme(waveform="ofdm", modulation="qam8"), 2, "ml", 5, drawn_tx=2,
                        workers=1)
    assert {**short, "detector": "ml", "method": "ml"} == whole
    assert (short["n_tx"], short["n_used"], short["modulation"]) == (1, 8, "qam8")


def test_eb_n0_counts_the_prefix_and_each_links_own_rate():
    points = stim.ber(stim.Scheme(1, 4, 4, 2, "bpsk"), 1, "ml,ofdm:qam4", ebn0_db=[4],
                      fading=STEADY, max_frames=50000, **ALL)
    assert [point["ebn0_db"] for point in points] == [4, 4]
    assert points[1]["snr_db"] - points[0]["snr_db"] == pytest.approx(10 * math.log10(2))
    assert all(near(point, "ber", 0.5 * math.erfc((0.8 * 10 ** 0.4) ** 0.5)) for point in points)


def test_packets_with_perfect_sync_against_the_closed_form():
    settings = {"perfect_sync": True, "packet_size": 10, "max_frames": 4000, **ALL}
    (point,) = stim.ber(stim.PacketFormat(BPSK), 1, "ml", 6, fading=STEADY, **settings)
    ber = 0.5 * math.erfc(10 ** 0.3)
    assert near(point, "ber", ber) and near(point, "fer", 1 - (1 - ber) ** (80 + 32))
    assert point["rate"] == 80 / (80 + 32)
    still, moving = (stim.ber(stim.PacketFormat(BPSK), 1, "ml", 15, csi_error=0.01, **settings,
                              fading=stim.Fading(doppler=doppler))[0] for doppler in (0, 0.01))
    assert all(near(point, "ber", rayleigh_bpsk(15, 1.01 ** -0.5)) for point in (still, moving))
    assert moving["fer"] > 2 * still["fer"]


def test_the_loop_gains_with_perfect_sync():
    line = "ber --n-rx 2 --packet-size 240 --perfect-sync --fec conv --snr 4 --max-frames 300 "
    one, many = (call(line + "--workers 1 --json" + more).rows()[0] for more in (" --passes 1", ""))
    assert one["mean_passes"] == 1 < many["mean_passes"] and many["fer"] < 0.2 < 0.35 < one["fer"]
    assert many["code_rate"] == "1/2" and many["rate"] == pytest.approx(4 / 3, rel=0.03)


def test_the_modems_counts_against_a_count_of_our_own():
    settings = {"packet_size": 50, "air": {"tone_db": (-30, -10), "tone_freq": (-0.6, 0.6)},
                "fading": stim.Fading(profile="eva")}
    (point,) = stim.ber(FMT, 1, "ml", 6, max_frames=112, **ALL, **settings)
    job, errors, failed, lost, bursts = Sweep(FMT, 1, "ml", **settings).job, 0, 0, 0, []
    for batch, count in enumerate([4, 4, 8, 8, 16, 16, 32, 24]):
        receiver = stim.Receiver(FMT, 1, "ml", keep_damaged=True)
        for number in range(count):
            sent, samples = job.packet(6, batch, number)
            got = receiver.push(samples) + receiver.flush()
            errors += (np.unpackbits(np.frombuffer(sent, "u1")
                                     ^ np.frombuffer(got[0].payload, "u1")).sum() if got else 200)
            failed += not (got and got[0].crc_ok)
            lost += not got
            bursts += got
    assert (point["bit_errors"], point["frame_errors"], point["lost"]) == (errors, failed, lost)
    assert point["mean_passes"] == np.mean([burst.passes for burst in bursts])
    assert 0 < lost < failed and point["bits"] == 112 * 400
    assert point["rate"] == 400 / (len(stim.Transmitter(FMT).streams(bytes(50))) / 4)
    assert np.std([burst.cfo for burst in bursts]) == pytest.approx(0.05 / 3 ** 0.5, rel=0.2)
    assert point["air"] == "tone_db -30..-10; tone_freq -0.6..0.6"


def test_each_packet_has_its_own_channel_and_delay_at_the_mean_snr():
    job = Sweep(FMT, 2, packet_size=10).job
    got = [packet for number in range(150) for packet in receive(FMT, job.packet(25, 0, number)[1])]
    snr = 10 ** (np.array([packet.snr_db for packet in got]) / 10)
    assert 10 * np.log10(snr.mean()) == pytest.approx(25, abs=0.7)
    assert 0.25 < snr.std() / snr.mean() < 0.6
    offsets = np.array([packet.offset for packet in got])
    assert offsets.std() == pytest.approx(64 * 4 / 12 ** 0.5, rel=0.2) and np.std(offsets % 1) > 0.2


def test_a_recording_interferes_at_its_mean_level_and_keeps_its_quiet_parts():
    recording = np.repeat([0, 1], 50000)
    job = Sweep(FMT, 1, packet_size=1, fading=stim.Fading(channels=np.ones((1, 1, 1, 2))),
                air={"interferer": recording, "interferer_db": 10}).job
    powers = np.array([abs(job.packet(100, 0, number)[1][0, 0]) ** 2 for number in range(100)])
    signal = 7 / 8 * 0.9 ** 2 * 3 / 8
    assert 0.3 < np.mean(powers < 1e-6) < 0.7
    assert powers[powers > 1e-6] == pytest.approx(2 * 10 * signal, rel=0.1)


def test_the_modem_gives_the_same_counts_for_any_workers():
    line = ("ber --packet-size 20 --n-rx 2 --jammer -20..0 --doppler 1e-4 --min-errors 15 --json "
            "--max-frames 300 ")
    for where in ("--snr 8", "--target-per 30%"):
        assert call(f"{line}{where} --workers 1").out == call(f"{line}{where} --workers 3").out


@pytest.mark.parametrize("target, fading, truth", [
    ({"fer": 0.1}, stim.Fading(), 10 * math.log10(0.64 / 0.36)),
    ({"ber": 1e-3}, STEADY, 20 * math.log10(special.erfcinv(2e-3)))])
def test_the_needed_snr_and_its_interval_against_the_closed_form(target, fading, truth):
    rows = [stim.needed_snr(BPSK, 1, "ml", seed=seed, min_errors=100, fading=fading, workers=1,
                            **target)[0] for seed in range(30)]
    errors = np.array([row["snr_db"] - truth for row in rows])
    assert abs(errors.mean()) < 3 * errors.std() / 30 ** 0.5
    assert sum(row["snr_low"] <= truth <= row["snr_high"] for row in rows) >= 25
    assert np.mean([row["snr_high"] - row["snr_low"] for row in rows]) < 6 * errors.std()
    assert np.mean([row["frames"] for row in rows]) < 150 / min(target.values())


def test_an_error_floor_is_never_crossed_and_a_search_resumes():
    line = "ber --detector ml --tx-correlation 1 --target-ber 1e-2 --workers 1 --checkpoint kept"
    assert call(line).out.splitlines()[1].split()[:2] == ["ml", "never"]
    before = pathlib.Path("kept").read_text()
    assert "resuming" in call(line).err and pathlib.Path("kept").read_text() == before


def test_checkpoints_of_version_1_0_0():
    pathlib.Path("frames").write_text(OLD_FRAMES.replace("37, ", "137, ", 1))
    said = call("ber --snr 3 --max-frames 40 --checkpoint frames --tap-powers 0 --n-taps 2 "
                "--iterations 3 --detector ep,ofdm:qam8 --json")
    assert "resuming" in said.err and said.rows()[0]["bit_errors"] == 137
    pathlib.Path("packets").write_text(OLD_PACKETS)
    assert "The receiver has changed" in call(
        "ber --snr 3 --max-frames 40 --checkpoint packets --packet-size 20", 2).err
    assert pathlib.Path("packets").read_text() == OLD_PACKETS


@pytest.mark.parametrize("flags, message", [
    ("--jammer 3", "--jammer is for packets"), ("--perfect-sync", "add --packet-size"),
    ("--packet-size 9 --csi-error 0.1", "add --perfect-sync"),
    ("--packet-size 9 --perfect-sync --pulse rrc", "--pulse is for the whole modem"),
    ("--packet-size 9 --tone-freq 0.1", "--tone-freq has no effect without --tone"),
    ("--packet-size 9 --interference-start 9", "no tone, jammer or interferer"),
    ("--packet-size 9 --cfo 0.1..0", "a low end and then a high end"),
    ("--packet-size 9 --phase-noise 0..2", "phase_noise is 2"),
    ("--packet-size 9 --detector ofdm:qam4", "set the waveform to ofdm"),
    ("--delay-spread 1", "name one, such as tdl-a"), ("--profile tdl-z", "tdl-a"),
    ("--profile etu --delay-spread 1 --n-taps 2", "set n_taps to 6"),
    ("--target-per 10", "at most 0.9"), ("--target-ber 1e-12", "too few"),
    ("--target-ber 1e-3 --plot a.png", "no curve"), ("--title x", "add --plot"),
    ("--detector none.py:f", "none.py"), ("--csi-error -20", "csi_error is -20")])
def test_calls_that_are_refused(flags, message):
    said = call("ber " + flags, 2)
    assert message in said.err and not said.out


@pytest.mark.parametrize("flags, unused", [
    ("--max-cfo 0.1", "--max-cfo"), ("--detector ml,mmse --damping 0.1", "--damping"),
    ("--n-rx 1 --rx-correlation 0.5", "--rx-correlation"),
    ("--detector ofdm:bpsk --modulation qam16", "--modulation"),
    ("--detector ml,ep --iterations 2 --tx-correlation 0.5", None)])
def test_a_flag_with_no_effect_is_remarked_on(flags, unused):
    said = call("ber --snr 0 --max-frames 1 --workers 1 " + flags).err
    assert f"{unused} has no effect" in said if unused else "no effect" not in said


def test_a_negative_eb_n0_on_the_command_line():
    rows = call("ber --ebn0 -4:2:-2 --max-frames 1 --json").rows()
    assert [row["ebn0_db"] for row in rows] == [-4, -2]


def test_a_slow_batch_is_no_silence():
    ticked = threading.Event()

    def slow(y, h, noise_var):
        assert ticked.wait(PATIENCE)
        return np.zeros((len(y), 24))

    sweep = Sweep(SCHEME, 1, slow, max_frames=1)
    assert list(sweep.points(0, sweep.journal(), 1, watch=lambda *_: ticked.set()))
