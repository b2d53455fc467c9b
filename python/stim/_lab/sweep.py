# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps.

Batches are counted in their own order, and a detector stops at the first batch that ends it. Work
that ran ahead of that is thrown away, so the counts do not depend on how many workers there are.
"""
from __future__ import annotations

import collections
import itertools
import math
import os
from typing import (Any, Callable, Deque, Dict, Iterator, List, Mapping, Optional, Sequence, Tuple,
                    Union)

from numpy.typing import ArrayLike

from .. import _checks, stim_python
from .._fading import CheckedFading, Fading
from .._scheme import PacketFormat, Scheme
from . import results
from .detectors import BASELINE, Detectors, Named, by_name
from .frames import CodedJob, FrameJob
from .job import Job, Tally, digest, short_id
from .journal import Journal, Name, Progress
from .modem import ModemJob
from .results import Point
from .workers import Submit, result_of, workers_for

Watcher = Callable[[float, float], None]  # the SNR at hand, and the share of it that is done
_DEFAULT_SNRS = (0, 2, 4, 6, 8, 10)


def _refuse(why: str, **settings: Any) -> None:
    for name, value in settings.items():
        if value is not None:
            raise ValueError(f"{name} cannot be set {why}")


def _job_for(link: Union[Scheme, PacketFormat], n_rx: int, named: Named, seed: int,
             fading: CheckedFading, iterations: Optional[int], damping: Optional[float],
             csi_error: float, packet_size: int, passes: Optional[int], perfect_sync: bool,
             max_cfo: float, air: Mapping[str, Any]) -> Job:
    if not isinstance(link, PacketFormat):
        _refuse("for a Scheme; it needs a PacketFormat", air=air or None, passes=passes)
        return FrameJob(link, n_rx, named, seed, fading, iterations, damping, csi_error)
    for name in named:
        if named[name] is not None or name.startswith(BASELINE):
            instead = "" if named[name] else "; for packets of OFDM, set the waveform to ofdm"
            raise ValueError(f"the detector {name} is for uncoded frames, not packets{instead}")
    length = _checks.integer("packet_size", packet_size, 1, stim_python.MAX_PAYLOAD)
    if perfect_sync:
        _refuse("with perfect_sync, which leaves out the waveform", air=air or None)
        return CodedJob(link, n_rx, list(named), seed, fading, iterations, damping, csi_error,
                        length, passes)
    _refuse("for the whole modem; set perfect_sync too", iterations=iterations, damping=damping,
            csi_error=csi_error or None)
    return ModemJob(link, n_rx, list(named), seed, fading, length, passes,
                    _checks.real("max_cfo", max_cfo), air)


def checked_levels(name: str, given: ArrayLike) -> List[float]:
    values: List[float] = _checks.numeric(name, given, "iuf").astype(float).ravel().tolist()
    if not all(abs(value) <= 200 for value in values):
        raise ValueError(f"{name} is {given!r}; each value must be -200 to 200")
    return values


class Sweep:
    """The arguments are those of ber()."""

    def __init__(self, link: Union[Scheme, PacketFormat], n_rx: int = 4,
                 detectors: Detectors = "auto", *, seed: int = 0,
                 min_errors: Optional[int] = None, max_frames: Optional[int] = None,
                 fading: Fading = Fading(), iterations: Optional[int] = None,
                 damping: Optional[float] = None, packet_size: int = 200,
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO,
                 air: Optional[Mapping[str, Any]] = None, passes: Optional[int] = None,
                 perfect_sync: bool = False, csi_error: float = 0, label: Optional[str] = None,
                 drawn_tx: Optional[int] = None, **unknown: Any) -> None:
        if unknown:
            raise ValueError(f"there is no setting {min(unknown)!r}; help(stim.ber) lists them")
        if not isinstance(air, (Mapping, type(None))):
            raise ValueError(f"air is {air!r}; it must be a dict of stim.Air's settings")
        scheme = _checks.instance("scheme", link.scheme if isinstance(link, PacketFormat) else link,
                                  Scheme)
        n_rx, seed = _checks.integer("n_rx", n_rx, 1, 16), _checks.seed(seed)
        checked = CheckedFading(fading, n_rx, scheme.n_tx, drawn_tx)
        self.job = _job_for(
            link, n_rx, by_name(detectors), seed, checked,
            None if iterations is None else _checks.integer("iterations", iterations),
            None if damping is None else _checks.real("damping", damping),
            _checks.real("csi_error", csi_error), packet_size,
            None if passes is None else _checks.integer("passes", passes, 1, 32), perfect_sync,
            max_cfo, air or {})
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
                          for name in self.job.detectors}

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

    def _measure(self, snr_db: float, chosen: Sequence[bool], journal: Journal, submit: Submit,
                 width: int, watch: Optional[Watcher]) -> List[Tally]:
        """A tally for each detector; empty for those that are not chosen."""
        name: Name = snr_db if all(chosen) else f"{snr_db} {chosen}"
        done = journal.points.get(name) or Progress(0, 0, [Tally() for _ in chosen])
        ahead: Deque[Tuple[Any, int]] = collections.deque()
        batch, frames = done.batches, done.frames

        def tick() -> None:
            if watch:
                tallies = itertools.compress(done.tallies, chosen)
                watch(snr_db, min(1.0, *map(self.share_done, tallies)))

        while any(wanted := [on and self.share_done(tally) < 1
                             for on, tally in zip(chosen, done.tallies)]):
            while len(ahead) < 2 * width and frames < self.max_frames:
                count = min(self.job.batch_size(batch), self.max_frames - frames)
                ahead.append((submit(self.job.run, snr_db, batch, count, wanted), count))
                batch, frames = batch + 1, frames + count
            future, count = ahead.popleft()
            tallies = [old.plus(new) if on else old
                       for old, new, on in zip(done.tallies, result_of(future, tick), wanted)]
            done = Progress(done.batches + 1, done.frames + count, tallies)
            journal.note(name, done)
            tick()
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

    def points(self, levels_db: ArrayLike, journal: Journal, workers: Optional[int] = None,
               scheduler: Optional[str] = None, watch: Optional[Watcher] = None,
               per_bit: bool = False) -> Iterator[Point]:
        """The levels are SNRs, or with `per_bit` values of Eb/N0."""
        names = self.job.detectors
        levels = checked_levels("ebn0_db" if per_bit else "snr_db", levels_db)
        offsets = [10 * math.log10(self.settings(name)["rate"]) * per_bit for name in names]
        with workers_for(workers, scheduler) as (submit, width):
            for level in levels:
                measured: Dict[float, List[Tally]] = {}
                for index, offset in enumerate(offsets):
                    if offset not in measured:
                        measured[offset] = self._measure(
                            level + offset, [other == offset for other in offsets], journal, submit,
                            width, watch)
                    yield self._point(names[index], level + offset, measured[offset][index])


def ber(link: Union[Scheme, PacketFormat], n_rx: int = 4, detectors: Detectors = "auto",
        snr_db: ArrayLike = _DEFAULT_SNRS, *, workers: Optional[int] = None,
        scheduler: Optional[str] = None, checkpoint: "Union[str, os.PathLike[str], None]" = None,
        ebn0_db: Optional[ArrayLike] = None, **settings: Any) -> List[Point]:
    """Error rates for each SNR and detector, as the dicts that `gr_stim ber --json` prints.

    With a Scheme as `link`, it sends the paper's uncoded frames with perfect synchronization. With
    a PacketFormat it sends packets through the whole modem, and counts a packet as a frame.
    `ebn0_db` gives the points as values of Eb/N0, in place of `snr_db`.

    `detectors` are names of methods. For a Scheme they may also be the baseline 'ofdm:MODULATION',
    or functions f(y, h, noise_var) that take and return what Detector.detect does. All of them see
    the same frames. The other keywords are:

    seed                 fixes the random draws, whatever the number of workers
    min_errors           the errors that end a point; by default 1000 bits, or 100 packets
    max_frames           the most frames for a point; by default 10^7 frames, or 10^4 packets
    fading               a stim.Fading
    drawn_tx             draws the channels for this many transmit antennas and uses the first
                         n_tx, so that links with different n_tx meet the same channels
    csi_error            the power of the error in the detectors' taps, over the channel's power
    iterations, damping  as in Detector
    label                a name for these points in plots

    And for packets:

    packet_size          in bytes; by default 200
    passes               the most passes of the decoding loop
    perfect_sync         if true, the receiver is told the timing, the carrier and the channel.
                         csi_error, iterations and damping apply to packets only then.
    max_cfo              each packet has a random carrier offset up to this size
    air                  a dict of stim.Air's impairments. A pair (low, high) in place of a number
                         draws it anew for each packet.

    It runs on `workers` threads, by default one a core, or on the Dask cluster at `scheduler`.
    With a `checkpoint` file, the same call resumes where it was stopped.
    """
    if ebn0_db is not None and snr_db is not _DEFAULT_SNRS:
        raise ValueError("snr_db and ebn0_db are both given; give one of them")
    sweep = Sweep(link, n_rx, detectors, **settings)
    return list(sweep.points(snr_db if ebn0_db is None else ebn0_db, sweep.journal(checkpoint),
                             workers, scheduler, per_bit=ebn0_db is not None))
