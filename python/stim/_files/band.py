# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding where in a recorded band the bursts are.

The spectrum says where to listen, and the receiver itself says whether a burst is there.
Frequencies are in symbol rates from the recording's centre.
"""
import functools
import math
from typing import Dict, List, NamedTuple, Optional, Tuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Samples
from .._modem import Packet, Receiver
from .._scheme import PacketFormat
from . import sigmf

REACH = 0.25  # of one trial, either way
_STEP = 0.4  # between trials
FEW = 4  # centres to try for each guess at why a recording does not decode
_TRIAL_SPS = 4
_LEAST_BINS = 25000  # so that half a bin is a clock error of 20 ppm
_SLICE = 128  # symbols; the shortest burst has about three slices
_PIECE = 2048  # symbols between two looks at a trial's result


class Heard(NamedTuple):
    centre: float
    bursts: int  # preamble and training were found
    readable: int  # headers that were sound, of any format
    ours: int  # headers of this format
    packet: Optional[Packet]  # the first, good or damaged


def tidied(samples: Samples) -> Samples:
    """With zeros for what is not finite, or so large that its square would not be."""
    with np.errstate(all="ignore"):
        sound = np.abs(samples.real) + np.abs(samples.imag) < 1e12
    return samples if sound.all() else np.where(sound, samples, np.complex64(0))


@functools.lru_cache(1)
def _smooth_numbers() -> NDArray[np.int64]:
    """The sizes at which a Fourier transform is quick: those with no prime factor over 11."""
    numbers = np.ones(1, np.int64)
    for prime in (2, 3, 5, 7, 11):
        numbers = np.outer(numbers, prime ** np.arange(int(math.log(1 << 26, prime)) + 1))
        numbers = numbers[numbers <= 1 << 26]
    return np.sort(numbers)


def _quick_sizes(least: int, ratio: float) -> Tuple[int, int]:
    """Two sizes that are in this ratio to within half a bin. The first is at least `least`."""
    smooth = _smooth_numbers()
    least = max(least, min(math.ceil(_LEAST_BINS / ratio), 1 << 19))
    sizes = smooth[(smooth >= least) & (smooth <= 1.5 * least)]
    others = np.rint(sizes * ratio).astype(int)
    best = np.isin(others, smooth).argmax()  # or else the first
    return int(sizes[best]), int(others[best])


def _cyclic_slice(rows: Samples, start: int, count: int) -> Samples:
    first = rows[:, start % rows.shape[1]:][:, :count]
    return np.hstack([first, rows[:, :count - first.shape[1]]])


class Band:
    """A stretch of a recording that has `per_symbol` samples in a symbol, whole or not."""

    def __init__(self, samples: Samples, per_symbol: float) -> None:
        self.per_symbol = per_symbol
        samples = tidied(samples)
        self._rows = np.ascontiguousarray(samples.T)
        self.dc: Samples = self._rows.mean(axis=1, dtype=complex).astype(np.complex64)
        self._rows = self._rows - self.dc[:, np.newaxis]
        self._spectra: Dict[int, Tuple[Samples, int]] = {}

    @functools.cached_property
    def _power(self) -> NDArray[np.float64]:
        """[time][frequency], each the mean over three slices and one symbol rate."""
        n_bins = 1 << math.ceil(math.log2(8 * self.per_symbol))
        per_slice = max(1, round(_SLICE * self.per_symbol / n_bins))
        n_slices = max(3, -(-self._rows.shape[1] // (n_bins * per_slice)))
        window, total = np.hanning(n_bins + 1)[:-1].astype(np.float32), np.zeros((n_slices, n_bins))
        for row in self._rows:
            # The last slice is filled from the start, since zeros would lower the noise floor.
            cut = np.resize(row, (n_slices, per_slice, n_bins))
            power = np.concatenate([np.sum(np.abs(np.fft.fft(part * window)) ** 2, axis=1)
                                    for part in np.array_split(cut, 8)])  # to spare memory
            total += power / (power.mean() or 1)  # so that no antenna's noise hides another's
        total = total[:-2] + total[1:-1] + total[2:]
        width = max(1, round(n_bins / self.per_symbol))
        return np.asarray(sum(np.roll(total, shift - width // 2, 1) for shift in range(width)))

    def _bin(self, centre: float) -> int:
        return round(centre / self.per_symbol * self._power.shape[1]) % int(self._power.shape[1])

    def _strength(self, centre: float) -> float:
        return float(self._power[:, self._bin(centre)].max())

    def lively(self) -> List[float]:
        """The centres with more power than noise has, now and then or always; strongest first."""
        # The window makes neighbouring bins alike, which halves their number.
        deviation = math.sqrt(2 / (3 * _SLICE * len(self._rows)))
        floor = np.minimum(np.quantile(self._power, 0.1, axis=0),
                           np.quantile(self._power.mean(axis=0), 0.25))
        above = self._power.max(axis=0) > (1 + 6.5 * deviation) * floor
        most = math.floor(self.per_symbol / 2 / _STEP + 0.5)
        grid = [step * _STEP for step in range(-most, most + 1)]
        return sorted((centre for centre in grid if above[self._bin(centre)]),
                      key=self._strength, reverse=True)

    def _spectrum(self, sps: int) -> Tuple[Samples, int]:
        """The spectrum, and how many of its bins make `sps` samples a symbol."""
        if sps not in self._spectra:
            size, n_bins = _quick_sizes(self._rows.shape[1], sps / self.per_symbol)
            # NumPy's transform, since SciPy's keeps the tables of the last 16 sizes in memory.
            self._spectra[sps] = np.array([np.fft.fft(row, size) for row in self._rows],
                                          np.complex64), n_bins
        return self._spectra[sps]

    def at(self, centre: float, sps: int) -> Samples:
        """The samples about a centre, at `sps` a symbol. The centre is right to half a bin."""
        spectrum, n_bins = self._spectrum(sps)
        size = spectrum.shape[1]
        count = min(n_bins, size)
        middle, below = round(centre / self.per_symbol * size), count // 2
        part = np.zeros((len(spectrum), n_bins), np.complex64)
        part[:, :count - below] = _cyclic_slice(spectrum, middle, count - below)
        part[:, n_bins - below:] = _cyclic_slice(spectrum, middle - below, below)
        for row in part:
            row[:] = np.fft.ifft(row)
        part *= np.float32(n_bins / size)
        return np.ascontiguousarray(part.T)

    def listen(self, fmt: PacketFormat, centre: float, full_effort: bool = False) -> Heard:
        """Receives up to the first packet, with one pass of mmse unless `full_effort` is set."""
        sps = min(fmt.sps, _TRIAL_SPS, max(2, math.ceil(self.per_symbol - 0.01)))
        receiver = Receiver(sigmf.format_from({**sigmf.settings_of(fmt), "sps": sps}),
                            len(self._rows), "auto" if full_effort else "mmse", REACH,
                            keep_damaged=True, passes=None if full_effort else 1)
        samples, packets = self.at(centre, sps), []
        for start in range(0, len(samples), _PIECE * sps):
            if packets := receiver.push(samples[start:start + _PIECE * sps]):
                break
        packets = packets or receiver.flush()
        counts = receiver.counters()
        ours = counts["bursts"] - counts["headers_failed"]
        return Heard(centre, counts["bursts"], ours + counts["other_format"], ours,
                     packets[0] if packets else None)

    def _refined(self, fmt: PacketFormat, heard: Heard) -> Heard:
        """To the carrier itself, or without a packet to the middle of where headers are heard."""
        if heard.packet:
            return heard._replace(centre=heard.centre + heard.packet.cfo)
        sides = [side for side in (-_STEP / 2, _STEP / 2)
                 if self.listen(fmt, heard.centre + side).ours]
        return heard._replace(centre=heard.centre + sum(sides) / 2)

    def _best_image(self, fmt: PacketFormat, heard: Heard) -> Heard:
        """A short pulse is so wide that it also decodes whole symbol rates away, at a loss."""
        half = self.per_symbol / 2
        images = [heard.centre + step for step in range(-math.ceil(2 * half), math.ceil(2 * half))
                  if abs(heard.centre + step) <= half + REACH
                  and self._strength(heard.centre + step) > self._strength(heard.centre)]
        first = heard.packet
        for centre in sorted(images, key=self._strength, reverse=True)[:6]:
            image = self.listen(fmt, centre)
            if not first and image.ours:
                return image._replace(packet=None)
            if (first and heard.packet and image.packet
                    and abs(image.packet.offset - first.offset) < 4 * _TRIAL_SPS  # the same burst
                    and image.packet.snr_db > heard.packet.snr_db + 0.5):
                heard = image
        return heard

    def find(self, fmt: PacketFormat, expected: float = 0, most: Optional[int] = None
             ) -> Optional[Heard]:
        """Bursts of this format: those at the expected centre, or else the strongest.

        `most` limits the other centres that are tried.
        """
        lively = self.lively()[:most]
        near = [expected] if any(abs(centre - expected) < 2 for centre in lively) else []
        for centre in dict.fromkeys(near + lively):
            heard = self.listen(fmt, centre)
            if heard.ours:
                return self._best_image(fmt, self._refined(fmt, heard))
        return None
