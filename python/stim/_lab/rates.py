# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scheme carries, and the bandwidth and peak power that it takes."""
from __future__ import annotations

from typing import Any, Dict, Optional, Tuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, stim_python
from .._checks import Samples
from .._modem import Transmitter
from .._scheme import PacketFormat, Scheme, n_active

PEAK_SHARE = 1e-3  # of the samples lie above what counts as the peak
_STIM_ONLY = ("k_l", "k_u", "k_m", "best_k", "best_n")


def _middle_of_burst(fmt: PacketFormat, n_symbols: int, seed: int) -> Samples:
    """About that many symbols of a burst of random data, past its preamble."""
    length = int(np.clip(fmt.scheme.rate * n_symbols / 4, 1, stim_python.MAX_PAYLOAD))
    burst = Transmitter(fmt).streams(np.random.default_rng(seed).bytes(length))
    return burst[len(burst) // 4:][:n_symbols * fmt.sps]


def spectrum(scheme: Scheme, pulse: str) -> Tuple[NDArray[Any], NDArray[Any]]:
    """Frequencies in symbol rates, and the density of the power that all antennas radiate.

    It is measured by Welch's method at 128 samples a symbol, and its integral is 1.
    """
    from scipy.signal import welch
    sps = 128
    middle = _middle_of_burst(PacketFormat(scheme, sps, pulse), 4096, 1)
    frequency, power = welch(middle, sps, nperseg=min(64 * sps, len(middle)), detrend=False,
                             return_onesided=False, axis=0)
    order = np.argsort(frequency)
    return frequency[order], power.sum(axis=1)[order] / power.sum() * len(power) / sps


def width_of(frequency: NDArray[Any], density: NDArray[Any]) -> float:
    low, high = np.interp([0.005, 0.995], np.cumsum(density) / density.sum(), frequency)
    return float(high - low)


def bandwidth(scheme: Scheme, pulse: str) -> float:
    """The band, in symbol rates, that holds 99% of the power that the antennas radiate."""
    return width_of(*spectrum(scheme, pulse))


def levels_db(fmt: PacketFormat, shares: ArrayLike) -> NDArray[Any]:
    """The powers in an amplifier, over their mean, that these shares of the samples exceed.

    One amplifier feeds the switch. A pulse that cannot be switched has one for each antenna.
    """
    fine = PacketFormat(fmt.scheme, 16, fmt.pulse)
    power = np.abs(np.concatenate([_middle_of_burst(fine, 8192, seed) for seed in range(4)])) ** 2
    power = power.sum(axis=1) if fmt.switchable else power[:, :n_active(fmt.scheme)]
    levels = np.quantile(power, 1 - np.asarray(shares)) / np.mean(power, dtype=float)
    return np.asarray(10 * np.log10(np.maximum(levels, 1e-10)))


def papr_db(fmt: PacketFormat) -> float:
    """The peak-to-average power ratio in an amplifier, with the peak taken at PEAK_SHARE."""
    return float(levels_db(fmt, PEAK_SHARE))


def rates(scheme: Scheme, pulse: Optional[str] = None) -> Dict[str, Any]:
    """A scheme's bits by kind and its rates, as `gr_stim rate --json` gives them.

    With a pulse, it adds the 99% bandwidth in symbol rates, the bits per second per hertz, and the
    peak-to-average power ratio. For OFDM, the fields on the best k and N are None.
    """
    antenna, index, symbol = stim_python.bits_by_kind(_checks.instance("scheme", scheme, Scheme))
    result: Dict[str, Any] = {
        "bits_per_frame": scheme.bits_per_frame, "antenna_bits": antenna, "index_bits": index,
        "symbol_bits": symbol, **stim_python.rates_for(scheme, scheme.n_slots, scheme.n_used)}
    if scheme.waveform != "stim":
        result.update(dict.fromkeys(_STIM_ONLY))
    if pulse is not None:
        width = bandwidth(scheme, pulse)
        result.update(pulse=pulse, bandwidth=width, bits_per_hz=scheme.rate / width,
                      papr_db=papr_db(PacketFormat(scheme, pulse=pulse)))
    return result
