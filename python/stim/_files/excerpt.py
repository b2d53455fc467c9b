# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording does not decode, as far as the cause lies in the file: its sample type, its
sample rate, or a signal off its centre. All other causes are the receiver's to tell."""
from typing import Iterator, List, Optional, Tuple

import numpy as np

from .._checks import Samples
from .._modem import Receiver
from .._status import Status
from . import sample_types, symbol_rate
from .band import FEW, REACH, Band, Heard, tidied
from .listener import Listener
from .recording import swapped
from .source import Source

_EXCERPT = 1 << 19  # samples of all antennas together
_STRIDE = 37  # of the samples whose power is measured; a prime, so as not to follow the pulses
_MUCH_CLIPPING = 0.01
_NEAR_RATE = 0.02  # beyond which no header would have been read
_SAME_RATE = 6e-5  # as close as the receiver follows


def _rank(heard: Optional[Heard]) -> int:
    return 0 if not heard else 1 + bool(heard.packet and heard.packet.crc_ok)


def _roundings(value: float) -> Iterator[float]:
    """People choose round rates, and an estimate may be off by a few parts in ten thousand."""
    rounded = (float(f"{value:.{digits}g}") for digits in (2, 3, 4, 6))
    return iter(dict.fromkeys(near for near in rounded if abs(near / value - 1) < 5e-4))


def _typed(rate: float) -> str:
    return f"{rate / 1e6:.6g}M" if rate >= 1e6 else f"{rate / 1e3:.6g}k"


class Excerpt:
    """Keeps the loudest stretch of a recording, to try other readings on."""

    def __init__(self, source: Source, listener: Listener, recording_rate: Optional[float],
                 rate: Optional[float]) -> None:
        """`rate` is the transmitter's sample rate."""
        self._source, self._listener = source, listener
        self._recording_rate, self._rate = recording_rate, rate
        self._fmt = listener.fmt
        self._chunks: List[Tuple[Samples, bytes]] = []
        self._before: List[Tuple[Samples, bytes]] = []
        self._power = -1.0

    def watch(self, chunk: Samples) -> None:
        latest = chunk, self._source.latest_bytes
        parts = chunk[::_STRIDE].copy().view(np.float32).ravel()
        with np.errstate(all="ignore"):
            power = float(parts @ parts) / len(parts)
        if 1.1 * self._power < power < np.inf:
            self._power, self._chunks = power, self._before
        if sum(samples.size for samples, _ in self._chunks) < _EXCERPT:
            self._chunks = self._chunks + [latest]
        self._before = [latest]

    def _samples(self) -> Samples:
        return tidied(np.concatenate([samples for samples, _ in self._chunks]))

    def _round_rates(self, per_symbol: float) -> List[float]:
        """Samples in a symbol near this estimate, for which the rate in doubt is a round number."""
        sps = self._fmt.sps
        if self._recording_rate:
            product = self._recording_rate * sps
            return [product / rate for rate in _roundings(product / per_symbol)]
        symbol_rate = (self._rate or 1e6) / sps
        return [rate / symbol_rate for rate in _roundings(symbol_rate * per_symbol)]

    def _rate_advice(self, per_symbol: float) -> str:
        sps, whole = self._fmt.sps, round(per_symbol)
        said = (f"the sample rate is off: a symbol lasts about {per_symbol:.6g} samples of the "
                f"recording, not {self._listener.per_symbol:.6g}; ")
        if self._recording_rate:
            said += (f"if that was made at {_typed(self._recording_rate)}S/s, try "
                     f"--rate {_typed(self._recording_rate * sps / per_symbol)}")
        elif self._rate:
            said += f"try --recording-rate {_typed(self._rate * per_symbol / sps)}"
        else:
            said += ("give the transmitter's rate and the recording's, or any two in their ratio, "
                     f"such as --rate 1M --recording-rate {_typed(1e6 * per_symbol / sps)}")
        if abs(per_symbol / whole - 1) < _SAME_RATE and self._listener.ratio == 1:
            said += f"; or, if the transmitter has another format, try --sps {whole}"
            # Antennas that are interleaved, and read as one, look like a higher sample rate.
            if self._listener.n_rx == 1 and whole % sps == 0:
                said += f", or --n-rx {whole // sps} for a raw file of several antennas"
        return said

    def _other_rate(self) -> str:
        samples, told = self._samples(), self._listener.per_symbol

        def rank(per_symbol: float) -> int:
            band = Band(samples, per_symbol)
            heard = band.find(self._fmt, most=FEW)
            return _rank(heard and band.listen(self._fmt, heard.centre, full_effort=True))

        # Two samples a symbol put the line at the spectrum's very end, where no peak shows.
        estimates = symbol_rate.candidates(samples) + [2]
        farthest = _NEAR_RATE if self._listener.settled else np.inf
        estimates = [each for each in estimates if _SAME_RATE < abs(each / told - 1) < farthest]
        best, best_rank = None, rank(told) if estimates else 0
        for estimate in estimates:
            for per_symbol in self._round_rates(estimate) if best_rank < 2 else ():
                if (found := rank(per_symbol)) > best_rank:
                    best, best_rank = per_symbol, found
                if found != 1:
                    break
            if best:
                return self._rate_advice(best)
        return ""

    def fault_of_file(self) -> str:
        """The cause if it is the sample type or rate, with what to try; else nothing."""
        if not self._chunks:
            return ""
        data = b"".join(data for _, data in self._chunks)
        return (sample_types.wrong_type(self._source, data, self._fmt, self._listener.per_symbol,
                                        thorough=True) or self._other_rate())

    def status_off_centre(self) -> Optional[Tuple[float, Status]]:
        """The centre of bursts that the search passed over, and a receiver's status there.

        The search settles only on bursts that it can read. If others, of another format or with I
        and Q swapped, are off the centre, then the receiver never had them and cannot judge them.
        """
        listener = self._listener
        if listener.settled or not self._chunks:
            return None
        samples = self._samples()
        band, mirror = (Band(each, listener.per_symbol) for each in (samples, swapped(samples)))
        for centre in band.lively()[:4 * FEW]:
            if band.listen(self._fmt, centre).bursts or mirror.listen(self._fmt, -centre).bursts:
                receiver = listener.make_receiver(max(REACH, listener.max_cfo))
                receiver.push(band.at(centre, self._fmt.sps))
                receiver.flush()
                return centre, receiver.status()
        return None

    def clipping(self) -> float:
        """The share of clipped values, if it is large and a conversion hid it from the receiver."""
        listener = self._listener
        if not listener.settled or (listener.ratio == 1 and not listener.centre):
            return 0
        receiver = Receiver(self._fmt, listener.n_rx, "mmse")
        receiver.push(self._samples())
        share = float(max(receiver.status()["clipped"]))
        return share if share > _MUCH_CLIPPING else 0
