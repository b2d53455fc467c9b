# SPDX-License-Identifier: GPL-3.0-or-later
"""The list of measurements. docs/performance.md gives the method."""
import functools
import os
import time
from typing import Any, Callable, Dict, Iterable, Iterator, List, NamedTuple, Optional, Tuple

from .. import stim_python
from .._scheme import PacketFormat, Scheme
from . import flowgraphs, liquid, programs, work
from .timing import Trial, Work, simd_path, trial_of

Row = Dict[str, Any]
Maker = Callable[[], Optional[Trial]]  # prepares a measurement, if it can be made here

# A row's figure is under one of these keys. Each has its unit, and that unit in the trial's own.
UNITS = {"mbit_per_s": ("Mbit/s", 1e6), "msample_per_s": ("MS/s", 1e6), "delay_ms": ("ms", 1e-3),
         "megabytes": ("MB", 1e6)}
_LESS_IS_BETTER = ("delay_ms", "megabytes")
_PEER = "one antenna and another waveform"
_PATHS = ("avx512", "avx2", "generic")
_METHODS = ("mmse", "2ssd", "3ssd", "ml", "ep")
# For each code, an SNR in dB near which it starts to lose packets.
_WEAK = {"none": 15, "conv": 5, "ra": 4, "ldpc": 6}


class Entry(NamedTuple):
    name: str
    simd: Optional[str]
    make: Maker
    of: str = "Y"  # what the ratio is to, if anything
    base: Optional[Maker] = None  # gives that, if it is not Y
    key: Optional[str] = "mbit_per_s"
    note: str = ""
    group: str = "peers"  # its table in the manual


def _timed(make: Callable[..., Work], *arguments: Any) -> Maker:
    return lambda: trial_of(make(*arguments))


def _faded(fec: str, snr_db: float) -> Tuple[PacketFormat, Any]:
    fmt = PacketFormat(fec=fec)
    return fmt, work.faded_bursts(fmt, snr_db)


def _peers() -> Iterator[Entry]:
    yield Entry("GNU Radio ofdm_rx", None, _timed(work.gnuradio_ofdm), note=_PEER)
    for method in ("2ssd", "3ssd"):
        yield Entry(f"dense Eigen {method}", None,
                    functools.partial(programs.tool, "dense_bench", method),
                    note="the tests' reference")


def _for_each_path() -> Iterator[Tuple[str, Maker]]:
    def steady(fmt: PacketFormat) -> Work:
        return work.reception(fmt, work.bursts(fmt))

    def faded(fec: str, snr_db: float) -> Work:
        return work.reception(*_faded(fec, snr_db))

    for method in _METHODS:
        yield method, _timed(work.detection, method)
    yield "soft ml", _timed(work.detection, "ml", Scheme(), True)
    yield "soft ml, 4 transmit antennas", _timed(work.detection, "ml", Scheme(4), True)
    yield "soft ep, N = 128, k = 114, L = 4", _timed(work.detection, "ep", Scheme(2, 128, 114, 4),
                                                     True)
    for method in ("3ssd", "ml"):
        yield f"paper's link as a flowgraph, {method}", functools.partial(flowgraphs.paper_link,
                                                                          method)
    yield "Transmitter", _timed(work.transmission)
    yield "Receiver", _timed(steady, PacketFormat())
    yield "Receiver, conv", _timed(steady, PacketFormat(fec="conv"))
    yield "Receiver, Rayleigh", _timed(faded, "none", work.STRONG)
    yield "Receiver, conv, Rayleigh", _timed(faded, "conv", work.STRONG)
    for fec in ("conv", "ra"):
        yield f"Receiver, {fec}, Rayleigh at {_WEAK[fec]} dB", _timed(faded, fec, _WEAK[fec])
    yield "LDPC decoder, coded bits", functools.partial(programs.tool, "code_bench", "speed")


def _systems(path: str, alone: Dict[str, Maker]) -> Iterator[Entry]:
    for frames in (1, 64):
        yield Entry(f"paper's link, ml, tapped, frames_per_tag={frames}", path,
                    functools.partial(flowgraphs.paper_link, "ml", frames, True))
    yield Entry("Receiver on noise", path, _timed(work.idling), "its loaded sample rate",
                alone["Receiver"], None)
    yield Entry("packet_rx in a flowgraph", path,
                lambda: flowgraphs.reception(PacketFormat(), work.bursts(PacketFormat())),
                "Receiver", alone["Receiver"])
    yield Entry("packet_rx in a flowgraph, Rayleigh", path,
                lambda: flowgraphs.reception(*_faded("none", work.STRONG)), "Receiver, Rayleigh",
                alone["Receiver, Rayleigh"])
    if os.path.exists("/proc/self/schedstat"):
        yield Entry("packet_rx without its sources, Rayleigh", path,
                    lambda: flowgraphs.reception(*_faded("none", work.STRONG), 1,
                                                 flowgraphs.receivers_cpu_time),
                    "Receiver, Rayleigh", alone["Receiver, Rayleigh"])
    for method in ("2ssd", "3ssd", "ml", "ep"):
        yield Entry(f"ber, {method}", path, _timed(work.sweep, method, 1), method, alone[method])


