# SPDX-License-Identifier: GPL-3.0-or-later
"""A file or a pipe that is open for reading, unpacked on the way if it is compressed."""
import bz2
import contextlib
import gzip
import logging
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from typing import Any, Callable, Dict, Iterator, NamedTuple, Optional, Sequence, Tuple

from .._checks import printable
from . import ledger
from .errors import DamagedError
from .source import Readable, SampleType

# By ending: the pattern that such a file starts with, and what unpacks it.
COMPRESSIONS: Dict[str, Tuple[bytes, Callable[[Any], Any]]] = {
    ".gz": (rb"\x1f\x8b\x08[\x00-\x1f]", gzip.open), ".xz": (rb"\xfd7zXZ\x00", lzma.open),
    ".bz2": (rb"BZh[1-9]1AY&SY", bz2.open)}
_HEAD = 512  # bytes by which a format is recognised
_PIECE = 1 << 20
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def unpacking(name: str, what: str = "archive") -> Iterator[None]:
    """Turns the many errors of the standard library's unpackers into one."""
    try:
        yield
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError, ValueError,
            OverflowError, MemoryError, RuntimeError, OSError) as error:
        if getattr(error, "errno", None) not in (None, 22):  # 22 is a seek to a damaged offset
            raise
        reason = str(error).split("\n")[0].rstrip(":")[:200]
        raise DamagedError(f"{name}: not a whole {what}: {reason}") from None


class Stream:
    """Bytes that can be looked at before they are read, even from a pipe."""

    def __init__(self, name: str, raw: Any, packed: bool = False) -> None:
        self._name, self._raw, self._packed = name, raw, packed
        self._ahead, self._position, self._ended = b"", 0, False

    def _piece(self, count: int) -> bytes:
        if not self._packed:
            return bytes(self._raw.read(count))
        with unpacking(self._name, "compressed file or archive"):
            try:
                return bytes(self._raw.read1(count))
            except EOFError:  # a recorder that was killed leaves such a file
                _log.warning("%s is cut short; reading what there is", printable(self._name))
                return b""

    def peek(self, count: int) -> bytes:
        """Fewer than `count` bytes only at the end."""
        pieces, missing = [self._ahead], count - len(self._ahead)
        while missing > 0 and not self._ended:
            pieces.append(self._piece(min(missing, _PIECE)))
            missing -= len(pieces[-1])
            self._ended = not pieces[-1]
        self._ahead = b"".join(filter(None, pieces))
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[len(data):]
        self._position += len(data)
        return data

    def tell(self) -> int:
        return self._position


def without_compression(path: str) -> str:
    stem, ending = os.path.splitext(path)
    return stem if ending.lower() in COMPRESSIONS else path


class Choices(NamedTuple):
    """What the user has said of a recording."""

    sample_type: Optional[SampleType] = None
    n_channels: int = 1  # interleaved, in a file that does not say
    members: Sequence[str] = ()  # of an archive or a collection


class Input:
    """One file, whose streams `stack` closes. '-' is standard input.

    `stream` stands at the first byte, and `head` holds the first 512. `size` is None for a pipe or
    a compressed file. `plain_path` is the path without a compression's ending.
    """

    def __init__(self, path: str, stack: contextlib.ExitStack, choices: Choices = Choices(),
                 unpack: bool = True) -> None:
        self.path, self.stack, self.choices = path, stack, choices
        self.name = "standard input" if path == "-" else path
        self.plain_path = without_compression(path)
        self.on_disk = path != "-" and os.path.isfile(path)
        self.size = os.path.getsize(path) if self.on_disk else None
        raw = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        ledger.reads(path)
        self.stream = Stream(self.name, raw)
        for pattern, unpacker in COMPRESSIONS.values() if unpack else ():
            if re.match(pattern, self.stream.peek(16)):
                self.stream = Stream(self.name, stack.enter_context(unpacker(self.stream)), True)
                self.size = None
                break
        self.head = self.stream.peek(_HEAD)

    def ends_in(self, *endings: str) -> bool:
        return self.plain_path.lower().endswith(endings)

    def again(self, offset: int, advice: str) -> Readable:
        """A second stream of the same bytes, from `offset` on."""
        if self.size is None:
            raise DamagedError(f"{self.name} must be read at several places at once, which a pipe "
                               f"or a compressed file does not allow; {advice}")
        stream = self.stack.enter_context(open(self.path, "rb"))
        stream.seek(min(offset, self.size))
        return stream
