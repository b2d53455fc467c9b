# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps.

Batches are counted in their own order, and a detector stops at the first batch that ends it. Work
that ran ahead of that is thrown away, so the counts do not depend on how many workers there are.
"""
import collections
import hashlib
import os
from typing import Any, Callable, Deque, Iterator, List, Optional, Sequence, Tuple, Union

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, stim_python
from .._detector import Detector
from .._fading import Fading
from .._files.sigmf import FORMAT_KEYS, SCHEME_KEYS
from .._scheme import PacketFormat, Scheme, modulation_name
from . import results
from .job import Job, Tally
from .journal import Journal, Progress
from .results import Point
from .workers import Submit, workers_for

Watcher = Callable[[float, float], None]  # the SNR at hand, and the share of it that is done


def _detector_names(detectors: Union[str, Sequence[str]]) -> List[str]:
    names = []
    for typed in detectors.split(",") if isinstance(detectors, str) else detectors:
        name = _checks.text("a detector", typed).strip().lower()
        if name == "ofdm":
            raise ValueError("a detector is 'ofdm'; it must have a modulation, as in ofdm:qam8")
        names.append("ofdm:" + modulation_name(name[5:]) if name.startswith("ofdm:") else name)
    if not names:
        raise ValueError("detectors is empty; it must name at least one")
    return list(dict.fromkeys(names))


class Sweep:
    """The arguments are those of ber()."""

    def __init__(self, link: Union[Scheme, PacketFormat], n_rx: int = 4,
                 detectors: Union[str, Sequence[str]] = "auto", *, seed: int = 0,
                 min_errors: Optional[int] = None, max_frames: Optional[int] = None,
                 fading: Fading = Fading(), iterations: Optional[int] = None,
                 damping: Optional[float] = None, packet_size: int = 200,
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO) -> None:
        packets = None
        if isinstance(link, PacketFormat):
            if iterations is not None or damping is not None:
                raise ValueError("iterations and damping cannot be set for packets")
            packets = (link,
                       _checks.integer("packet_size", packet_size, 1, stim_python.MAX_PAYLOAD),
                       _checks.real("max_cfo", max_cfo))
        scheme = _checks.instance("scheme", packets[0].scheme if packets else link, Scheme)
        self.job = Job(
            scheme, _checks.integer("n_rx", n_rx, 1, 16), _detector_names(detectors),
            _checks.seed(seed), _checks.instance("fading", fading, Fading),
            None if iterations is None else _checks.integer("iterations", iterations),
            None if damping is None else _checks.real("damping", damping), packets)
        errors, frames = (100, 10 ** 4) if packets else (1000, 10 ** 7)
        self._min_errors = _checks.integer("min_errors",
                                           errors if min_errors is None else min_errors, 1, 2 ** 62)
        self._max_frames = _checks.integer("max_frames",
                                           frames if max_frames is None else max_frames, 1, 2 ** 62)
        self.key = hashlib.sha256(f"{self.job.key} {self._min_errors} "
                                  f"{self._max_frames}".encode()).hexdigest()
        self._settings = {**{key: getattr(scheme, key) for key in SCHEME_KEYS},
                          "n_rx": self.job.n_rx,
                          "channel": str(fading), "seed": self.job.seed,
                          "iterations": self.job.iterations, "damping": self.job.damping}
        self._methods = {name: Detector(scheme, self.job.n_rx).method if name == "auto" else name
                         for name in self.job.detectors}
        if packets:
            self._settings.update({key: getattr(link, key) for key in FORMAT_KEYS},
                                  packet_size=packets[1], max_cfo=packets[2])

    def _share_done(self, tally: Tally) -> float:
        errors = tally.frame_errors if self.job.packets else tally.bit_errors
        return max(errors / self._min_errors, tally.frames / self._max_frames)

    def _wanted(self, progress: Progress) -> List[bool]:
        return [self._share_done(tally) < 1 for tally in progress.tallies]

    def _measure(self, snr_db: float, journal: Journal, submit: Submit, width: int,
                 watch: Optional[Watcher]) -> List[Tally]:
        done = journal.points.get(snr_db) or Progress(0, 0, [Tally() for _ in self.job.detectors])
        ahead: Deque[Tuple[Any, int]] = collections.deque()
        batch, frames = done.batches, done.frames
        while any(wanted := self._wanted(done)):
            while len(ahead) < 2 * width and frames < self._max_frames:
                count = min(self.job.batch_size(batch), self._max_frames - frames)
                ahead.append((submit(self.job.run, snr_db, batch, count, wanted), count))
                batch, frames = batch + 1, frames + count
            future, count = ahead.popleft()
            tallies = [old.plus(new) if on else old
                       for old, new, on in zip(done.tallies, future.result(), wanted)]
            done = Progress(done.batches + 1, done.frames + count, tallies)
            journal.note(snr_db, done)
            if watch:
                watch(snr_db, min(1.0, *map(self._share_done, tallies)))
        for future, _ in ahead:
            future.cancel()
        return done.tallies

    def _point(self, detector: str, snr_db: float, tally: Tally) -> Point:
        kinds = stim_python.bits_by_kind(self.job.scheme)
        if detector.startswith("ofdm:"):
            kinds = (0, 0, tally.bits // tally.frames)
        point = results.point_from(detector, snr_db, tally, () if self.job.packets else kinds)
        if self.job.packets:
            point["lost"] = tally.lost
        return {**point, "method": self._methods[detector], **self._settings,
                "version": results.VERSION}

    def points(self, snr_db: ArrayLike, journal: Journal, workers: Optional[int] = None,
               scheduler: Optional[str] = None, watch: Optional[Watcher] = None) -> Iterator[Point]:
        values = _checks.numeric("snr_db", snr_db, "iuf").astype(float).ravel()
        if not np.all(np.abs(values) <= 200):
            raise ValueError(f"snr_db is {snr_db!r}; each value must be -200 to 200")
        with workers_for(workers, scheduler) as (submit, width):
            for snr in values.tolist():
                tallies = self._measure(snr, journal, submit, width, watch)
                for detector, tally in zip(self.job.detectors, tallies):
                    yield self._point(detector, snr, tally)


def ber(link: Union[Scheme, PacketFormat], n_rx: int = 4,
        detectors: Union[str, Sequence[str]] = "auto",
        snr_db: ArrayLike = (0, 2, 4, 6, 8, 10), *, workers: Optional[int] = None,
        scheduler: Optional[str] = None, checkpoint: "Union[str, os.PathLike[str], None]" = None,
        **settings: Any) -> List[Point]:
    """Error rates for each SNR and detector, as the dicts that `gr_stim ber --json` prints.

    `link` is a Scheme, for the paper's link; or a PacketFormat, for the whole modem, where frames
    are packets. `detectors` are methods, or the baseline 'ofdm:MODULATION'. The settings:

    seed                  gives the same counts for any number of workers
    min_errors            ends a point: 1000 bit errors, or 100 packet errors, by default
    max_frames            likewise: 10^7 frames, or 10^4 packets
    fading                a stim.Fading
    iterations, damping   of the detectors
    packet_size, max_cfo  for packets: bytes, and the range of their random carrier offset

    It runs on `workers` threads, by default one a core, or on the Dask cluster at `scheduler`.
    With a `checkpoint` file, the same call resumes where it was stopped.
    """
    sweep = Sweep(link, n_rx, detectors, **settings)
    journal = Journal(None if checkpoint is None else os.fspath(checkpoint), sweep.key)
    return list(sweep.points(snr_db, journal, workers, scheduler))