def _on_two_cores(path: str) -> Iterator[Entry]:
    def sweep(n_cores: int) -> Trial:
        return trial_of(work.sweep("3ssd", n_cores), n_cores, time.monotonic)

    def reception(fec: str, n_cores: int) -> Trial:
        return flowgraphs.reception(*_faded(fec, _WEAK[fec]), n_cores, time.monotonic)

    makers: Dict[str, Callable[[int], Trial]] = {"ber, 3ssd": sweep}
    for fec in ("conv", "ra"):
        makers[f"packet_rx, {fec} at {_WEAK[fec]} dB"] = functools.partial(reception, fec)
    for name, make in makers.items() if len(os.sched_getaffinity(0)) > 1 else ():
        yield Entry(f"{name}, on two cores", path, functools.partial(make, 2), "one core",
                    functools.partial(make, 1), note="by the wall clock")


def _growth(path: str) -> Iterator[Entry]:
    @functools.lru_cache(None)
    def long_recording() -> Dict[str, float]:
        return programs.long_recording(work.bursts(PacketFormat()), work.N_BURSTS)

    def figure(name: str) -> Maker:
        return lambda: lambda _: long_recording()[name]

    for method in _METHODS:
        short, long = (_timed(work.slots, method, Scheme(2, n, n - 1)) for n in (64, 640))
        yield Entry(f"{method}, slots a second, N = 640", path, long, "N = 64", short, None)
    yield Entry("gr_stim rx, 400 MB", path, figure("late"), "a tenth of that", figure("early"))
    yield Entry("gr_stim rx, 400 MB, peak memory", path, figure("late memory"), "a tenth of that",
                figure("early memory"), "megabytes")


def _live(path: str) -> Iterator[Entry]:
    def rate(fec: str, snr_db: float) -> Trial:
        return flowgraphs.reception(*_faded(fec, snr_db), of_samples=True)

    def delay(fec: str, snr_db: float) -> Trial:
        fmt = PacketFormat(fec=fec)
        return flowgraphs.delay(fmt, work.each_faded_burst(fmt, snr_db, 15))

    for fec, weak in _WEAK.items():
        for snr_db in (work.STRONG, weak):
            for what, make, key in (("live rate", rate, "msample_per_s"),
                                    ("delay", delay, "delay_ms")):
                yield Entry(f"{what}, {fec} at {snr_db} dB", path,
                            functools.partial(make, fec, snr_db), "", key=key)


def _entries() -> List[Entry]:
    best = stim_python.simd_path()
    paths = [Entry(name, path, make) for path in _PATHS[_PATHS.index(best):]
             for name, make in _for_each_path()]
    alone = {entry.name: entry.make for entry in paths if entry.simd == best}
    groups: Dict[str, Iterable[Entry]] = {
        "peers": _peers(), "paths": paths, "systems": _systems(best, alone),
        "cores": _on_two_cores(best), "growth": _growth(best), "live": _live(best)}
    return [entry._replace(group=group) for group, entries in groups.items() for entry in entries]


def _row(entry: Entry, figure: float, base: Optional[float]) -> Row:
    row: Row = {"work": entry.name, "simd": entry.simd, **dict.fromkeys(UNITS),
                "ratio": figure / base if base and entry.of else None, "of": entry.of,
                "note": entry.note, "group": entry.group,
                "target": None, "met": None}  # for programs that read version 1.0's rows
    if entry.key:
        row[entry.key] = figure / UNITS[entry.key][1]
    return row


def measure(rounds: Iterable[int], seconds: float, only: str = "") -> List[Row]:
    """Everything is timed in each round, so that a slow spell of the machine spoils no ratio."""
    entries = [entry for entry in _entries() if only.lower() in entry.name.lower()]
    if not entries:
        raise ValueError(f"no row has {only!r} in its name; leave --only out to see them all")
    with liquid.receiver(50) as task:
        yardstick = Entry("liquid-dsp ofdmflexframesync", None,
                          lambda: trial_of(task) if task else None, note=f"Y; {_PEER}")
        entries.insert(0, yardstick)
        trials: Dict[Maker, Tuple[Optional[Trial], Entry]] = {}
        for entry in entries:
            with simd_path(entry.simd or stim_python.simd_path()):
                for make in (entry.base, entry.make):
                    if make and make not in trials:
                        trials[make] = make(), entry
        figures: Dict[Maker, float] = {}
        for _ in rounds:
            for make, (trial, entry) in trials.items():
                if trial:
                    figure = trial(seconds)
                    best = min if entry.key in _LESS_IS_BETTER else max
                    figures[make] = best(figure, figures.get(make, figure))
    return [_row(entry, figures[entry.make], figures.get(entry.base or yardstick.make))
            for entry in entries if entry.make in figures]


def worded(row: Row) -> Tuple[str, str, str]:
    """A row's figure, its unit and its ratio, each empty if the row has none."""
    def number(value: Optional[float]) -> str:
        return "" if value is None else f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"

    key = next((key for key in UNITS if row[key] is not None), None)
    return number(row[key]) if key else "", UNITS[key][0] if key else "", number(row["ratio"])
