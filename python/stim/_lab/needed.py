# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that a link needs to reach an error rate, found with few frames.

A few short trials find the neighbourhood. Then each round sends new frames a little below and a
little above the estimate, and a logistic curve is fitted to the trials that lie near it. Nearly
every frame is thus spent close to the target, and the whole search costs about as much as one point
of a sweep.
"""
from __future__ import annotations

import functools
import itertools
import math
import os
from typing import Any, Iterator, List, NamedTuple, Optional, Sequence, Tuple, Union

import numpy as np

from .. import _checks
from .._scheme import PacketFormat, Scheme
from . import results
from .detectors import Detectors
from .job import Tally
from .journal import Journal, Progress
from .results import Point
from .sweep import Sweep, Watcher
from .workers import Submit, result_of, workers_for

LOWEST_DB, HIGHEST_DB = -30, 60
_START_DB, _STEP_DB = 10, 4
# In units of the logit, ln(p / (1 - p)): where the trials stand, and how far off a trial may be
# before the true curve bends away from the fitted one.
_SPREAD, _NEAR = 0.6, 1.8
_SLOPES = np.geomspace(0.02, 12, 28)[:, None]  # of the logit, for each dB
_OFFSETS_DB = np.sinh(np.linspace(-5.3, 5.3, 301)) / 10  # from the estimate; densest close to it


class _Trial(NamedTuple):
    snr_db: float
    tally: Tally


class _Fit(NamedTuple):
    snr_db: float
    low: float = -math.inf
    high: float = math.inf
    slope: float = 0.6


def _total(trials: Sequence[_Trial]) -> Tally:
    return Tally(*map(sum, zip(*(trial.tally for trial in trials))))


def _distance(trial: _Trial, fit: _Fit) -> float:
    """Up to 1 counts as near."""
    return abs(trial.snr_db - fit.snr_db) * fit.slope / _NEAR


def _in_range(fit: _Fit) -> bool:
    return LOWEST_DB <= fit.snr_db <= HIGHEST_DB


class _Search:
    """For one detector. `kind` is 'fer' or 'ber'."""

    def __init__(self, sweep: Sweep, index: int, kind: str, target: float, journal: Journal,
                 submit: Submit, watch: Optional[Watcher]) -> None:
        self._sweep, self._index, self._kind, self._target = sweep, index, kind, target
        self._journal, self._submit, self._watch = journal, submit, watch
        self._wanted = [i == index for i in range(len(sweep.job.detectors))]
        self._n_batches, self._done = 0, 0.0
        self.trials: List[_Trial] = []

    def _counts(self, tally: Tally) -> Tuple[int, int]:
        """The errors, and the chances of one."""
        if self._kind == "fer":
            return tally.frame_errors, tally.frames
        return tally.bit_errors, tally.bits

    def _try(self, snrs: Sequence[float], n_frames: int) -> None:
        """Sends n_frames new frames at each SNR, in batches that the workers share."""
        job = self._sweep.job
        size = 8 if job.counts_packets else job.batch_size(1000)
        work: List[Tuple[float, str, Any]] = []
        for snr_db in snrs:
            for first in range(0, n_frames, size):
                name = f"{self._kind} {self._target} {self._index} {self._n_batches}"
                work.append((snr_db, name, None if name in self._journal.points else self._submit(
                    job.run, snr_db, self._n_batches, min(size, n_frames - first), self._wanted)))
                self._n_batches += 1
        for snr_db, name, future in work:
            if future:
                tallies = result_of(future, functools.partial(self._tick, snr_db))
                self._journal.note(name, Progress(1, 0, [tallies[self._index]]))
            tally = self._journal.points[name].tallies[0]
            if self.trials and self.trials[-1].snr_db == snr_db:
                tally = tally.plus(self.trials.pop().tally)
            self.trials.append(_Trial(snr_db, tally))
            self._tick(snr_db)

    def _tick(self, snr_db: float) -> None:
        if self._watch:
            self._watch(snr_db, min(1.0, self._done))

    def _is_above_target(self, snr_db: float) -> bool:
        """A rough answer, from a few errors or from the frames that should have had them."""
        n_frames = 4
        while True:
            self._try([snr_db], n_frames)
            tally = self.trials[-1].tally
            errors, chances = self._counts(tally)
            burst = tally.squared_errors / errors if errors and self._kind == "ber" else 1
            if (min(errors, 3 * burst) > self._target * chances and tally.frame_errors >= 3
                    or self._target * chances >= 3 * burst
                    or tally.frames >= self._sweep.max_frames / 8):
                return errors > self._target * chances
            n_frames = tally.frames

    def _neighbourhood(self) -> float:
        snr_db, above = _START_DB, self._is_above_target(_START_DB)
        step = _STEP_DB if above else -_STEP_DB
        while LOWEST_DB <= snr_db <= HIGHEST_DB and self._is_above_target(snr_db + step) == above:
            snr_db += step
        return snr_db + step / 2

    def _near(self, fit: _Fit) -> Tally:
        return _total([trial for trial in self.trials if _distance(trial, fit) <= 1])

    def _fit(self, last: _Fit) -> _Fit:
        """The median and the 95% interval of the crossing. Trials far from it count for less."""
        trust = [1 / max(1, _distance(trial, last)) ** 2 for trial in self.trials]
        # Bit errors come in bursts, and each burst is worth one independent event.
        squares, errors = np.dot(trust, [(trial.tally.squared_errors, trial.tally.bit_errors)
                                         for trial in self.trials])
        burst = squares / errors if self._kind == "ber" and errors else 1
        crossings = last.snr_db + _OFFSETS_DB
        log_weight = np.log(np.gradient(crossings)) - 0.5 * (np.log(_SLOPES / 0.6) / 1.2) ** 2
        for trial, share in zip(self.trials, trust):
            wrong, chances = self._counts(trial.tally)
            logit = (math.log(self._target / (1 - self._target))
                     - _SLOPES * (trial.snr_db - crossings))
            log_weight += (wrong * logit - chances * np.logaddexp(0, logit)) * share / burst
        weight = np.exp(log_weight - log_weight.max())
        weight /= weight.sum()
        shares = weight.sum(axis=0)
        middle, low, high = np.interp([0.5, 0.025, 0.975], np.cumsum(shares) - shares / 2,
                                      crossings)
        return _Fit(middle, low, high, math.exp(np.sum(weight * np.log(_SLOPES))))

    def run(self) -> Optional[_Fit]:
        """None if the error rate does not cross the target between the lowest and highest SNR."""
        fit = _Fit(self._neighbourhood())
        n_frames = max(4, max(trial.tally.frames for trial in self.trials) // 2)
        for round_number in itertools.count():
            fit = self._fit(self._fit(fit)) if _in_range(fit) else fit
            # Errors that were made far from the target say little of it, and do not count.
            near = self._near(fit)
            self._done = self._sweep.share_done(near)
            spare = self._sweep.max_frames - _total(self.trials).frames
            if (self._done >= 1 and round_number >= 3) or spare < 2 or not _in_range(fit):
                break
            if self._done > 0:
                n_frames = int(near.frames * min(0.25, 0.55 * (1 - self._done) / self._done))
            else:
                n_frames *= 2
            spread = min(2, max(0.05, _SPREAD / fit.slope))
            self._try([round(fit.snr_db + side * spread, 2) for side in (-1, 1)],
                      min(max(8, n_frames), spare // 2))
        return fit if _in_range(fit) else None


def search(sweep: Sweep, kind: str, target: float, journal: Journal, workers: Optional[int] = None,
           scheduler: Optional[str] = None, watch: Optional[Watcher] = None) -> Iterator[Point]:
    """A row for each detector, with the SNR at which 'fer' or 'ber' falls to the target."""
    most = 0.9 if kind == "fer" else 0.3
    if not 0 < target <= most:
        raise ValueError(f"the target {kind} is {target:g}; it must be above 0 and at most {most}")
    job = sweep.job
    chances = sweep.max_frames * (1 if kind == "fer" else job.bits_per_trial())
    if target * chances < 3:
        raise ValueError(f"max_frames is {sweep.max_frames}, which is too few to see a {kind} of "
                         f"{target:g}; raise it")
    with workers_for(workers, scheduler) as (submit, _):
        for index, detector in enumerate(job.detectors):
            one = _Search(sweep, index, kind, target, journal, submit, watch)
            fit, total, settings = one.run(), _total(one.trials), sweep.settings(detector)
            snr_db, low, high = (round(float(db), 2) for db in fit[:3]) if fit else (None,) * 3
            yield {"detector": detector, f"target_{kind}": target, "snr_db": snr_db,
                   "snr_low": low, "snr_high": high,
                   "ebn0_db": results.ebn0_db(snr_db, settings["rate"]), "frames": total.frames,
                   "frame_errors": total.frame_errors, **settings}


def needed_snr(link: Union[Scheme, PacketFormat], n_rx: int = 4, detectors: Detectors = "auto", *,
               fer: Optional[float] = None, ber: Optional[float] = None,
               workers: Optional[int] = None, scheduler: Optional[str] = None,
               checkpoint: "Union[str, os.PathLike[str], None]" = None,
               **settings: Any) -> List[Point]:
    """The SNR at which each detector reaches a frame (or packet) error rate, or a bit error rate.

    Returns a dict for each detector, with snr_db, its 95% interval snr_low to snr_high, and
    ebn0_db. They are None if no SNR from -30 to 60 dB gives that rate. The other arguments are
    those of stim.ber; min_errors sets the precision.
    """
    if (fer is None) == (ber is None):
        raise ValueError("give one target: fer or ber")
    kind, target = ("ber", ber) if fer is None else ("fer", fer)
    sweep = Sweep(link, n_rx, detectors, **settings)
    return list(search(sweep, kind, _checks.real(kind, target), sweep.journal(checkpoint), workers,
                       scheduler))
