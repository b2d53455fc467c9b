# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric arrays in a MATLAB file of version 5 to 7.

SciPy's reader trusts the file's type codes and sizes, so a damaged file can crash the process.
"""
import math
import os
import struct
import zlib
from typing import IO, Any, Iterator, Optional, Tuple

import numpy as np
from numpy.typing import NDArray

MAGIC = b"MATLAB "
_MATRIX, _COMPRESSED, _COMPLEX = 14, 15, 0x800
_NUMERIC_CLASSES = range(6, 16)
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8",
          13: "u8"}
_START = 1024  # bytes of a variable that hold its class, shape and name


def _elements(data: bytes, order: str) -> Iterator[Tuple[int, memoryview]]:
    """The type and the bytes of each. Asking for one past the last is an error."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes share a word with their type and size
            yield kind & 0xFFFF, memoryview(data)[at + 4:at + 4 + min(kind >> 16, 4)]
            at += 8
        else:
            yield kind, memoryview(data)[at + 8:at + 8 + size]
            at += 8 + size + -size % 8
    raise ValueError("a variable is cut short")


class Variable:
    """`shape` is None for what is not a numeric array: a struct, a cell array or text."""

    def __init__(self, stream: IO[bytes], order: str, compressed: bool, size: int) -> None:
        self._stream, self._order, self._compressed = stream, order, compressed
        self._at, self._size = stream.tell(), size
        elements = _elements(self._body(_START), order)
        flags, shape, name = (next(elements)[1] for _ in range(3))
        self._flags = int.from_bytes(flags[:4], "little" if order == "<" else "big")
        self.name = bytes(name).decode("ascii", "replace")
        self.shape: Optional[Tuple[int, ...]] = None
        if self._flags & 0xFF in _NUMERIC_CLASSES:
            self.shape = tuple(np.frombuffer(shape, order + "u4").tolist())

    def _body(self, most: int) -> bytes:
        self._stream.seek(self._at)
        data = self._stream.read(min(self._size, 2 * most + _START))
        return zlib.decompressobj().decompress(data, most + 8)[8:] if self._compressed else data

    def values(self) -> NDArray[Any]:
        assert self.shape is not None
        count = math.prod(self.shape)
        elements = _elements(self._body(2 * _START + 16 * count), self._order)
        parts = []
        for kind, data in [next(elements) for _ in range(5 if self._flags & _COMPLEX else 4)][3:]:
            if kind not in _TYPES or len(data) != count * int(_TYPES[kind][1]):
                raise ValueError(f"the values of {self.name} do not fill its shape")
            parts.append(np.frombuffer(data, self._order + _TYPES[kind]))
        values = parts[0]
        if len(parts) == 2:
            values = np.empty(count, complex)
            values.real, values.imag = parts
        return values.reshape(self.shape, order="F")


def variables(stream: IO[bytes]) -> Iterator[Variable]:
    """Raises ValueError or zlib.error if the file is damaged."""
    file_size, at = stream.seek(0, os.SEEK_END), 128
    stream.seek(126)
    order = {b"IM": "<", b"MI": ">"}.get(stream.read(2))
    if order is None:
        raise ValueError("its header is damaged")
    while at + 8 <= file_size:
        stream.seek(at)
        kind, size = struct.unpack(order + "II", stream.read(8))
        at += 8 + size
        if kind not in (_MATRIX, _COMPRESSED) or at > file_size:
            raise ValueError("it is damaged or cut short")
        yield Variable(stream, order, kind == _COMPRESSED, size)
