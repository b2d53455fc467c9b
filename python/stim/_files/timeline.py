# SPDX-License-Identifier: GPL-3.0-or-later
"""Carrying SigMF's captures and annotations over to a recording that is made from another."""
from typing import Any, Iterator, List, Optional

from .source import Json, Source, frequency_or_none

_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")


def _is_index(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1 << 63


class Timeline:
    """The new recording is resampled by `ratio`, then `delay` samples late, on a clock that is
    `clock_ppm` fast, and its signal is `shift` Hz higher."""

    def __init__(self, source: Source, ratio: float, delay: float, clock_ppm: float,
                 shift: float) -> None:
        self._source, self._delay, self._shift = source, delay, shift
        self._scale = ratio * (1 + clock_ppm * 1e-6)
        # Indices count from core:offset, though some writers count from the file's start anyway.
        offset = source.fields.get("core:offset", 0)
        first = next((entry["core:sample_start"] for entry in self._entries("captures")), offset)
        self._origin = offset if _is_index(offset) and first >= offset else 0

    def _entries(self, key: str) -> Iterator[Json]:
        return (entry for entry in self._source.entries(key)
                if _is_index(entry.get("core:sample_start")))

    def _moved(self, entry: Json, delay: float) -> Json:
        start = (entry["core:sample_start"] - self._origin) * self._scale + delay
        moved = {**entry, "core:sample_start": max(0, round(start))}
        for key in ("core:sample_count", "core:global_index"):
            if _is_index(entry.get(key)):
                moved[key] = round(entry[key] * self._scale)
        return moved

    def captures(self, frequency: Optional[float]) -> List[Json]:
        """`frequency` stands in for the first one's."""
        captures = [self._moved(entry, self._delay if index else 0)
                    for index, entry in enumerate(self._entries("captures"))]
        captures = captures or [{"core:sample_start": 0}]
        for capture in captures:
            capture.pop("core:header_bytes", None)
        if frequency is not None:
            captures[0]["core:frequency"] = frequency
        return captures

    def annotations(self) -> Iterator[Json]:
        for entry in self._entries("annotations"):
            moved = self._moved(entry, self._delay)
            for key in _EDGES:
                if (edge := frequency_or_none(entry.get(key))) is not None:
                    moved[key] = edge + self._shift
            yield moved
