# SPDX-License-Identifier: GPL-3.0-or-later
"""Moving a recording to the transmitter's centre and sample rate, chunk by chunk."""
from fractions import Fraction

import numpy as np

from .._checks import Samples

MOST_RATIO = 4096
_MOST_TERM = 1 << 15  # of the ratio as a fraction, which is then within 20 ppm at the worst
_HALF_LENGTH = 16  # of the filter, in samples at the lower rate
_KAISER_BETA = 6.8  # 70 dB of rejection


def fraction(ratio: float) -> Fraction:
    if ratio > 1:
        return 1 / fraction(1 / ratio)
    return Fraction(ratio).limit_denominator(_MOST_TERM)


class Resampler:
    """SciPy's polyphase filter, in constant memory. Output n lies at input n / ratio."""

    def __init__(self, ratio: Fraction, n_channels: int) -> None:
        from scipy import signal  # slow to import, and most recordings do not need it
        self._upfirdn = signal.upfirdn
        self._up, self._down = ratio.numerator, ratio.denominator
        larger = max(self._up, self._down)
        # The delay is a whole number of output samples, which are then left out.
        self._delay = -(-_HALF_LENGTH * larger // self._down)
        half = _HALF_LENGTH * larger
        taps = self._up * signal.firwin(2 * half + 1, 1 / larger, window=("kaiser", _KAISER_BETA))
        self._taps = np.pad(taps, (self._delay * self._down - half, 0)).astype(np.float32)
        self._held: Samples = np.zeros((0, n_channels), np.complex64)
        self._first = 0  # the input sample at which _held starts, a multiple of _down
        self._next = self._delay  # the filter's next output

    def push(self, samples: Samples) -> Samples:
        held: Samples = np.concatenate([self._held, samples])
        base = self._first // self._down * self._up
        end = -(-(self._first + len(held)) * self._up // self._down)
        if end <= self._next:
            self._held = held
            return held[:0]
        # As real columns, since the taps are real.
        filtered = self._upfirdn(self._taps, held.view(np.float32), self._up, self._down, axis=0)
        result = np.ascontiguousarray(filtered[self._next - base:end - base]).view(np.complex64)
        needed = max(0, (end * self._down - len(self._taps)) // self._up)
        first = needed - needed % self._down
        self._held, self._first, self._next = held[first - self._first:], first, end
        return result

    def flush(self) -> Samples:
        """What is still in the filter."""
        count = self._delay * self._down // self._up
        return self.push(np.zeros((count, self._held.shape[1]), np.complex64))


class Converter:
    """Takes away `dc`, moves `centre` (in cycles a sample) to zero, and resamples by `ratio`.

    A recorder's DC must go first: after the move it would be a tone.
    """

    def __init__(self, n_channels: int, ratio: Fraction, centre: float = 0,
                 dc: "Samples | float" = 0) -> None:
        self._resampler = None if ratio == 1 else Resampler(ratio, n_channels)
        self._centre, self._dc, self._phase = centre, dc, 0.0
        self._turns: Samples = np.zeros((0, 1), np.complex64)
        self._nothing: Samples = np.zeros((0, n_channels), np.complex64)

    def _moved(self, samples: Samples) -> Samples:
        count = len(samples)
        if count > len(self._turns):
            turns = np.exp(-2j * np.pi * self._centre * np.arange(count))
            self._turns = turns.astype(np.complex64)[:, np.newaxis]
        start = np.complex64(np.exp(-2j * np.pi * self._phase))
        self._phase = (self._phase + self._centre * count) % 1
        with np.errstate(all="ignore"):  # the receiver deals with what is not finite
            moved: Samples = (samples - self._dc) * (self._turns[:count] * start)
        return moved

    def push(self, samples: Samples) -> Samples:
        moved = self._moved(samples) if self._centre else samples
        return self._resampler.push(moved) if self._resampler else moved

    def flush(self) -> Samples:
        return self._resampler.flush() if self._resampler else self._nothing
