# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, whose headers are inline or in NAME.hdr.

A header is two serialised PMT dictionaries: one of fixed size, and one of the stream's tags. The
few fields that matter are looked up by name, since GNU Radio's own parser ends the process on a
damaged header, and pmt.deserialize allocates whatever a header asks for.
"""
import logging
import os
import re
import struct
from typing import Any, List, NamedTuple, Optional

from .._checks import printable
from .errors import DamagedError
from .folders import on_disk
from .inputs import Input, Stream
from .source import SampleType, Source, frequency_or_none, rate_or_none

_FIXED_SIZE = 149
_MOST_HEADER = 1 << 24
_START = re.compile(rb"[\x07\x09]\x07\x02\x00[\x04-\x07](strt|bytes|rx_rate|rx_time|size|type|cplx|"
                    rb"version)")
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}  # by PMT's tag
# By gr_file_types: byte, short, int, long, long long, float and double.
_TYPES = {0: ("i", 1), 1: ("i", 2), 2: ("i", 4), 3: ("i", 4), 4: ("i", 8), 5: ("f", 4), 6: ("f", 8)}
_log = logging.getLogger(__name__)


def _field(header: bytes, name: str) -> Any:
    """A number or a truth value, or None."""
    value = header.partition(b"\x07\x02" + struct.pack(">H", len(name)) + name.encode())[2][:9]
    if value[:1] in (b"\x00", b"\x01"):
        return value[0] == 0
    if len(value) == 9 and value[0] in _NUMBERS:
        return struct.unpack_from(_NUMBERS[value[0]], value, 1)[0]
    return None


class _Header(NamedTuple):
    n_bytes: int  # of the samples that follow; 0 if the sink was stopped before it could say
    item_size: int
    part: SampleType
    is_complex: bool
    rate: Optional[float]
    frequency: Optional[float]


def _read_header(name: str, stream: Stream) -> _Header:
    at, fixed = stream.tell(), stream.peek(_FIXED_SIZE)
    length, n_bytes, size, kind = (_field(fixed, key) for key in ("strt", "bytes", "size", "type"))
    if not (all(type(value) is int for value in (length, n_bytes, size, kind)) and kind in _TYPES
            and _FIXED_SIZE <= length <= _MOST_HEADER and n_bytes >= 0 and size > 0):
        raise DamagedError(f"{name}: the File Meta Sink header at byte {at} is damaged")
    whole = stream.read(length)
    return _Header(n_bytes, size, SampleType(*_TYPES[kind]), _field(fixed, "cplx") is True,
                   rate_or_none(_field(fixed, "rx_rate")),
                   frequency_or_none(_field(whole[_FIXED_SIZE:], "rx_freq")))


class _Segments:
    """The samples of a file with inline headers."""

    def __init__(self, name: str, stream: Stream) -> None:
        self._name, self._stream = name, stream
        self.first = self._latest = self._next_header()

    def _next_header(self) -> _Header:
        header = _read_header(self._name, self._stream)
        while header.n_bytes == 0 and _START.match(self._stream.peek(16)):
            header = _read_header(self._name, self._stream)
        self._left = header.n_bytes or 1 << 62
        return header

    def read(self, count: int) -> bytes:
        if not self._left and len(self._stream.peek(_FIXED_SIZE)) == _FIXED_SIZE:
            before, self._latest = self._latest, self._next_header()
            if before.rate == self.first.rate != self._latest.rate:
                _log.warning("%s: the sample rate changes to %s at byte %d; it is read as if it "
                             "did not", printable(self._name), self._latest.rate,
                             self._stream.tell())
        data = self._stream.read(min(count, self._left))
        self._left -= len(data)
        return data


def _described(file: Input, header: _Header, stream: Any) -> List[Source]:
    """The sink writes whatever type it was told, so --datatype may correct it."""
    typed = file.choices.sample_type
    part = typed or header.part
    n_channels, rest = divmod(header.item_size, 2 * part.size)
    # Integers come as a stream of I, Q, I, Q, which the sink calls real.
    if header.item_size == part.size and (part.kind == "i" or typed):
        n_channels, rest = 1, 0
    if rest or not 1 <= n_channels <= 16:
        raise DamagedError(
            f"{file.name}: its File Meta Sink header gives items of {header.item_size} bytes, of "
            f"{'complex' if header.is_complex else 'real'} {8 * header.part.size}-bit numbers; "
            "they must be I and Q of 1 to 16 antennas. If they are, give their type with "
            "--datatype")
    return [Source(file.name, stream, part, n_channels if n_channels > 1
                   else file.choices.n_channels, file.size, type_from="flag" if typed else "guess",
                   sample_rate=header.rate, frequency=header.frequency)]


def is_meta(file: Input) -> bool:
    return bool(_START.match(file.head)) or _header_beside(file) is not None


def _header_beside(file: Input) -> Optional[Input]:
    path = on_disk(file.plain_path + ".hdr")
    header = Input(path, file.stack) if file.on_disk and os.path.isfile(path) else None
    return header if header and _START.match(header.head) else None


def open_meta(file: Input) -> List[Source]:
    headers = _header_beside(file)
    if _START.match(file.head) and file.ends_in(".hdr"):
        headers, file = file, Input(on_disk(file.plain_path[:-4]), file.stack, file.choices)
    elif _START.match(file.head):
        segments = _Segments(file.name, file.stream)
        return _described(file, segments.first, segments)
    assert headers is not None
    return _described(file, _Segments(headers.name, headers.stream).first, file.stream)
