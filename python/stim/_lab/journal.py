# SPDX-License-Identifier: GPL-3.0-or-later
"""The counts of a sweep so far, kept so that it can be resumed.

It is JSON lines: a heading, and then the state of one SNR point after each batch. The last line
for a point holds. A line that a kill cut short is passed over.
"""
import json
import os
from dataclasses import dataclass
from typing import Dict, List, Optional, Union

from .._files.output import naming, write_whole
from .job import Tally

_VERSION = 1
_MOST_LINES = 10000

Name = Union[float, str]  # a point's SNR, or a text for other work


@dataclass
class Progress:
    """Of one SNR point."""

    batches: int
    frames: int
    tallies: List[Tally]


class Journal:
    """With no path, it keeps nothing. `released_key` is the same sweep's key in version 1.0.0."""

    def __init__(self, path: Optional[str], key: str, released_key: str = "") -> None:
        self._path, self._released_key = path, released_key
        self._heading = {"gr_stim_checkpoint": _VERSION, "sweep": key}
        self._n_lines = 0
        self.points: Dict[Name, Progress] = {}
        if path is not None:
            if os.path.isfile(path) and os.path.getsize(path):
                self._load(path)
            self._rewrite(path)

    def _load(self, path: str) -> None:
        with open(path, "rb") as lines:
            heading = lines.readline(1000).strip()
            if heading == json.dumps({**self._heading, "sweep": self._released_key}).encode():
                raise ValueError(f"{path} holds counts of the whole modem of gr-stim 1.0.0. The "
                                 "receiver has changed since, so they no longer apply; name "
                                 "another file")
            if heading != json.dumps(self._heading).encode():
                raise ValueError(f"{path} is not a checkpoint of this sweep; name another file, "
                                 "or give the settings that made it")
            for line in lines:
                try:
                    name, batches, frames, rows = json.loads(line)
                    self.points[name] = Progress(int(batches), int(frames),
                                                 [Tally(*map(int, row)) for row in rows])
                except (ValueError, TypeError):
                    continue

    def _line(self, name: Name) -> bytes:
        point = self.points[name]
        return json.dumps([name, point.batches, point.frames, point.tallies]).encode() + b"\n"

    def _rewrite(self, path: str) -> None:
        write_whole(path, json.dumps(self._heading).encode() + b"\n"
                    + b"".join(map(self._line, self.points)))
        self._n_lines = 0

    def note(self, name: Name, progress: Progress) -> None:
        self.points[name] = progress
        self._n_lines += 1
        if self._path is None:
            return
        if self._n_lines > _MOST_LINES + len(self.points) or not os.path.exists(self._path):
            self._rewrite(self._path)
            return
        with naming(self._path), open(self._path, "ab") as file:
            file.write(self._line(name))
