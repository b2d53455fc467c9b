# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files: a header of 32 bytes, then 16-bit samples, or 24-bit ones in 32 bits."""
import struct
import zlib
from typing import List

from .errors import DamagedError
from .inputs import Input
from .source import SampleType, Source, frequency_or_none, rate_or_none

_HEADER = struct.Struct("<IQQIII")  # rate, frequency, time, sample bits, filler, CRC-32
_TYPES = {16: SampleType("i", 2), 24: SampleType("i", 4, bits=24)}


def is_sdriq(file: Input) -> bool:
    return file.head[28:32] == struct.pack("<I", zlib.crc32(file.head[:28]))


def open_sdriq(file: Input) -> List[Source]:
    if not is_sdriq(file):
        raise DamagedError(f"{file.name}: the SDRangel header is damaged, or older than its "
                           "checksum; SDRangel's tool rescuesdriq writes a new one")
    rate, frequency, _, bits, _, _ = _HEADER.unpack(file.stream.read(_HEADER.size))
    if bits not in _TYPES:
        raise DamagedError(f"{file.name} has samples of {bits} bits; SDRangel's have 16 or 24")
    return [Source(file.name, file.stream, _TYPES[bits], 1,
                   None if file.size is None else file.size - _HEADER.size,
                   sample_rate=rate_or_none(rate), frequency=frequency_or_none(frequency))]
