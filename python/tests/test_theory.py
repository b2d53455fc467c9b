# SPDX-License-Identifier: GPL-3.0-or-later
"""The bound, the diversity and the mutual information, against sums over every frame in NumPy."""
import math
import pathlib

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim import Fading, Scheme
from gnuradio.stim._lab import plots
from in_process import call
from scipy.special import logsumexp
from support import gaussian, rayleigh


def every_frame(scheme):
    n = scheme.bits_per_frame
    bits = (np.arange(1 << n)[:, None] >> np.arange(n) & 1).astype(np.uint8)
    return bits, scheme.map(bits).astype(complex)


def delayed(scheme, x):
    """[frame][slot][tap x tx]: times the gains to one receive antenna, it is what that hears."""
    return np.concatenate([np.roll(x, tap, axis=-2) for tap in range(scheme.n_taps)], axis=-1)


def noise_var_at(scheme, power, snr_db):
    return power * scheme.n_used / scheme.n_slots / 10 ** (snr_db / 10)


def exponential(n, r):
    return r ** np.abs(np.subtract.outer(range(n), range(n)))


def brute_force_bound(scheme, n_rx, snr_db, taps, tx=0.0, rx=0.0):
    """Craig's integral by Gauss and Legendre's rule. `taps` is their covariance."""
    bits, x = every_frame(scheme)
    a, b = np.triu_indices(len(x), 1)
    d = delayed(scheme, x[a] - x[b]) @ np.linalg.cholesky(np.kron(taps,
                                                                  exponential(scheme.n_tx, tx)))
    values = np.linalg.svd(d, compute_uv=False)[:, :, None] ** 2 * np.linalg.eigvalsh(
        exponential(n_rx, rx)) / (4 * noise_var_at(scheme, np.trace(taps), snr_db))
    chance = sum(weight / 4 / np.prod(1 + values / np.sin((node + 1) * np.pi / 4) ** 2, axis=(1, 2))
                 for node, weight in zip(*np.polynomial.legendre.leggauss(40)))
    return 2 * np.sum(chance * (bits[a] != bits[b]).mean(axis=1)) / len(x)


def paper_taps(n):
    return np.diag(np.exp(-np.arange(n)))


def bpsk_with_diversity(order, snr_db):
    """Maximal-ratio combining of Rayleigh branches, as in Proakis's Digital Communications."""
    mu = (1 + 10 ** (-snr_db / 10)) ** -0.5
    return ((1 - mu) / 2) ** order * sum(math.comb(order - 1 + i, i) * ((1 + mu) / 2) ** i
                                         for i in range(order))


@pytest.mark.parametrize("n_rx", [1, 2, 16])
def test_the_bound_on_bpsk_is_its_closed_form(n_rx):
    for row in stim.union_bound(Scheme(1, 1, 1, 1, "bpsk"), n_rx, [-10, 0, 15, 40]):
        assert row["ber"] == pytest.approx(bpsk_with_diversity(n_rx, row["snr_db"]), 1e-6, 0)
        assert row["ber_error"] == 0


@pytest.mark.parametrize("scheme, n_rx, fading, taps", [
    (Scheme(2, 3, 2, 2, "qam4"), 2, Fading(), paper_taps(2)),
    (Scheme(1, 5, 3, 3, "bpsk"), 1, Fading(), paper_taps(3)),
    (Scheme(3, 2, 2, 2, "qam4"), 4, Fading([1, 2]), np.diag([1, 2])),
    (Scheme(4, 3, 1, 2, "qam8"), 3, Fading(tx_correlation=0.8, rx_correlation=0.6), paper_taps(2)),
])
def test_the_exact_bound_is_the_sum_over_all_pairs(scheme, n_rx, fading, taps):
    for row in stim.union_bound(scheme, n_rx, [3, 20], fading=fading):
        assert row["ber"] == pytest.approx(brute_force_bound(
            scheme, n_rx, row["snr_db"], taps, fading.tx_correlation, fading.rx_correlation),
            1e-5, 0)


@pytest.mark.parametrize("scheme", [Scheme(2, 4, 3, 2, "bpsk"), Scheme(1, 5, 2, 3, "qam8")])
def test_the_sampled_bound_is_within_its_stated_error(scheme):
    exact = np.array([row["ber"] for row in stim.union_bound(scheme, 2, [0, 10, 20])])
    misses = [(row["ber"] - ber) / row["ber_error"] for seed in range(20) for row, ber in
              zip(stim.union_bound(scheme, 2, [0, 10, 20], seed=seed, n_pairs=3000), exact)]
    assert abs(np.mean(misses)) < 0.7 and 0.6 < np.std(misses) < 1.5


