# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch of a sweep. Its counts follow from the job, the SNR and the batch's number alone."""
import hashlib
import math
import threading
from typing import List, NamedTuple, Optional, Sequence, Tuple

import numpy as np

from .. import stim_python
from .._air import Air
from .._fading import CheckedFading, Fading
from .._modem import Packet, Receiver, Transmitter
from .._scheme import PacketFormat, Scheme, n_active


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


_local = threading.local()


class Job:
    """Everything that decides a sweep's counts, in a form that can go to another machine."""

    def __init__(self, scheme: Scheme, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: Fading, iterations: Optional[int], damping: Optional[float],
                 packets: Optional[Tuple[PacketFormat, int, float]]) -> None:
        """`packets` is the format, the payload's length and the largest carrier offset."""
        self.scheme, self.n_rx, self.detectors, self.seed = scheme, n_rx, list(detectors), seed
        self.iterations, self.damping, self.packets = iterations, damping, packets
        self._fading = CheckedFading(fading, n_rx, scheme.n_tx)
        snapshots = self._fading.snapshots
        described = repr({**vars(self), "_fading": {**vars(self._fading), "snapshots": None}})
        self.key = hashlib.sha256(
            described.encode() + (b"" if snapshots is None else snapshots.tobytes())).hexdigest()
        self._tools()  # so that a bad setting fails now

    def batch_size(self, batch: int) -> int:
        """Batches grow, so that an easy point ends early and a hard one has little overhead."""
        first, most = (4, 64) if self.packets else (16, max(16, (1 << 18) // self.scheme.n_slots))
        return int(min(first << min(batch // 2, 20), most))

    def _tools(self) -> Tuple[stim_python.simulator, List[Receiver]]:
        """Made once in each thread."""
        if getattr(_local, "key", None) != self.key:
            simulator = stim_python.simulator(self.scheme, self.n_rx,
                                              self._fading.within_prefix(self.scheme))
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
