# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch of a sweep. Its counts follow from the job, the SNR and the batch's number alone."""
import hashlib
import math
import os
import threading
from dataclasses import dataclass
from typing import List, NamedTuple, Optional, Sequence, Tuple

import numpy as np

from .. import _checks, stim_python
from .._air import Air, Taps, load_channels
from .._modem import Packet, Receiver, Transmitter
from .._scheme import PacketFormat, Scheme, n_active

_SHAPE = ("rician_k", "tx_correlation", "rx_correlation")


@dataclass(frozen=True)
class Fading:
    """How the taps of each frame or packet are drawn. The default is the paper's channel.

    tap_powers      the power-delay profile, in linear units: up to n_taps values
    rician_k        the first tap's line of sight over its scattered power, linear
    tx_correlation  of neighbouring antennas, 0 to 1; likewise rx_correlation
    channels        instead of those: measured ones, [snapshot][tap][rx][tx], as an array or a .npy
    """

    tap_powers: Optional[Sequence[float]] = None
    rician_k: float = 0
    tx_correlation: float = 0
    rx_correlation: float = 0
    channels: Optional[Taps] = None

    def __str__(self) -> str:
        if isinstance(self.channels, (str, os.PathLike)):
            return "measured:" + _checks.printable(os.path.basename(self.channels))
        if self.channels is not None:
            return "measured"
        given = [f"{name} {value:g}" for name in _SHAPE if (value := getattr(self, name))]
        if self.tap_powers is not None:
            with np.errstate(all="ignore"):
                levels = 10 * np.log10(np.ravel(self.tap_powers))
            given.insert(0, f"taps of {', '.join(f'{db:.4g}' for db in levels)} dB")
        return "; ".join(given) or "paper"


class Tally(NamedTuple):
    """libstimphy's stim_tally. In packet mode, a frame is a packet."""

    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    squared_errors: int = 0
    antenna_errors: int = 0
    index_errors: int = 0
    symbol_errors: int = 0
    lost: int = 0  # packets that never came out

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(self, other)))


def _fit_taps(name: str, values: "np.typing.NDArray[np.generic]", axis: int,
              n_taps: int) -> "np.typing.NDArray[np.generic]":
    """A shorter channel has zeros for the rest; a longer one would outlast the prefix."""
    count = values.shape[axis]
    if count > n_taps:
        raise ValueError(f"{name} has {count} taps, and the prefix covers n_taps = {n_taps}; "
                         f"set n_taps to {count}")
    return np.pad(values, [(0, (n_taps - count) * (i == axis)) for i in range(values.ndim)])


_local = threading.local()


class Job:
    """Everything that decides a sweep's counts, in a form that can go to another machine."""

    def __init__(self, scheme: Scheme, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: Fading, iterations: Optional[int], damping: Optional[float],
                 packets: Optional[Tuple[PacketFormat, int, float]]) -> None:
        """`packets` is the format, the payload's length and the largest carrier offset."""
        self.scheme, self.n_rx, self.detectors, self.seed = scheme, n_rx, list(detectors), seed
        self.iterations, self.damping, self.packets = iterations, damping, packets
        self._shape = [_checks.real(name, getattr(fading, name)) for name in _SHAPE]
        self._powers: List[float] = []
        self._snapshots = np.zeros(0, np.complex64)
        if fading.tap_powers is not None:
            powers = _checks.numeric("tap_powers", fading.tap_powers, "iuf").ravel()
            if np.any(powers < 0):
                raise ValueError(f"tap_powers is {powers.tolist()}; it must be linear, not in dB")
            self._powers = _fit_taps("tap_powers", powers, 0, scheme.n_taps).tolist()
        if fading.channels is not None:
            if self._powers or any(self._shape):
                raise ValueError("channels are measured ones, so no other kind of fading applies")
            snapshots = load_channels(fading.channels, n_rx, scheme.n_tx)
            self._snapshots = _checks.complex64(_fit_taps("channels", snapshots, 1, scheme.n_taps))
        described = repr({**vars(self), "_snapshots": None, "version": stim_python.version()})
        self.key = hashlib.sha256(described.encode() + self._snapshots.tobytes()).hexdigest()
        self._tools()  # so that a bad setting fails now

    def batch_size(self, batch: int) -> int:
        """Batches grow, so that an easy point ends early and a hard one has little overhead."""
        first, most = (4, 64) if self.packets else (16, max(16, (1 << 18) // self.scheme.n_slots))
        return int(min(first << min(batch // 2, 20), most))

    def _tools(self) -> Tuple[stim_python.simulator, List[Receiver]]:
        """Made once in each thread."""
        if getattr(_local, "key", None) != self.key:
            simulator = stim_python.simulator(self.scheme, self.n_rx, self._powers, self._shape[0],
                                              self._shape[1], self._shape[2], self._snapshots)
            receivers = []
            for method in self.detectors:
                if self.packets:
                    fmt, _, max_cfo = self.packets
                    receivers.append(Receiver(fmt, self.n_rx, method, max_cfo, keep_damaged=True))
                else:
                    simulator.add(method, self.iterations, self.damping)
            _local.tools, _local.key = (simulator, receivers), self.key
        return _local.tools  # type: ignore[no-any-return]

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        """A tally for each detector; empty for those that are not wanted."""
        if self.packets:
            return self._run_packets(snr_db, batch, count, wanted)
        mask = sum(1 << i for i, on in enumerate(wanted) if on)
        rows = self._tools()[0].run(self.seed, batch, count, snr_db, mask)
        return [Tally(*row) for row in rows[:len(wanted)].tolist()]

    def _run_packets(self, snr_db: float, batch: int, count: int,
                     wanted: Sequence[bool]) -> List[Tally]:
        assert self.packets
        fmt, length, max_cfo = self.packets
        simulator, receivers = self._tools()
        transmitter = Transmitter(fmt)
        random = np.random.default_rng([self.seed, batch])
        tallies = [Tally() for _ in wanted]
        for _ in range(count):
            payload, seed = random.bytes(length), int(random.integers(1 << 62))
            taps = simulator.taps(seed, 0)
            # The air takes its SNR from the taps that it is given, and the sweep from their mean.
            used = taps[:, :, :n_active(self.scheme)]
            power = float(np.sum(np.mean(np.abs(used) ** 2, axis=(1, 2))))
            fade_db = 10 * math.log10(max(power / simulator.channel_power(), 1e-10))
            delay = random.uniform(8, 24) * fmt.sps
            air = Air(fmt, self.n_rx, snr_db + fade_db, seed, taps=taps,
                      delay=delay if fmt.sps > 1 else round(delay),
                      cfo=random.uniform(-1, 1) * max_cfo)
            samples = np.concatenate([air.push(transmitter.streams(payload)), air.flush()])
            for i, receiver in enumerate(receivers):
                if wanted[i]:
                    got = receiver.push(samples) + receiver.flush()
                    tallies[i] = tallies[i].plus(judge(payload, got))
        return tallies


def bit_errors(sent: bytes, got: bytes) -> int:
    return bin(int.from_bytes(sent, "big") ^ int.from_bytes(got, "big")).count("1")


def judge(sent: bytes, got: Sequence[Packet]) -> Tally:
    """A packet that never comes out counts as a guess: half of its bits are wrong."""
    bits = 8 * len(sent)
    fitting = [packet for packet in got if len(packet.payload) == len(sent)]
    errors = bit_errors(sent, fitting[0].payload) if fitting else bits // 2
    failed = errors > 0 or not fitting[0].crc_ok
    return Tally(1, int(failed), bits, errors, errors ** 2, lost=int(not fitting))
