# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimating how many samples a symbol has, with nothing known of the format.

The signal's power rises and falls once in each symbol, which puts a line in the power's spectrum
at the symbol rate, whatever the carrier offset.
"""
from typing import List

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples

_SEGMENT = 1 << 14
_LINES = 4  # of each envelope
_PROMINENCE = 4  # of a line over the spectrum around it


def _exact(envelope: NDArray[np.float32], near: float, width: float) -> float:
    """The line's frequency, from all the samples at once."""
    # Summed in blocks about the line, so that a finely sampled spectrum takes little memory.
    block = max(1, int(0.1 / width))
    turned = np.pad(envelope, (0, -len(envelope) % block)).reshape(-1, block)
    turned = turned @ np.exp(-2j * np.pi * near * np.arange(block)).astype(np.complex64)
    turned *= np.exp(-2j * np.pi * near * block * np.arange(len(turned)))
    size = 64 * len(turned)
    offsets = np.fft.fftfreq(size, block)
    power = np.abs(np.fft.fft(turned, size)) * (np.abs(offsets) <= width)
    return near + float(offsets[power.argmax()])


def _lines(envelope: NDArray[np.float32]) -> List[float]:
    from scipy import ndimage, signal
    envelope = (envelope - envelope.mean()) / (envelope.std() or 1)
    length = min(_SEGMENT, len(envelope) // 4)
    frequencies, power = signal.welch(envelope, nperseg=length)
    around = ndimage.median_filter(power, 65) + 1e-30
    peaks = [peak for peak in signal.find_peaks(power, distance=4)[0]
             if peak > 4 and power[peak] > _PROMINENCE * around[peak]]
    peaks.sort(key=lambda peak: float(around[peak] - power[peak]))
    return [_exact(envelope, frequencies[peak], 1 / length) for peak in peaks[:_LINES]]


def candidates(samples: Samples) -> List[float]:
    """Samples in a symbol, the likeliest first. The samples must be finite."""
    if len(samples) < 1024:
        return []
    samples = samples - samples.mean(axis=0)
    samples /= np.abs(samples).max() or 1
    found: List[float] = []
    # A rectangular pulse has a steady power, and shows its symbols only in its steps.
    for part in (samples, np.diff(samples, axis=0)):
        for line in _lines(np.sum(part.real ** 2 + part.imag ** 2, axis=1)):
            if all(abs(line * known - 1) > 1e-3 for known in found):
                found.append(1 / line)
    return found
