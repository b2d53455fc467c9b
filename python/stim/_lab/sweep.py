# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps.

Batches are counted in their own order, and a detector stops at the first batch that ends it. Work
that ran ahead of that is thrown away, so the counts do not depend on how many workers there are.
"""
import collections
import os
from typing import (Any, Callable, Deque, Dict, Iterator, List, Mapping, Optional, Sequence, Tuple,
                    Union)

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, stim_python
from .._fading import CheckedFading, Fading
from .._scheme import PacketFormat, Scheme, modulation_name
from . import results
from .frames import FrameJob
from .job import Job, Tally, digest, short_id
from .journal import Journal, Progress
from .modem import ModemJob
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


def _refuse(why: str, **settings: Any) -> None:
    for name, value in settings.items():
        if value is not None:
            raise ValueError(f"{name} cannot be set {why}")


class Sweep:
    """The arguments are those of ber()."""

    def __init__(self, link: Union[Scheme, PacketFormat], n_rx: int = 4,
                 detectors: Union[str, Sequence[str]] = "auto", *, seed: int = 0,
                 min_errors: Optional[int] = None, max_frames: Optional[int] = None,
                 fading: Fading = Fading(), iterations: Optional[int] = None,
                 damping: Optional[float] = None, packet_size: int = 200,
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO,
                 air: Optional[Mapping[str, Any]] = None, passes: Optional[int] = None,
                 label: Optional[str] = None) -> None:
        scheme = _checks.instance("scheme", link.scheme if isinstance(link, PacketFormat) else link,
                                  Scheme)
        n_rx, seed = _checks.integer("n_rx", n_rx, 1, 16), _checks.seed(seed)
        names, checked = _detector_names(detectors), CheckedFading(fading, n_rx, scheme.n_tx)
        if not isinstance(air or {}, Mapping):
            raise ValueError(f"air is {air!r}; it must be a dict of stim.Air's settings")
        self.job: Job
        if isinstance(link, PacketFormat):
            _refuse("for packets", iterations=iterations, damping=damping)
            self.job = ModemJob(
                link, n_rx, names, seed, checked,
                _checks.integer("packet_size", packet_size, 1, stim_python.MAX_PAYLOAD),
                None if passes is None else _checks.integer("passes", passes, 1, 32),
                _checks.real("max_cfo", max_cfo), air or {})
        else:
            _refuse("for a Scheme; it needs a PacketFormat", air=air or None, passes=passes)
            self.job = FrameJob(
                link, n_rx, names, seed, checked,
                None if iterations is None else _checks.integer("iterations", iterations),
                None if damping is None else _checks.real("damping", damping))
        errors, frames = (100, 10 ** 4) if self.job.counts_packets else (1000, 10 ** 7)
        self._min_errors = _checks.integer("min_errors",
                                           errors if min_errors is None else min_errors, 1, 2 ** 62)
        self.max_frames = _checks.integer("max_frames",
                                          frames if max_frames is None else max_frames, 1, 2 ** 62)
        self.key = self._key_for(self.job.key)
        shared: Dict[str, Any] = {"n_rx": n_rx, "channel": str(fading), "seed": seed}
        if checked.snapshots is not None:
            shared["channel_id"] = short_id(_checks.complex64(checked.snapshots).tobytes())
        if label is not None:
            shared["label"] = _checks.text("label", label)
        self._settings = {name: {**self.job.settings(name), **shared, "version": results.VERSION}
                          for name in names}

    def _key_for(self, job_key: str) -> str:
        return digest(f"{job_key} {self._min_errors} {self.max_frames}".encode())

    def journal(self, path: "Union[str, os.PathLike[str], None]" = None) -> Journal:
        """Kept in the checkpoint file at `path`, if there is one."""
        return Journal(None if path is None else os.fspath(path), self.key,
                       self._key_for(self.job.released_key))

    def settings(self, detector: str) -> Dict[str, Any]:
        """The fields of this detector's rows that are the same at every SNR."""
        return self._settings[detector]

    def share_done(self, tally: Tally) -> float:
        errors = tally.frame_errors if self.job.counts_packets else tally.bit_errors
        return max(errors / self._min_errors, tally.frames / self.max_frames)

    def _wanted(self, progress: Progress) -> List[bool]:
        return [self.share_done(tally) < 1 for tally in progress.tallies]

    def _measure(self, snr_db: float, journal: Journal, submit: Submit, width: int,
                 watch: Optional[Watcher]) -> List[Tally]:
        done = journal.points.get(snr_db) or Progress(0, 0, [Tally() for _ in self.job.detectors])
        ahead: Deque[Tuple[Any, int]] = collections.deque()
        batch, frames = done.batches, done.frames
        while any(wanted := self._wanted(done)):
            while len(ahead) < 2 * width and frames < self.max_frames:
                count = min(self.job.batch_size(batch), self.max_frames - frames)
                ahead.append((submit(self.job.run, snr_db, batch, count, wanted), count))
                batch, frames = batch + 1, frames + count
            future, count = ahead.popleft()
            tallies = [old.plus(new) if on else old
                       for old, new, on in zip(done.tallies, future.result(), wanted)]
            done = Progress(done.batches + 1, done.frames + count, tallies)
            journal.note(snr_db, done)
            if watch:
                watch(snr_db, min(1.0, *map(self.share_done, tallies)))
        for future, _ in ahead:
            future.cancel()
        return done.tallies

    def _point(self, detector: str, snr_db: float, tally: Tally) -> Point:
        settings = self.settings(detector)
        point = results.point_from(detector, snr_db, tally, self.job.bits_by_kind(detector))
        if self.job.counts_packets:
            arrived = tally.frames - tally.lost
            point.update(lost=tally.lost, mean_passes=tally.passes / arrived if arrived else None)
        return {**point, "ebn0_db": results.ebn0_db(snr_db, settings["rate"]), **settings}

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
    return list(sweep.points(snr_db, sweep.journal(checkpoint), workers, scheduler))
