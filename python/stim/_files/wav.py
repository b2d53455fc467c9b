# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files, with I and Q in each pair of channels.

The standard library's reader takes no floats, no RF64 and no stream of unknown length.
"""
import struct
from typing import List, Tuple

from .errors import DamagedError
from .inputs import Input
from .source import SampleType, Source

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE


def is_wav(file: Input) -> bool:
    return file.head[:4] in (b"RIFF", b"RF64") and file.head[8:12] == b"WAVE"


def _read_format(name: str, chunk: bytes) -> Tuple[SampleType, int, int]:
    if len(chunk) < 16:
        raise DamagedError(f"{name}: the WAV header is cut short")
    code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", chunk)
    if code == _EXTENSIBLE and len(chunk) >= 26:
        code = struct.unpack_from("<H", chunk, 24)[0]
    if channels == 0 or channels % 2:
        raise DamagedError(f"{name} has {channels} audio channel(s); I and Q need a stereo file")
    if channels > 32:
        raise DamagedError(f"{name} has {channels} audio channels; 16 antennas have 32")
    if bits not in {_PCM: (8, 16, 24, 32), _FLOAT: (32, 64)}.get(code, ()):
        raise DamagedError(f"{name} has WAV coding {code} at {bits} bits; it must be PCM or float")
    kind = "f" if code == _FLOAT else "u" if bits == 8 else "i"
    return SampleType(kind, bits // 8), channels // 2, rate


def open_wav(file: Input) -> List[Source]:
    name, stream = file.name, file.stream
    if not is_wav(file):
        raise DamagedError(f"{name} does not begin as a WAV file does")
    stream.read(12)
    position, layout = 12, None
    while len(header := stream.read(8)) == 8:
        kind, size = struct.unpack("<4sI", header)
        position += 8
        if kind == b"data" and layout:
            # A recorder that streams, or was killed, leaves the size unset.
            sizes = [] if size in (0, 0xFFFFFFFF) else [size]
            sizes += [] if file.size is None else [file.size - position]
            return [Source(name, stream, layout[0], layout[1], min(sizes, default=None),
                           sample_rate=layout[2] or None)]
        if size > 1 << 24:
            break
        chunk = stream.read(size + size % 2)
        position += len(chunk)
        if kind == b"fmt ":
            layout = _read_format(name, chunk)
    raise DamagedError(f"{name}: the WAV file has no format followed by data")