def test_the_bound_is_within_a_factor_of_two_of_ml_at_1e_5():
    (bound,) = stim.union_bound(Scheme(), 4, 11.3, n_pairs=100_000)
    (point,) = stim.ber(Scheme(), 4, "ml", 11.3, min_errors=500, workers=1)
    assert 5e-6 < point["ber"] < 2e-5 and bound["ber_error"] < 0.05 * bound["ber"]
    assert point["ber_low"] < bound["ber"] < 2 * point["ber"]


def test_the_bound_follows_taps_that_share_a_ray():
    scheme, fading = Scheme(2, 3, 2, 2, "bpsk"), Fading([1, 1], tap_delays=[0.3, 0.6])
    (bound,) = stim.union_bound(scheme, 2, 14, fading=fading)
    (point,) = stim.ber(scheme, 2, "ml", 14, fading=fading, min_errors=500, workers=1)
    assert point["ber_low"] < bound["ber"] < 1.6 * point["ber"]


def ofdm(n_slots, modulation, n_taps=2):
    return Scheme(1, n_slots, n_slots, n_taps, modulation, waveform="ofdm")


def test_each_subcarrier_of_ofdm_is_bounded_as_a_flat_channel():
    (row,) = stim.union_bound(ofdm(1024, "bpsk", 4), 3, 7)
    assert row["ber"] == pytest.approx(bpsk_with_diversity(3, 7), 1e-5) and row["ber_error"] == 0
    fading = Fading([1, 1], tap_delays=[0.3, 0.6])
    (bound,) = stim.union_bound(ofdm(8, "bpsk"), 2, 5, fading=fading)
    (point,) = stim.ber(ofdm(8, "bpsk"), 2, "ml", 5, fading=fading, min_errors=20000, workers=1)
    assert bound["ber"] == pytest.approx(point["ber"], 0.04)


def rank_of(scheme, difference):
    return np.linalg.matrix_rank(delayed(scheme, difference), tol=1e-4)


@pytest.mark.parametrize("scheme", [
    Scheme(2, 3, 2, 2, "qam4"), Scheme(2, 4, 2, 2, "bpsk"), Scheme(2, 4, 3, 3, "bpsk"),
    Scheme(2, 2, 2, 2, "qam8"), Scheme(1, 4, 3, 3, "qam4"), Scheme(1, 6, 4, 4, "bpsk"),
    Scheme(1, 6, 3, 5, "bpsk"), Scheme(1, 3, 2, 3, "psk8"), Scheme(4, 4, 1, 4, "qam4"),
    Scheme(1, 5, 4, 5, "bpsk"), Scheme(2, 3, 3, 2, [1, 2]), Scheme(2, 4, 2, 3, [1, 3j]),
    Scheme(1, 3, 2, 2, "qam16"), Scheme(2, 3, 2, 1, "qam4"), ofdm(4, "qam4", 3)], ids=str)
def test_diversity_is_the_least_rank_of_all_pairs(scheme):
    x = every_frame(scheme)[1]
    a, b = np.triu_indices(len(x), 1)
    order, pair = stim.diversity(scheme, 3, return_pair=True)
    assert order == stim.diversity(scheme, 3) == 3 * rank_of(scheme, x[a] - x[b]).min()
    assert order == 3 * rank_of(scheme, np.subtract(*scheme.map(pair)))


@pytest.mark.parametrize("n_slots, n_used, rank", [(3, 2, 2), (4, 3, 2), (4, 4, 1), (8, 8, 1)])
def test_a_silent_slot_can_buy_the_diversity_of_the_taps(n_slots, n_used, rank):
    scheme = Scheme(2, n_slots, n_used)
    order, pair = stim.diversity(scheme, 1, True)
    assert order == rank == rank_of(scheme, np.subtract(*scheme.map(pair)))


def test_the_bound_falls_as_the_diversity_says():
    for scheme in Scheme(2, 3, 2), Scheme(2, 3, 3), Scheme(2, 4, 2, 2, "bpsk"):
        first, second = stim.union_bound(scheme, 2, [70, 80])
        assert math.log10(first["ber"] / second["ber"]) == pytest.approx(stim.diversity(scheme, 2),
                                                                         abs=0.01)


