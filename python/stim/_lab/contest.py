# SPDX-License-Identifier: GPL-3.0-or-later
"""STIM and its rivals on the same channels: the best settings of each, and the SNR it needs."""
import json
import math
from typing import Any, Dict, List, NamedTuple, Optional, Sequence

from .. import stim_python
from .._scheme import PacketFormat, n_active
from . import needed, results, rivals
from .journal import Journal, Name, Progress
from .results import Point
from .sweep import Sweep

PACKET_SIZE = 238  # with its CRC, it fills two of the longest 802.11n codewords at rate 1/2
_CURVE_STEP_DB, _CURVE_POINTS = 2, 6


class Rules(NamedTuple):
    """What is asked of every link."""

    kind: str  # of the target: 'ber' or 'fer'
    target: float
    best_code: bool = False  # or else all have STIM's code
    plain_pulses: Sequence[str] = ("rrc",)
    match: str = "symbol_rate"
    power: str = "mean"  # or 'peak'
    detector: str = "auto"  # STIM's


class _Chapter(Journal):
    """One sweep's part of a journal that many share."""

    def __init__(self, whole: Journal, key: str) -> None:
        super().__init__(None, key)
        self._whole, self._prefix = whole, key[:20]
        self.points = {json.loads(name[20:]): progress for name, progress in whole.points.items()
                       if isinstance(name, str) and name.startswith(self._prefix)}

    def note(self, name: Name, progress: Progress) -> None:
        super().note(name, progress)
        self._whole.note(self._prefix + json.dumps(name), progress)


def crossing(points: Sequence[Point], x: str, y: str, target: float) -> Optional[float]:
    """Where the last fall of y through the target lies, on a log scale between two points."""
    curve = sorted(points, key=lambda point: float(point[x]))
    for above, below in reversed(list(zip(curve, curve[1:]))):
        if above[y] > target >= below[y]:
            # A point with no errors is taken to have had half of one.
            low = below[y] or min(target, 0.5 / below["bits" if y == "ber" else "frames"])
            share = math.log(above[y] / target) / math.log(above[y] / low)
            return round(float(above[x] + share * (below[x] - above[x])), 2)
    return None


