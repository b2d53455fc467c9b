# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as a row of packets. docs/air-format.md gives the framing."""
import bisect
import shutil
import struct
import zlib
from typing import IO, Iterator, List, NamedTuple, Optional, Tuple

from .errors import DamagedError
from .output import Output, naming

_MAGIC, _VERSION = b"STF", 1
_HEADER = struct.Struct(">3sBIQQ")
HEADER_SIZE = _HEADER.size


class Piece(NamedTuple):
    checksum: int  # the whole file's CRC-32, which also tells transfers apart
    size: int  # of the whole file
    offset: int
    data: bytes


def _measure(stream: IO[bytes]) -> Tuple[int, int]:
    """The CRC-32 and the size."""
    stream.seek(0)
    checksum = size = 0
    while block := stream.read(1 << 20):
        checksum, size = zlib.crc32(block, checksum), size + len(block)
    return checksum, size


class Sender:
    """The packets of a file that can be read twice. An empty file is one packet."""

    def __init__(self, stream: IO[bytes], packet_size: int) -> None:
        self._stream = stream
        self._step = packet_size - HEADER_SIZE
        self._checksum, self.size = _measure(stream)
        self.n_packets = len(self._offsets())

    def _offsets(self) -> range:
        return range(0, max(self.size, 1), self._step)

    def extents(self) -> Iterator[Tuple[int, int]]:
        """The offset and the number of the file's bytes in each packet."""
        return ((offset, min(self._step, self.size - offset)) for offset in self._offsets())

    def payloads(self) -> Iterator[bytes]:
        self._stream.seek(0)
        checksum = 0
        for offset, count in self.extents():
            data = self._stream.read(count)
            checksum = zlib.crc32(data, checksum)
            yield _HEADER.pack(_MAGIC, _VERSION, self._checksum, self.size, offset) + data
        if checksum != self._checksum:
            raise DamagedError("the file changed while it was being sent")


def parse(payload: bytes) -> Optional[Piece]:
    """None for a packet that is no piece of a file."""
    if len(payload) < HEADER_SIZE:
        return None
    magic, version, checksum, size, offset = _HEADER.unpack_from(payload)
    data = payload[HEADER_SIZE:]
    if (magic, version) != (_MAGIC, _VERSION) or offset + len(data) > size:
        return None
    return Piece(checksum, size, offset, data)


class Assembler:
    """Puts the pieces of the first file that it sees in their places."""

    def __init__(self, output: Output, max_size: int) -> None:
        self._output = output
        self._max_size = min(max_size, shutil.disk_usage(output.folder).free)
        self._limit = "--max-size" if self._max_size == max_size else "the free space on the disk"
        self._edges: List[int] = []  # start, end, start, end, ... of what has arrived
        self._checksum = 0
        self.size: Optional[int] = None
        self.strangers = 0  # packets that are not of this file
        self.refusal = ""  # why a file was not taken

    def add(self, payload: bytes) -> Optional[Piece]:
        piece = parse(payload)
        if piece and self.size is None:
            if piece.size <= self._max_size:
                self._checksum, self.size = piece.checksum, piece.size
            else:
                self.refusal = (f"the packets are of a file of {piece.size} bytes, and "
                                f"{self._limit} is {self._max_size}")
        if not piece or (piece.checksum, piece.size) != (self._checksum, self.size):
            self.strangers += 1
            return None
        with naming(self._output.path):
            self._output.file.seek(piece.offset)
            self._output.file.write(piece.data)
        if piece.data:
            self._note(piece.offset, piece.offset + len(piece.data))
        return piece

    def _note(self, start: int, end: int) -> None:
        first, last = bisect.bisect_left(self._edges, start), bisect.bisect_right(self._edges, end)
        self._edges[first:last] = [start][first % 2:] + [end][last % 2:]

    @property
    def complete(self) -> bool:
        return self.size == 0 or self._edges == [0, self.size]

    def missing(self) -> List[Tuple[int, int]]:
        """(first byte, one past the last) of each gap."""
        edges = [0] + self._edges + [self.size or 0]
        return [(start, end) for start, end in zip(edges[::2], edges[1::2]) if start < end]

    def commit(self) -> bool:
        """Keeps what arrived, with zeros in the gaps, and says whether it is the whole file."""
        with naming(self._output.path):
            self._output.file.truncate(self.size)
            whole = self.complete and _measure(self._output.file)[0] == self._checksum
        if not whole:
            self._output.spare_existing()
        self._output.commit()
        return whole
