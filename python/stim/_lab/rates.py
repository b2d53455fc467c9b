# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scheme carries, and the bandwidth that it takes."""
from typing import Any, Dict, Optional

import numpy as np

from .. import _checks, stim_python
from .._modem import Transmitter
from .._scheme import PacketFormat, Scheme


def bandwidth(scheme: Scheme, pulse: str) -> float:
    """The band, in symbol rates, that holds 99% of the power that the antennas radiate.

    It is measured on the middle of a burst at 128 samples a symbol, by Welch's method.
    """
    from scipy.signal import welch
    sps = 128
    length = int(np.clip(scheme.rate * 1000, 1, stim_python.MAX_PAYLOAD))
    transmitter = Transmitter(PacketFormat(scheme, sps, pulse))
    burst = transmitter.streams(np.random.default_rng(1).bytes(length))
    middle = burst[len(burst) // 4:][:4096 * sps]
    frequency, power = welch(middle, sps, nperseg=min(128 * sps, len(middle)), detrend=False,
                             return_onesided=False, axis=0)
    order = np.argsort(frequency)
    share = np.cumsum(power.sum(axis=1)[order]) / power.sum()
    low, high = np.interp([0.005, 0.995], share, frequency[order])
    return float(high - low)


def rates(scheme: Scheme, pulse: Optional[str] = None) -> Dict[str, Any]:
    """A scheme's bits by kind and its rates, as `gr_stim rate --json` gives them.

    With a pulse, also its 99% bandwidth in symbol rates, and bits per second per hertz.
    """
    antenna, index, symbol = stim_python.bits_by_kind(_checks.instance("scheme", scheme, Scheme))
    result: Dict[str, Any] = {
        "bits_per_frame": scheme.bits_per_frame, "antenna_bits": antenna, "index_bits": index,
        "symbol_bits": symbol, **stim_python.rates_for(scheme, scheme.n_slots, scheme.n_used)}
    if pulse is not None:
        width = bandwidth(scheme, pulse)
        result.update(pulse=pulse, bandwidth=width, bits_per_hz=scheme.rate / width)
    return result
