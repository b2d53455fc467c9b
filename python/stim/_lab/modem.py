# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole modem: each packet goes from the Transmitter through new air to the Receiver."""
import os
from typing import Any, Dict, List, Mapping, Optional, Sequence, Tuple

import numpy as np

from .. import _air, _checks, stim_python
from .._checks import Samples
from .._fading import CheckedFading
from .._files.sigmf import FORMAT_KEYS
from .._modem import Receiver, Transmitter
from .._scheme import PacketFormat
from .job import Job, Tally, judge, scheme_settings, short_id

# In symbols. As on a radio, the receiver hears the noise and interference around each burst.
_DELAY, _AFTER = (256, 320), 32
_LONGEST_DELAY = 1e6  # samples


def _range(name: str, value: Any) -> Tuple[float, float]:
    if not isinstance(value, (tuple, list)):
        return (_checks.real(name, value),) * 2
    ends = [_checks.real(name, end) for end in value]
    if len(ends) != 2 or not (np.all(np.isfinite(ends)) and ends[0] <= ends[1]):
        raise ValueError(f"{name} is {value!r}; a range must have a low end and then a high end")
    return ends[0], ends[1]


class ModemJob(Job):
    """`air` has settings of stim.Air. A number may be a (low, high) range to draw it from."""

    counts_packets = True

    def __init__(self, fmt: PacketFormat, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: CheckedFading, length: int, passes: Optional[int], max_cfo: float,
                 air: Mapping[str, Any]) -> None:
        super().__init__(fmt.scheme, n_rx, detectors, seed, fading)
        self._fmt, self._length, self._passes, self._max_cfo = fmt, length, passes, max_cfo
        if moved := air.keys() & {"fading", "taps", "doppler"}:
            raise ValueError(f"air has {min(moved)!r}; in a sweep, the channel and its Doppler "
                             "are set by fading=stim.Fading(...)")
        given = {name: _range(name, value) for name, value in air.items()
                 if name != "interferer" and value is not None}
        self._ranges = {"delay": (_DELAY[0] * fmt.sps, _DELAY[1] * fmt.sps),
                        "cfo": (-max_cfo, max_cfo), **given}
        self._whole_delay = fmt.sps == 1 and "delay" not in given
        if self._ranges["delay"][1] > _LONGEST_DELAY:
            raise ValueError(f"delay must be at most {_LONGEST_DELAY:g} samples in a sweep")
        self._air = [f"{name} {low:g}" + f"..{high:g}" * (high != low)
                     for name, (low, high) in sorted(given.items())]
        self._interferer: Optional[Samples] = None
        self._interferer_power = 0.0
        if (source := air.get("interferer")) is not None:
            self._use_interferer(source)
        self._channel_power = (0.0 if fading.snapshots is None
                               else _air.mean_channel_power(fading.snapshots, fmt))
        released = (f"(PacketFormat(scheme=SCHEME, sps={fmt.sps}, pulse={fmt.pulse!r}, "
                    f"fec={fmt.fec!r}), {length}, {max_cfo})")
        self.released_key = self._key(None, None, released, {})
        self.key = self._key(None, None, released, {
            "version": stim_python.version(), "format": repr(fmt), "passes": passes,
            "air": (sorted(given.items()), self._air)})
        self._receivers([True] * len(self.detectors))  # so that a bad setting fails now
        for end in (0, 1):
            self._new_air(0, 0, {name: ends[end] for name, ends in self._ranges.items()}, 0, 1)

    def _use_interferer(self, source: _air.Interferer) -> None:
        self._interferer = samples = _air.load_interferer(source)
        self._interferer_power = _mean_power(samples)
        if not 0 < self._interferer_power < np.inf:
            raise ValueError("the interferer's samples must be finite, and not all zero")
        name = os.path.basename(source) + " " if isinstance(source, (str, os.PathLike)) else ""
        self._air.append(f"interferer {_checks.printable(name)}({short_id(samples.tobytes())})")

    def _make_tools(self) -> Transmitter:
        return Transmitter(self._fmt)

    def _receivers(self, wanted: Sequence[bool]) -> Dict[int, Receiver]:
        """New for each batch, since a receiver remembers the noise that it has heard."""
        return {i: Receiver(self._fmt, self.n_rx, method, self._max_cfo, True, self._passes)
                for i, method in enumerate(self.detectors) if wanted[i]}

    def _new_air(self, snr_db: float, seed: int, faults: Dict[str, float], place: float,
                 n_samples: int) -> stim_python.air:
        """The interferer is a piece of its recording, from `place` (0 to 1) on."""
        numbers = _air.native_numbers(faults, self._interferer is not None)
        piece = None
        if self._interferer is not None:
            first = int(place * len(self._interferer))
            piece = self._interferer.take(np.arange(first, first + n_samples), mode="wrap")
            # The level is that of the whole recording, so a quiet piece stays quiet.
            numbers["interferer_power"] *= _mean_power(piece) / self._interferer_power
        return stim_python.air(self._fmt, _air.native_settings(
            self._fmt, self.n_rx, snr_db, seed, {**numbers, "channel_power": self._channel_power},
            self.fading, self.fading.snapshots, piece))

    def packet(self, snr_db: float, batch: int, number: int) -> Tuple[bytes, Samples]:
        """A payload, and what the receiver hears of it. No draw depends on the format."""
        random = np.random.default_rng([self.seed, batch, number])
        seed, place = int(random.integers(1 << 62)), random.random()
        shares = dict(zip(_air.NUMBERS, random.random(len(_air.NUMBERS))))
        faults = {name: low if low == high else low + shares[name] * (high - low)
                  for name, (low, high) in self._ranges.items()}
        if self._whole_delay:
            faults["delay"] = round(faults["delay"])
        payload = random.bytes(self._length)
        burst = self._tools().streams(payload)
        after = _AFTER * self._fmt.sps
        most = int(1.01 * (len(burst) + faults["delay"]) + after)
        air = self._new_air(snr_db, seed, faults, place, most)
        sent = np.concatenate([burst, np.zeros((air.tail() + after, burst.shape[1]), burst.dtype)])
        return payload, air.step(sent, most + air.tail())[1]

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        receivers = self._receivers(wanted)
        tallies = [Tally() for _ in wanted]
        for number in range(count):
            payload, samples = self.packet(snr_db, batch, number)
            for i, receiver in receivers.items():
                got = receiver.push(samples) + receiver.flush()
                tallies[i] = tallies[i].plus(judge(payload, got))
        return tallies

    def bits_per_trial(self) -> int:
        return 8 * self._length

    def settings(self, detector: str) -> Dict[str, Any]:
        fmt = self._fmt
        return {"method": Receiver(fmt, self.n_rx, detector).method,
                **scheme_settings(self.scheme),
                "rate": 8 * self._length * fmt.sps / fmt.burst_samples(self._length),
                "iterations": None, "damping": None,
                **{key: getattr(fmt, key) for key in FORMAT_KEYS}, "packet_size": self._length,
                "sync": "receiver", "passes": self._passes, "max_cfo": self._max_cfo,
                "air": "; ".join(self._air) or None}


def _mean_power(samples: Samples) -> float:
    return float(np.sum(np.abs(samples.astype(complex)) ** 2) / max(1, len(samples)))
