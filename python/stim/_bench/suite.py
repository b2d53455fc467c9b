# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurements, each beside its target. docs/performance.md gives the method."""
import os
import time
from typing import Any, Dict, Iterator, Optional

from .. import stim_python
from .._scheme import PacketFormat, Scheme
from . import liquid, work
from .timing import Work, cores, rate_of, simd_path

Row = Dict[str, Any]
PEER = "one antenna and another waveform"
_PATHS = ("avx512", "avx2", "generic")
_TARGET_SHARE = {"avx512": 1.0, "avx2": 0.5}
_DETECTOR_TARGETS = {"mmse": None, "2ssd": 2.5, "3ssd": 1.25, "ml": 4, "ep": 5}


class Suite:
    """`seconds` is the least time that each measurement takes."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._yardstick: Optional[float] = None
        self._best = stim_python.simd_path()
        self._rates: Dict[str, float] = {}  # on the best path

    def _speed(self, name: str, rate: float, simd: Optional[str] = None,
               target: Optional[float] = None, note: str = "") -> Row:
        if simd == self._best:
            self._rates[name] = rate
        ratio = rate / self._yardstick if self._yardstick else None
        target = target * _TARGET_SHARE[simd] if target and simd in _TARGET_SHARE else None
        return {"work": name, "simd": simd, "mbit_per_s": rate / 1e6, "ratio": ratio, "of": "Y",
                "target": target, "met": ratio >= target if ratio and target else None,
                "note": note}

    def _share(self, name: str, rate: Optional[float], ratio: float, of: str, target: float,
               at_most: bool = False) -> Row:
        return {"work": name, "simd": self._best, "mbit_per_s": rate and rate / 1e6, "ratio": ratio,
                "of": of, "target": target, "met": ratio <= target if at_most else ratio >= target,
                "note": "at most" if at_most else ""}

    def _time(self, task: Work) -> float:
        return rate_of(task, self._seconds)

    def _peers(self) -> Iterator[Row]:
        with liquid.receiver(50) as task:
            if task:
                self._yardstick = self._time(task)
                yield self._speed("liquid-dsp ofdmflexframesync", self._yardstick,
                                  note=f"Y; {PEER}")
        yield self._speed("GNU Radio ofdm_rx", self._time(work.gnuradio_ofdm()), note=PEER)
        for method, rate in zip(("2ssd", "3ssd"), work.dense_rates(self._seconds) or ()):
            yield self._speed(f"dense Eigen {method}", rate, note="the tests' reference")

    def _kernels(self, path: str) -> Iterator[Row]:
        for method, target in _DETECTOR_TARGETS.items():
            yield self._speed(method, self._time(work.detection(method)), path, target)
        for name, fec, target in (("Receiver", "none", 2), ("Receiver, conv", "conv", 0.5)):
            fmt = PacketFormat(fec=fec)
            yield self._speed(name, self._time(work.reception(fmt, work.bursts(fmt, 40))), path,
                              target)
        yield self._speed("Transmitter", self._time(work.transmission()), path, 10)

    def _systems(self) -> Iterator[Row]:
        fmt, loaded = PacketFormat(), self._rates["Receiver"]
        samples_a_second = loaded / (8 * work.PACKET) * fmt.burst_samples(work.PACKET)
        idle = self._time(work.idling(1 << 20))
        row = self._share("Receiver on noise", None, idle / samples_a_second,
                          "its loaded sample rate", 1)
        yield {**row, "note": f"{idle / 1e6:.0f} and {samples_a_second / 1e6:.0f} MS/s"}
        rate = self._time(work.flowgraph_reception(work.bursts(fmt, 400)))
        yield self._share("packet_rx in a flowgraph", rate, rate / loaded, "Receiver", 0.7)
        for method in ("2ssd", "3ssd", "ml", "ep"):
            rate = self._time(work.sweep(method, 1))
            yield self._share(f"ber, {method}", rate, rate / self._rates[method], method, 0.6)
        for method in _DETECTOR_TARGETS:
            slots = [self._time(work.detection(method,
                                               scheme)) / scheme.bits_per_frame * scheme.n_slots
                     for scheme in (Scheme(2, 64, 63), Scheme(2, 640, 639))]
            yield self._share(f"{method}, time per slot at N = 640", None, slots[0] / slots[1],
                              "N = 64", 2, True)

    def _scaling(self) -> Row:
        """By the wall clock."""
        rates = []
        for count in (1, 2):
            with cores(count):
                rates.append(rate_of(work.sweep("3ssd", count), self._seconds, time.monotonic))
        return self._share("ber, 3ssd, on two cores", rates[1], rates[1] / rates[0], "one core",
                           1.8)

    def rows(self) -> Iterator[Row]:
        with cores(1):
            yield from self._peers()
            for path in _PATHS[_PATHS.index(self._best):]:
                with simd_path(path):
                    yield from self._kernels(path)
            yield from self._systems()
        if len(os.sched_getaffinity(0)) > 1:
            yield self._scaling()