def brute_force_information(scheme, h, snr_db, count):
    """The joint and bitwise information of each of `count` frames, in bits per channel use."""
    random = np.random.default_rng(1)
    bits, x = every_frame(scheme)
    gains = h.transpose(0, 2, 1).reshape(-1, h.shape[1])
    power = np.sum(np.mean(np.abs(h) ** 2, axis=(1, 2)))
    clean = (delayed(scheme, x) @ gains).reshape(len(x), -1) / noise_var_at(scheme, power,
                                                                            snr_db) ** 0.5
    sent = random.integers(len(x), size=count)
    y = clean[sent] + gaussian(random, count, clean.shape[1])
    metric = 2 * (y @ clean.conj().T).real - np.sum(np.abs(clean) ** 2, axis=1)
    chance = np.exp(metric - logsumexp(metric, axis=1, keepdims=True))
    right = np.where(bits[sent], chance @ bits, chance @ (1 - bits))
    return [scheme.rate * (1 + surprise / scheme.bits_per_frame)
            for surprise in (np.log2(chance[range(count), sent]), np.log2(right).sum(axis=1))]


@pytest.mark.parametrize("scheme, n_rx, snr_db", [
    (Scheme(2, 3, 2, 2, "qam4"), 2, 0), (Scheme(1, 6, 3, 3, "bpsk"), 1, 2),
    (Scheme(2, 2, 2, 2, "qam8"), 1, 10), (Scheme(4, 5, 1, 1, "qam4"), 3, -8),
    (Scheme(1, 7, 5, 2, "bpsk"), 2, -3), (ofdm(3, "qam8"), 2, 2)], ids=str)
def test_information_is_the_sum_over_all_frames(scheme, n_rx, snr_db):
    h = rayleigh(np.random.default_rng(2), scheme, n_rx)
    (row,) = stim.information(scheme, n_rx, snr_db, fading=Fading(channels=h), n_channels=100,
                              n_frames=200, workers=1)
    for kind, values in zip(("joint", "bitwise"), brute_force_information(scheme, h, snr_db, 8000)):
        error = math.hypot(row[f"{kind}_error"], values.std() / len(values) ** 0.5)
        assert abs(row[kind] - values.mean()) < 4 * error < 0.04 * scheme.rate


def test_the_outage_of_bpsk_is_its_closed_form():
    """BPSK carries half a bit at an SNR of -2.823 dB, and Rayleigh power is exponential."""
    (row,) = stim.information(Scheme(1, 8, 8, 1, "bpsk"), 1, 6.95, n_channels=8000, workers=1)
    assert row["joint_outage"] == pytest.approx(1 - math.exp(-10 ** ((-2.823 - 6.95) / 10)),
                                                abs=0.012)
    assert row["joint_outage_rate"] == pytest.approx(0.5, abs=0.04)
    assert row["bitwise"] == pytest.approx(row["joint"], 1e-4)


@pytest.mark.parametrize("scheme, joint_db, bitwise_db", [
    (Scheme(), -0.41, 3.12), (Scheme(n_used=8), -0.45, 1.78), (ofdm(8, "qam8"), 1.62, 1.72)])
def test_information_is_half_the_rate_where_a_double_precision_model_has_it(scheme, joint_db,
                                                                            bitwise_db):
    rows = stim.information(scheme, 2, [joint_db, bitwise_db], n_channels=3000, n_frames=16,
                            workers=1)
    assert [rows[0]["joint"], rows[1]["bitwise"]] == pytest.approx([scheme.rate / 2] * 2, abs=0.04)


@pytest.mark.parametrize("scheme", [Scheme(), Scheme(1, 128, 114, 1), Scheme(1, 1024, 1023, 2)])
def test_information_runs_from_nothing_to_the_rate(scheme):
    low, high = stim.information(scheme, 2, [-200, 200], n_channels=2, n_frames=5)
    assert low["joint"] == pytest.approx(0, abs=1e-3) and low["joint_outage"] == 1
    assert high["joint"] == pytest.approx(scheme.rate, 1e-3) and high["joint_outage"] == 0
    assert high["bitwise"] == (None if scheme.n_slots == 128 else pytest.approx(scheme.rate, 1e-3))


