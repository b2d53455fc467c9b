# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates. The reference figures are from a separate double-precision model of the paper."""
from itertools import combinations
from math import comb

import numpy as np
import pytest
import yaml
from gnuradio import stim
from support import METHODS, ROOT, error_rate, frames, snr_of

SCHEME = stim.Scheme()


@pytest.mark.parametrize("exponent, reference", [
    (-0.2, {"2ssd": 5.76e-2, "3ssd": 5.00e-2, "ep": 4.48e-2}),
    (-0.4, {"2ssd": 1.93e-2, "3ssd": 1.47e-2, "ep": 1.18e-2}),
    (-0.6, {"2ssd": 4.61e-3, "3ssd": 2.77e-3, "ep": 1.93e-3, "ml": 1.75e-3})])
def test_the_reference_points(exponent, reference):
    bits, y, h = frames(SCHEME, 4, 60000, 10 ** exponent)
    for method, expected in reference.items():
        ber, error = error_rate(bits, stim.Detector(SCHEME, 4, method).detect(y, h, 10 ** exponent))
        assert ber - expected < 3.5 * error, method
        assert method == "ep" or expected - ber < 3.5 * error, method  # ep may do better


@pytest.mark.parametrize("scheme, n_rx, exponent, count, reference", [
    (SCHEME, 2, -1.6, 300000, 2e-4),
    (SCHEME, 1, -2.5, 20000, 0.03),
    (stim.Scheme(2, 32, 28, 4), 2, -1.4, 30000, 3.5e-4)])
def test_ep_where_the_papers_detectors_fail(scheme, n_rx, exponent, count, reference):
    (point,) = stim.ber(scheme, n_rx, "ep", snr_of(scheme, 10 ** exponent), min_errors=10 ** 9,
                        max_frames=count)
    assert point["ber_high"] < reference


def test_ep_is_within_a_quarter_of_a_db_of_ml():
    settings = {"min_errors": 10 ** 9, "max_frames": 1_000_000}
    (ml,) = stim.ber(SCHEME, 4, "ml", 9.25, **settings)
    (ep,) = stim.ber(SCHEME, 4, "ep", 9.5, **settings)
    assert ep["ber"] < ml["ber"] < 1.3e-4


def test_ep_has_no_floor_with_four_antennas_and_qam16():
    low, middle, high = (point["ber"] for point in stim.ber(
        stim.Scheme(4, 32, 31, 3, "qam16"), 4, "ep", [12, 21, 40], max_frames=100000))
    assert low > 1e-3 and middle < 3e-7 and high == 0


@pytest.mark.parametrize("n_rx", [2, 4])
def test_ep_is_stable_from_minus_10_to_60_db(n_rx):
    rates = [point["ber"] for point in stim.ber(SCHEME, n_rx, "ep", range(-10, 61, 10),
                                                max_frames=20000)]
    assert rates == sorted(rates, reverse=True)
    assert rates[0] < 0.47 and rates[4] == 0


@pytest.mark.parametrize("method", ["ml", "ep"])
def test_soft_bits_are_calibrated(method):
    """What a decoder gets from them as they are, against what it gets from hard bits."""
    bits, y, h = frames(SCHEME, 4, 20000, 0.7)
    llr = stim.Detector(SCHEME, 4, method).soft(y, h, 0.7)
    assert llr.dtype == np.float32
    soft = 1 - np.mean(np.logaddexp(0, (1 - 2.0 * bits) * llr)) / np.log(2)
    p = np.mean((llr > 0) != bits)
    hard = 1 + p * np.log2(p) + (1 - p) * np.log2(1 - p)
    assert soft - hard >= 0.07


@pytest.mark.parametrize("scheme, n_rx, chosen", [
    (SCHEME, 4, "ml"), (SCHEME, 1, "ml"), (stim.Scheme(2, 128, 114, 4), 4, "ep"),
    (stim.Scheme(2, 128, 114, 4), 1, "ep"), (stim.Scheme(2, 16, 15, 3), 2, "ep"),
    (stim.Scheme(2, 16, 15, 3), 1, "ml")])
def test_what_auto_chooses(scheme, n_rx, chosen):
    assert stim.Detector(scheme, n_rx).method == chosen


@pytest.mark.parametrize("scheme, methods", [
    (stim.Scheme(2, 128, 114, 4), ["mmse", "2ssd", "3ssd", "ep"]),
    (stim.Scheme(2, 1024, 1023), ["mmse", "2ssd", "3ssd", "ml", "ep"]),
    (stim.Scheme(2, 1024, 512, 32), ["ep"])])
def test_large_frames(scheme, methods):
    bits, y, h = frames(scheme, 4, 5, 0.003)
    for method in methods:
        detector = stim.Detector(scheme, 4, method)
        assert (detector.detect(y, h, 0.003) == bits).all(), method
        assert ((detector.soft(y, h, 0.003) > 0) == bits).all(), method


@pytest.mark.parametrize("method", ["2ssd", "3ssd"])
@pytest.mark.parametrize("n_rx, noise_var, stated", [
    (4, 0.12, 0.12), (4, 0.4, 0.4), (4, 0.2, 0.01), (2, 0.03, 0.03)])
def test_stopping_early_keeps_the_decisions(method, n_rx, noise_var, stated):
    """Soft bits come from all the iterations."""
    _, y, h = frames(SCHEME, n_rx, 20000, noise_var)
    detector = stim.Detector(SCHEME, n_rx, method)
    hard, soft = detector.detect(y, h, stated), detector.soft(y, h, stated)
    assert ((hard != (soft > 0)) & (abs(soft) > 1e-3)).any(axis=1).sum() <= 1
    assert (detector.detect(y[5:500], h[5:500], stated) == hard[5:500]).all()


def test_index_bits_wider_than_a_word_are_exact():
    """With one tap and one antenna, a pattern costs the sum of its slots' own costs."""
    scheme = stim.Scheme(1, 80, 45, 1, "bpsk")
    n_bits = scheme.bits_per_frame - 45
    _, y, h = frames(scheme, 1, 1, 0.0)
    y += 0.2 * h.item() * np.random.default_rng(1).standard_normal(y.shape)
    gain = 2 * abs((y.ravel() * h.conj().item()).real) - abs(h.item()) ** 2
    llr = stim.Detector(scheme, 1, "ml").soft(y, h, 1.0)[0, :n_bits]
    # Every pattern within two swaps of the best, among the slots that are nearest to a tie.
    order = np.argsort(-gain).tolist()
    least = np.full((2, n_bits), np.inf)
    for swaps, reach in ((0, 0), (1, 45), (2, 12)):
        for out in combinations(order[45 - reach:45], swaps):
            for into in combinations(order[45:45 + reach], swaps):
                used = sorted({*order[:45], *into} - {*out})
                rank = comb(80, 45) - 1 - sum(comb(79 - t, 45 - j) for j, t in enumerate(used))
                if rank < 2 ** n_bits:
                    at = [int(bit) for bit in f"{rank:0{n_bits}b}"], np.arange(n_bits)
                    least[at] = np.minimum(least[at], -gain[used].sum())
    assert n_bits > 64 and llr == pytest.approx(least[0] - least[1], abs=1e-3)


def test_grc_offers_every_method():
    wrong = []
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        for parameter in yaml.safe_load(path.read_text()).get("parameters", []):
            differing = set(parameter.get("options", [])) ^ {*METHODS, "auto"}
            if parameter["id"] == "method" and differing:
                wrong.append(f"in grc/{path.name}, add {sorted(differing)} to the options and "
                             "labels of 'method' (or remove it, if no detector has that name)")
    assert not wrong, "\n".join(wrong)
