# SPDX-License-Identifier: GPL-3.0-or-later
"""The measurements, each beside its target. docs/performance.md gives the method."""
import os
import time
from typing import Any, Dict, Iterable, Iterator, List, NamedTuple, Optional

from .. import stim_python
from .._scheme import PacketFormat, Scheme
from . import liquid, work
from .timing import Trial, Work, simd_path, trial_of

Row = Dict[str, Any]
_PEER = "one antenna and another waveform"
_PATHS = ("avx512", "avx2", "generic")
_TARGET_SHARE = {"avx512": 1.0, "avx2": 0.5}
_DETECTOR_TARGETS = {"mmse": None, "2ssd": 2.5, "3ssd": 1.25, "ml": 4, "ep": 5}


class Entry(NamedTuple):
    name: str
    simd: Optional[str]
    trial: Trial
    of: str = "Y"  # what the ratio is to
    base: Optional[Trial] = None  # gives that, if it is not Y
    target: Optional[float] = None
    note: str = ""
    counts_bits: bool = True


def _peers() -> Iterator[Entry]:
    yield Entry("GNU Radio ofdm_rx", None, trial_of(work.gnuradio_ofdm()), note=_PEER)
    for method, trial in work.dense_trials().items():
        yield Entry(f"dense Eigen {method}", None, trial, note="the tests' reference")


def _kernels(path: str) -> Iterator[Entry]:
    def entry(name: str, task: Work, target: Optional[float]) -> Entry:
        share = _TARGET_SHARE.get(path)
        return Entry(name, path, trial_of(task), target=share and target and share * target)

    for method, target in _DETECTOR_TARGETS.items():
        yield entry(method, work.detection(method), target)
    for name, fmt, target in (("Receiver", PacketFormat(), 2),
                              ("Receiver, conv", PacketFormat(fec="conv"), 0.5)):
        yield entry(name, work.reception(fmt, work.bursts(fmt, 40)), target)
    yield entry("Transmitter", work.transmission(), 10)


def _systems(path: str, alone: Dict[str, Trial]) -> Iterator[Entry]:
    yield Entry("Receiver on noise", path, trial_of(work.idling()), "its loaded sample rate",
                alone["Receiver"], 1, counts_bits=False)
    yield Entry("packet_rx in a flowgraph", path,
                work.flowgraph_trial(work.bursts(PacketFormat(), 40)), "Receiver",
                alone["Receiver"], 0.7)
    for method in ("2ssd", "3ssd", "ml", "ep"):
        yield Entry(f"ber, {method}", path, trial_of(work.sweep(method, 1)), method, alone[method],
                    0.6)
    if len(os.sched_getaffinity(0)) > 1:
        one, two = (trial_of(work.sweep("3ssd", n), n, time.monotonic) for n in (1, 2))
        yield Entry("ber, 3ssd, on two cores", path, two, "one core", one, 1.8, "by the wall clock")
    for method in _DETECTOR_TARGETS:
        short, long = (trial_of(work.slots(method, Scheme(2, n, n - 1))) for n in (64, 640))
        yield Entry(f"{method}, slots a second, N = 640", path, long, "N = 64", short, 0.5,
                    counts_bits=False)


def _entries(yardstick: Optional[Trial]) -> List[Entry]:
    best = stim_python.simd_path()
    entries = list(_peers())
    if yardstick:
        entries.insert(0,
                       Entry("liquid-dsp ofdmflexframesync", None, yardstick, note=f"Y; {_PEER}"))
    for path in _PATHS[_PATHS.index(best):]:
        with simd_path(path):
            entries += _kernels(path)
    return entries + list(_systems(best, {e.name: e.trial for e in entries if e.simd == best}))


def measure(rounds: Iterable[int], seconds: float) -> Iterator[Row]:
    """Everything is timed in each round, so that a slow spell of the machine spoils no ratio."""
    with liquid.receiver(50) as task:
        yardstick = trial_of(task) if task else None
        entries = _entries(yardstick)
        rates = {trial: 0.0 for entry in entries for trial in (entry.base, entry.trial) if trial}
        for _ in rounds:
            rates = {trial: max(rate, trial(seconds)) for trial, rate in rates.items()}
    for entry in entries:
        rate, base = rates[entry.trial], entry.base or yardstick
        ratio = rate / rates[base] if base else None
        yield {"work": entry.name, "simd": entry.simd,
               "mbit_per_s": rate / 1e6 if entry.counts_bits else None, "ratio": ratio,
               "of": entry.of, "target": entry.target, "note": entry.note,
               "met": None if ratio is None or not entry.target else ratio >= entry.target}