def test_information_depends_on_neither_the_workers_nor_the_simd_path(monkeypatch):
    settings = {"n_channels": 400, "n_frames": 19}
    (row,) = stim.information(Scheme(), 2, 3, workers=1, **settings)
    assert [row] == stim.information(Scheme(), 2, 3, workers=3, **settings)
    monkeypatch.setenv("STIM_SIMD", "generic")
    assert stim.information(Scheme(), 2, 3, **settings) == [pytest.approx(row, 1e-3)]


@pytest.mark.parametrize("attempt, words", [
    (lambda: stim.union_bound(Scheme(), 2, 5, fading=Fading(rician_k=2)), "line of sight"),
    (lambda: stim.union_bound(Scheme(), 2, 5, fading=Fading(channels=np.ones((2, 2, 2)))),
     "measured"),
    (lambda: stim.union_bound(Scheme(2, 512, 500), 2, 5), "out of reach"),
    (lambda: stim.union_bound(Scheme(), 2, math.nan), "snr_db"),
    (lambda: stim.union_bound(stim.PacketFormat(), 2, 5), "stim.Scheme"),
    (lambda: stim.diversity(Scheme(2, 1024, 512), 2), "out of reach"),
    (lambda: stim.diversity(Scheme(), 0), "n_rx"),
    (lambda: stim.information(Scheme(4, 32, 31, 4, "qam16"), 2, 5), "out of reach"),
    (lambda: stim.information(Scheme(), 2, 5, fading=Fading(doppler=1e-3)), "doppler"),
    (lambda: stim.information(Scheme(), 2, 5, code_rate="1/0"), "code_rate"),
    (lambda: stim.information(Scheme(), 2, 5, outage=10), "outage")])
def test_what_cannot_be_worked_out_is_refused_by_name(attempt, words):
    with pytest.raises(ValueError, match=words):
        attempt()


QUICK = "--n-pairs 2000 --n-channels 50 --workers 1"


def test_the_command_gives_what_the_functions_do_and_its_file_plots_beside_bers():
    rows = call(f"theory --n-rx 2 --snr -2,14 --tap-powers 0,0 --code-rate 3/4 {QUICK} --json "
                "--out t.csv --plot t.svg").rows()
    link, fading = (Scheme(), 2, [-2, 14]), Fading([1, 1])
    for row, bound, information in zip(
            rows, stim.union_bound(*link, fading=fading, n_pairs=2000),
            stim.information(*link, fading=fading, n_channels=50, code_rate=0.75)):
        assert row.items() >= {**bound, **information, "diversity": 4}.items()
    call("ber --n-rx 2 --snr 4 --tap-powers 0,0 --max-frames 100 --out b.csv")
    call("plot b.csv t.csv --out both.svg")
    assert "union bound" in pathlib.Path("both.svg").read_text()


def test_the_command_prints_what_is_in_reach_and_names_the_rest():
    said = call(f"theory --snr 3 --rician-k 2 {QUICK} --plot t.png")
    assert "line of sight" in said.err and said.out.splitlines()[-1].split()[:3] == ["3", "-", "-"]
    said = call(f"theory --snr 20 --n-tx 4 --n-taps 3 --modulation qam16 {QUICK} --json")
    assert "information is out of reach" in said.err and 0 < said.rows()[0]["ber"] < 1e-4
    assert "nothing can be" in call("theory --n-slots 1024 --n-used 512 --n-taps 8", 2).err
    assert "doppler" in call("theory --doppler 1e-3", 2).err


def test_ber_draws_each_waveforms_bound_over_its_points(monkeypatch):
    drawn = []
    monkeypatch.setattr(plots, "save", lambda figure, _: drawn.extend(figure.axes[0].lines))
    call("ber --n-tx 1 --n-slots 1 --n-used 1 --n-taps 1 --modulation bpsk --n-rx 2 --ebn0 0,6 "
         "--detector ml,ofdm:qam4 --bound --plot b.png")
    bounds = [line.get_xydata() for line in drawn if line.get_label().startswith("union bound")]
    for ebn0_db, ber in bounds[0]:
        assert ber == pytest.approx(bpsk_with_diversity(2, ebn0_db), 1e-3)
    # For Gray-coded 4-QAM the bound is BPSK's error rate, plus that of the opposite point.
    for ebn0_db, ber in bounds[1]:
        assert ber == pytest.approx(bpsk_with_diversity(2, ebn0_db)
                                    + bpsk_with_diversity(2, ebn0_db + 3.0103), 1e-3)
    for flags in "", "--plot b.png --packet-size 20", "--plot b.png --csi-error 0.1":
        assert "--bound" in call(f"ber --bound {flags}", 2).err
