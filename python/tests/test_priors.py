# SPDX-License-Identifier: GPL-3.0-or-later
"""Extrinsic soft bits, against a search of every frame in double precision."""
import numpy as np
import pytest
from gnuradio import stim
from support import METHODS, frames

SCHEME = stim.Scheme()
WITH_PRIORS = [method for method in METHODS if stim.Detector(SCHEME, 2, method).takes_priors]


def brute_force(scheme, y, h, noise_var, prior):
    n_bits = scheme.bits_per_frame
    bits = (np.arange(2 ** n_bits)[:, None] >> np.arange(n_bits) & 1).astype(np.uint8)
    x = scheme.map(bits).astype(complex)
    echoes = np.concatenate([np.roll(x, tap, axis=1) for tap in range(scheme.n_taps)], axis=2)
    result = np.empty(prior.shape)
    for frame, beliefs in enumerate(np.clip(np.nan_to_num(prior), -1e7, 1e7)):
        heard = echoes @ h[frame].transpose(0, 2, 1).reshape(echoes.shape[2], -1)
        own = np.maximum(np.where(bits, -beliefs, beliefs), 0)
        cost = (abs(y[frame] - heard) ** 2).sum(axis=(1, 2)) / noise_var + own.sum(axis=1)
        others = cost[:, None] - own
        result[frame] = (np.where(bits, np.inf, others).min(axis=0)
                         - np.where(bits, others, np.inf).min(axis=0))
    return result


def beliefs_about(bits, information, seed=2):
    """What a decoder might say: Gaussian values whose variance is twice their mean."""
    noise = np.random.default_rng(seed).standard_normal(bits.shape)
    return (2.0 * bits - 1) * information + noise * (2 * information) ** 0.5


def bits_learnt(bits, llr):
    return 1 - np.mean(np.logaddexp(0, (1 - 2.0 * bits) * llr)) / np.log(2)


# One tap, the trellis by pattern and by lattice, and the search; none to seven silent slots.
@pytest.mark.parametrize("sizes, n_rx", [
    ((2, 4, 3, 1), 2), ((1, 12, 5, 1, "bpsk"), 1), ((2, 3, 3, 1, "qam8"), 2), ((2, 4, 3, 2), 1),
    ((4, 4, 3, 2), 16), ((1, 10, 9, 2, "bpsk"), 1), ((2, 6, 5, 3, "bpsk"), 1),
    ((1, 10, 7, 2, "bpsk"), 1), ((1, 10, 6, 3, "bpsk"), 2), ((2, 7, 4, 2, "bpsk"), 3),
    ((1, 6, 6, 2), 1), ((2, 4, 3, 4), 2), ((3, 5, 2, 5, "psk8"), 1), ((4, 8, 1, 2, "qam16"), 2),
    ((1, 11, 8, 4, "bpsk"), 1), ((2, 1, 1, 1), 1), ((1, 4, 4, 3, "qam8", "ofdm"), 2)])
def test_ml_equals_brute_force(sizes, n_rx, monkeypatch):
    scheme = stim.Scheme(*sizes)
    bits, y, h = frames(scheme, n_rx, 5, 0.6)
    prior = beliefs_about(bits, 2)
    prior[0] = 0
    prior[1, ::2] *= np.inf
    prior[2, ::3], prior[2, 1::3] = np.nan, prior[2, 1::3] * 1e30
    expected = brute_force(scheme, y, h, 0.6, prior)
    for path in {stim.Detector(scheme, n_rx).simd, "generic"}:
        monkeypatch.setenv("STIM_SIMD", path)
        llr = stim.Detector(scheme, n_rx, "ml").soft(y, h, 0.6, prior)
        assert abs(llr - expected)[[0, 3, 4]].max() < 1e-3
        assert abs(llr - expected).max() < 1e-3 * (1 + abs(expected).max())


@pytest.mark.parametrize("method", WITH_PRIORS)
@pytest.mark.parametrize("scheme", [SCHEME, stim.Scheme(2, 10, 7)])
def test_no_prior_is_a_prior_of_zero_and_true_priors_help(method, scheme):
    bits, y, h = frames(scheme, 4, 300, 1.0)
    detector = stim.Detector(scheme, 4, method)
    plain = detector.soft(y, h, 1.0)
    zero = detector.soft(y, h, 1.0, np.zeros(bits.shape))
    if method == "ep":  # its iterations weigh the patterns in another way
        assert abs(bits_learnt(bits, zero) - bits_learnt(bits, plain)) < 0.02
    else:
        assert zero == pytest.approx(plain, abs=1e-3, rel=1e-4)
    helped = detector.soft(y, h, 1.0, beliefs_about(bits, 8))
    assert bits_learnt(bits, helped) > bits_learnt(bits, plain) + 0.05


@pytest.mark.parametrize("method", WITH_PRIORS)
@pytest.mark.parametrize("scheme", [SCHEME, stim.Scheme(2, 10, 7), stim.Scheme(2, 48, 40)])
def test_wild_priors_and_unreliable_frames(method, scheme):
    bits, y, h = frames(scheme, 2, 19, 0.3)
    prior = beliefs_about(bits, 3)
    noise_var = np.full(19, 0.3)
    detector = stim.Detector(scheme, 2, method)
    before = detector.soft(y, h, noise_var, prior)
    noise_var[[0, 2, 4, 6]] = np.inf, 1e30, 1e9, 0
    prior[8], prior[10], prior[12], prior[14] = np.nan, np.inf, -1e300, -np.inf * prior[14]
    after = detector.soft(y, h, noise_var, prior)
    assert np.isfinite(after).all()
    assert abs(after[[0, 2, 4]]).max() < 0.02
    assert (after[1::2] == before[1::2]).all()
    assert (detector.soft(y[5], h[5], 0.3, prior[5]) == before[5]).all()


@pytest.mark.parametrize("method, scheme", [
    ("ep", stim.Scheme(2, 128, 114, 4)), ("ml", stim.Scheme(2, 40, 34, 2, "bpsk"))])
def test_priors_help_index_bits_where_patterns_are_too_many_to_try(method, scheme):
    bits, y, h = frames(scheme, 4, 48, 0.5)
    first = scheme.n_used
    index = np.s_[:, first:first + stim.rates(scheme)["index_bits"]]
    detector = stim.Detector(scheme, 4, method)
    prior = beliefs_about(bits, 8)
    plain, helped = detector.soft(y, h, 0.5), detector.soft(y, h, 0.5, prior)
    assert bits_learnt(bits[index], helped[index]) > bits_learnt(bits[index], plain[index]) + 0.1
    prior[:, first] *= -1
    assert detector.soft(y, h, 0.5, prior)[:, first] == pytest.approx(helped[:, first], abs=0.01)


def test_a_method_takes_priors_or_refuses_by_name():
    assert {"ml", "ep"} <= set(WITH_PRIORS)
    bits, y, h = frames(SCHEME, 2, 3, 0.1)
    for method in set(METHODS) - set(WITH_PRIORS):
        with pytest.raises(ValueError, match=f"'{method}' takes no priors"):
            stim.Detector(SCHEME, 2, method).soft(y, h, 0.1, bits)


def test_a_prior_of_the_wrong_shape_is_refused():
    bits, y, h = frames(SCHEME, 2, 3, 0.1)
    for prior in (bits[:2], bits[:, :5], bits * 1j, "sure"):
        with pytest.raises(ValueError, match="prior"):
            stim.Detector(SCHEME, 2).soft(y, h, 0.1, prior)