class Contest:
    """`settings` are those of Sweep. With a packet_size among them, the links send packets."""

    def __init__(self, stim: PacketFormat, n_rx: int, rules: Rules, workers: Optional[int] = None,
                 **settings: Any) -> None:
        if stim.scheme.waveform != "stim":
            raise ValueError(f"the waveform is {stim.scheme.waveform}; give the STIM scheme, and "
                             "its rivals are picked to match it")
        most = 0.9 if rules.kind == "fer" else 0.3
        if not 0 < rules.target <= most:
            raise ValueError(f"the target is {rules.target:g}; it must be above 0, and at most "
                             f"{most}")
        self.stim, self.n_rx, self.rules, self._workers = stim, n_rx, rules, workers
        self._settings: Dict[str, Any] = {"seed": 0, "drawn_tx": stim.scheme.n_tx, **settings}
        self._has_packets = "packet_size" in settings
        self._errors = settings.get("min_errors", 100 if self._has_packets else 1000)
        self._most_frames = self.sweep("stim", stim).max_frames
        self.journal = Journal(None, "")

    def links(self) -> List[str]:
        """With one antenna, spatial modulation is single carrier."""
        return [link for link in rivals.LINKS if link != "sm" or n_active(self.stim.scheme) > 1]

    def candidates(self, link: str) -> List[PacketFormat]:
        fecs = [fec for fec in stim_python.codes() if fec != "none"]
        return rivals.candidates(link, self.stim, fecs if self.rules.best_code else [self.stim.fec],
                                 self.rules.plain_pulses, self.rules.match)

    def detector(self, link: str) -> str:
        return self.rules.detector if link == "stim" else "auto"

    def sweep(self, link: str, fmt: PacketFormat, **changes: Any) -> Sweep:
        return Sweep(fmt if self._has_packets else fmt.scheme, self.n_rx, [self.detector(link)],
                     **{**self._settings, **changes})

    def _point(self, sweep: Sweep, snr_db: float) -> Point:
        (point,) = sweep.points(snr_db, _Chapter(self.journal, sweep.key), self._workers)
        return point

    def backoff_db(self, fmt: PacketFormat) -> float:
        """By how much the mean power lies below the power that is held equal."""
        return rivals.peak_db(fmt) if self.rules.power == "peak" else 0

    def _frames_for(self, errors: float) -> int:
        """That many errors are expected of these frames at the target."""
        bits = 8 * self._settings.get("packet_size", 0) or self.stim.scheme.bits_per_frame
        counted = 1 if self._has_packets else bits  # a Sweep counts packet errors, or bit errors
        share = self.rules.target
        if self._has_packets and self.rules.kind == "ber":
            share = min(1, 20 * share)  # a coded packet that fails has some 5% of its bits wrong
        return max(4, min(self._most_frames, math.ceil(errors / share / counted)))

    def _heat(self, link: str, fmt: PacketFormat, ebn0_db: float, **limits: int) -> float:
        """The error rate on other channels than the final's, so that luck does not carry over."""
        sweep = self.sweep(link, fmt, seed=self._settings["seed"] ^ 1, **limits)
        rate = sweep.settings(self.detector(link))["rate"]
        snr_db = round(ebn0_db + 10 * math.log10(rate) - self.backoff_db(fmt), 2)
        return float(self._point(sweep, snr_db)[self.rules.kind])

    def pick(self, link: str, among: Sequence[PacketFormat] = ()) -> PacketFormat:
        """The candidate with the fewest errors at one Eb/N0, a little below what the link needs.

        All meet the same channels. After each round, the better half go on, with twice the frames.
        """
        field, target = list(among or self.candidates(link)), self.rules.target
        if len(field) == 1:
            return field[0]
        n_frames, level = self._frames_for(self._errors / 12), -8.0
        while level < needed.HIGHEST_DB and self._heat(
                link, field[-1], level + 2, min_errors=max(4, self._errors // 20),
                max_frames=n_frames) > min(0.8, 2 * target):
            level += 2
        level += 1
        while len(field) > 1:
            scores = [self._heat(link, fmt, level, min_errors=2 ** 62, max_frames=n_frames)
                      for fmt in field]
            if min(scores) < target / 2 and level > needed.LOWEST_DB:
                level -= 1.5  # too few errors to tell the best apart
                field = [fmt for fmt, score in zip(field, scores) if score < 2 * target]
                continue
            ranked = sorted(range(len(field)), key=scores.__getitem__)
            field = [field[i] for i in ranked[:(len(field) + 1) // 2]]
            n_frames = min(2 * n_frames, self._most_frames)
        return field[0]

    def traits(self, link: str, fmt: PacketFormat, rate: float) -> Dict[str, Any]:
        """The fields that a link's rows have beyond those of stim.ber."""
        return {"link": link, "pulse": fmt.pulse, "equal_power": self.rules.power,
                "bits_per_hz": round(rate / rivals.bandwidth(fmt.pulse), 4),
                "papr_db": round(rivals.papr_db(fmt), 2), "target": self.rules.target,
                "target_of": self.rules.kind}

    def need(self, link: str, fmt: PacketFormat) -> Point:
        """One row, with the SNR that the link needs for the target."""
        sweep = self.sweep(link, fmt)
        (row,) = needed.search(sweep, self.rules.kind, self.rules.target,
                               _Chapter(self.journal, sweep.key), self._workers)
        return {**sweep.settings(self.detector(link)), "detector": row["detector"],
                **self.traits(link, fmt, row["rate"]),
                **needs(fmt, row["rate"], row["snr_db"], row["snr_low"], row["snr_high"])}

    def _rows(self, fmt: PacketFormat, points: List[Point], summary: Point) -> List[Point]:
        return [{**point, "peak_snr_db": round(point["snr_db"] + rivals.peak_db(fmt), 2), **summary}
                for point in points]

    def rows_at(self, link: str, fmt: PacketFormat, levels_db: Sequence[float]) -> List[Point]:
        """A row for each level of the power that is held equal. The need is read off the curve."""
        sweep, kind = self.sweep(link, fmt), self.rules.kind
        points = [self._point(sweep, level - round(self.backoff_db(fmt), 2)) for level in levels_db]
        rate = points[0]["rate"]
        return self._rows(fmt, points, {
            **self.traits(link, fmt, rate),
            **needs(fmt, rate, crossing(points, "snr_db", kind, self.rules.target))})

    def rows(self, link: str, fmt: PacketFormat) -> List[Point]:
        """Searches for the SNR that the link needs, and adds a short curve that passes it."""
        summary = self.need(link, fmt)
        found = summary["needed_snr_db"]
        last = 30 if found is None else math.ceil(found + 0.5)
        sweep = self.sweep(link, fmt, min_errors=max(1, self._errors // 2),
                           max_frames=self._frames_for(self._errors / 2))
        return self._rows(fmt, [self._point(sweep, last - _CURVE_STEP_DB * i)
                                for i in reversed(range(_CURVE_POINTS))], summary)


def needs(fmt: PacketFormat, rate: float, snr_db: Optional[float], low: Optional[float] = None,
          high: Optional[float] = None) -> Dict[str, Optional[float]]:
    peak = None if snr_db is None else round(snr_db + rivals.peak_db(fmt), 2)
    return {"needed_snr_db": snr_db, "needed_snr_low": low, "needed_snr_high": high,
            "needed_ebn0_db": results.ebn0_db(snr_db, rate), "needed_peak_snr_db": peak}
