# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved samples of some type, in a stream of bytes."""
import re
from dataclasses import dataclass, field
from typing import Any, Callable, Dict, Iterable, Iterator, List, Optional, Protocol, Tuple

import numpy as np

from .._checks import Samples

Json = Dict[str, Any]

# The endings of raw files, and SigMF's name for the type of each. Those names are endings too.
ENDINGS = {"cf32": "cf32", "cfile": "cf32", "fc32": "cf32", "complex": "cf32", "complex64": "cf32",
           "cf64": "cf64", "fc64": "cf64", "cs32": "ci32", "sc32": "ci32", "c32": "ci32",
           "cs16": "ci16", "sc16": "ci16", "c16": "ci16", "short": "ci16", "complex32s": "ci16",
           "sc16q11": "ci16", "cu16": "cu16", "complex32u": "cu16", "cs8": "ci8", "sc8": "ci8",
           "c8": "ci8", "complex16s": "ci8", "cu8": "cu8", "uc8": "cu8", "complex16u": "cu8"}
_PATTERN = re.compile(r"c(f32|f64|i32|i16|i8|u32|u16|u8)(_le|_be)?")


class Readable(Protocol):
    def read(self, count: int, /) -> bytes: ...


def rate_or_none(value: Any) -> Optional[float]:
    return float(value) if type(value) in (int, float) and 0 < value <= 1e12 else None


def frequency_or_none(value: Any) -> Optional[float]:
    return float(value) if type(value) in (int, float) and abs(value) <= 1e12 else None


@dataclass(frozen=True)
class SampleType:
    """How one part, I or Q, is stored."""

    kind: str  # f, i or u
    size: int  # bytes
    order: str = "<"
    bits: int = 0  # that an integer uses, if fewer than it has

    @staticmethod
    def named(name: str) -> "Optional[SampleType]":
        """From SigMF's name for it, or a usual file extension."""
        match = _PATTERN.fullmatch(ENDINGS.get(name.lower(), name.lower()))
        if not match:
            return None
        return SampleType(match[1][0], int(match[1][1:]) // 8, ">" if match[2] == "_be" else "<",
                          12 if name.lower() == "sc16q11" else 0)

    def __str__(self) -> str:
        """SigMF's name."""
        order = "" if self.size == 1 else "_le" if self.order == "<" else "_be"
        return f"c{self.kind}{8 * self.size}{order}"

    def decode(self, data: "bytes | memoryview") -> Samples:
        """Integers are scaled to a full scale of 1."""
        if self.size == 3:  # WAV's 24 bits
            wide = np.zeros((len(data) // 3, 4), np.uint8)
            wide[:, 1:] = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return SampleType("i", 4).decode(wide.tobytes())
        parts = np.frombuffer(data, f"{self.order}{self.kind}{self.size}")
        half = 2.0 ** ((self.bits or 8 * self.size) - 1)
        if self.kind == "u":
            parts = parts - (half - 0.5)
        with np.errstate(all="ignore"):  # the receiver deals with what is not finite
            floats = parts.astype(np.float32, copy=False)
        return (floats if self.kind == "f" else floats / np.float32(half)).view(np.complex64)


@dataclass
class Source:
    """One file's channels."""

    name: str
    stream: Readable
    sample_type: SampleType
    n_channels: int
    size: Optional[int]  # the most bytes of the stream that count, if known
    type_from: str = "header"  # or "metadata", "flag", or a "guess" that --datatype overrules
    sample_rate: Optional[float] = None
    rate_from: str = "header"  # or "metadata" or "name"
    frequency: Optional[float] = None  # of the recording's centre
    skips: List[Tuple[int, int]] = field(default_factory=list)  # (before this sample, bytes)
    settings: Json = field(default_factory=dict)  # the packet format, if recorded
    fields: Json = field(default_factory=dict)  # SigMF's global object
    entries: Callable[[str], Iterable[Json]] = lambda key: ()  # its "captures" or "annotations"
    is_member: bool = False  # of an archive or a collection
    remarks: List[str] = field(default_factory=list)
    latest_bytes: bytes = b""  # from which the latest chunk was decoded

    @property
    def sample_size(self) -> int:
        return 2 * self.sample_type.size * self.n_channels

    @property
    def n_samples(self) -> Optional[int]:
        if self.size is None:
            return None
        return max(0, self.size - sum(count for _, count in self.skips)) // self.sample_size

    def _pieces(self, count: int) -> Iterator[bytes]:
        """Up to `count` bytes."""
        while count > 0:
            piece = self.stream.read(min(count, 1 << 22))
            if not piece:
                return
            count -= len(piece)
            yield piece

    def chunks(self, length: int) -> Iterator[Samples]:
        """All are `length` samples long but the last. A cut-off last sample is left out."""
        position, skips = 0, self.skips[::-1]
        end = self.n_samples if self.n_samples is not None else 1 << 62
        while position < end:
            stop, pieces = min(position + length, end), []
            wanted = (stop - position) * self.sample_size
            while position < stop:
                while skips and skips[-1][0] <= position:
                    for _ in self._pieces(skips.pop()[1]):
                        pass
                until = min(stop, skips[-1][0]) if skips else stop
                pieces += list(self._pieces((until - position) * self.sample_size))
                position = until
            self.latest_bytes = data = b"".join(pieces)
            whole = len(data) - len(data) % self.sample_size
            if whole:
                yield self.sample_type.decode(memoryview(data)[:whole]).reshape(-1, self.n_channels)
            if len(data) < wanted:
                return
