# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a sweep so far, kept so that it can be resumed.

It is JSON lines: a heading, and then the state of one SNR point after each batch. The last line
for a point holds. A line that a kill cut short is passed over.
"""
import json
import os
from dataclasses import dataclass
from typing import Dict, List, Optional

from .._files.output import naming, write_whole
from .job import Tally

_VERSION = 1
_MOST_LINES = 10000


@dataclass
class Progress:
    """Of one SNR point."""

    batches: int
    frames: int
    tallies: List[Tally]


class Journal:
    """With no path, it keeps nothing."""

    def __init__(self, path: Optional[str], key: str) -> None:
        self._path = path
        self._heading = {"gr_stim_checkpoint": _VERSION, "sweep": key}
        self._n_lines = 0
        self.points: Dict[float, Progress] = {}
        if path is not None:
            if os.path.isfile(path) and os.path.getsize(path):
                self._load(path)
            self._rewrite(path)

    def _load(self, path: str) -> None:
        with open(path, "rb") as lines:
            if lines.readline(1000).strip() != json.dumps(self._heading).encode():
                raise ValueError(f"{path} is not a checkpoint of this sweep; name another file, "
                                 "or give the settings that made it")
            for line in lines:
                try:
                    snr_db, batches, frames, rows = json.loads(line)
                    self.points[snr_db] = Progress(int(batches), int(frames),
                                                   [Tally._make(map(int, row)) for row in rows])
                except (ValueError, TypeError):
                    continue

    def _line(self, snr_db: float) -> bytes:
        point = self.points[snr_db]
        return json.dumps([snr_db, point.batches, point.frames, point.tallies]).encode() + b"\n"

    def _rewrite(self, path: str) -> None:
        write_whole(path, json.dumps(self._heading).encode() + b"\n"
                    + b"".join(map(self._line, self.points)))
        self._n_lines = 0

    def note(self, snr_db: float, progress: Progress) -> None:
        self.points[snr_db] = progress
        self._n_lines += 1
        if self._path is None:
            return
        if self._n_lines > _MOST_LINES or not os.path.exists(self._path):
            self._rewrite(self._path)
            return
        with naming(self._path), open(self._path, "ab") as file:
            file.write(self._line(snr_db))
