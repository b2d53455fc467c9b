# SPDX-License-Identifier: GPL-3.0-or-later
"""Any recording that users have, as chunks of (samples, antennas)."""
import contextlib
import itertools
import lzma
import os
import sys
import tarfile
import zlib
from typing import Iterator, List, Optional, Sequence

import numpy as np

from .._checks import Samples
from . import ledger, sigmf, wav
from .errors import DamagedError
from .source import SampleType, Source

_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.bz2")
_CHUNK = 1 << 17  # samples of all antennas together


@contextlib.contextmanager
def _archive_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, ValueError, OverflowError,
            MemoryError, OSError) as error:
        if getattr(error, "errno", None):  # the system's own; gzip's and bzip2's have no number
            raise
        reason = str(error).split("\n")[0].rstrip(":")
        raise DamagedError(f"{name}: not a whole SigMF archive: {reason}") from None


def _locate(path: str) -> str:
    """The file to open for a path, which may be either half of a SigMF pair, or their base name."""
    if path.lower().endswith((sigmf.META, sigmf.DATA)):
        candidates = [sigmf.other_half(path, sigmf.META)]
    elif path != "-" and (not os.path.exists(path) or os.path.isdir(path)):
        candidates = [sigmf.base_name(path) + sigmf.META, path + sigmf.ARCHIVE]
    else:
        return path
    found = [os.path.normpath(name) for name in candidates if os.path.exists(name)]
    if len(found) > 1:
        raise ValueError(f"{path} could be {found[0]} or {found[1]}; name one of them")
    return found[0] if found else path


class Recording(contextlib.ExitStack):
    """Several files are antennas side by side. `datatype` and `n_rx` describe raw ones."""

    def __init__(self, paths: Sequence[str], datatype: Optional[str] = None,
                 n_rx: Optional[int] = None, swap_iq: bool = False) -> None:
        super().__init__()
        self._type = None if datatype is None else SampleType.named(datatype)
        if datatype is not None and self._type is None:
            raise ValueError(f"datatype is {datatype!r}; it must be cf32, cs16, cs8, cu8 or "
                             "another complex SigMF type, such as ci16_be")
        self._swap_iq = swap_iq
        files = list(dict.fromkeys(map(_locate, paths)))
        self._sources: List[Source] = []
        with contextlib.ExitStack() as stack:
            for path in files:
                self._sources += self._open(path, (n_rx or 1) if len(files) == 1 else 1, stack)
            self.n_channels = sum(source.n_channels for source in self._sources)
            if n_rx not in (None, self.n_channels) or self.n_channels > 16:
                raise ValueError(f"the recording has {self.n_channels} antennas; "
                                 + (f"n_rx is {n_rx}" if n_rx else "it must have 1 to 16"))
            for path in files + [source.name for source in self._sources]:
                ledger.reads(path)
            self.push(stack.pop_all())
        lengths = [source.n_samples for source in self._sources]
        self.n_samples = None if None in lengths else max(n or 0 for n in lengths)
        self.sample_rate = self._sources[0].sample_rate
        self.settings = self._sources[0].settings

    def _open(self, path: str, n_channels: int, stack: contextlib.ExitStack) -> List[Source]:
        if path.lower().endswith(sigmf.META):
            return [sigmf.open_pair(path, stack)]
        if path.lower().endswith(_ARCHIVES):
            with _archive_errors(path):
                return list(itertools.islice(sigmf.open_archive(path, stack), 17))
        stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        name, size = ("standard input", None) if path == "-" else (path, sigmf.size_of(path))
        head = stream.read(12)
        if wav.is_wav(head):
            return [wav.open_wav(name, stream, size)]
        head += stream.read(250)
        if head[257:] == b"ustar":
            raise ValueError(f"{name} is an archive; it must be a file whose name ends in .sigmf")
        extension = os.path.splitext(path)[1][1:].lower()
        if extension == "wav":
            raise DamagedError(f"{path} does not begin as a WAV file does")
        # Raw samples from a pipe, or a SigMF pair's without its metadata, are most often ours.
        unnamed = size is None or extension == sigmf.DATA[1:]
        sample_type = self._type or SampleType.named("cf32" if unnamed else extension)
        if sample_type is None:
            raise ValueError(f"{path}: its extension does not say what the samples are; give "
                             "--datatype (cf32, cs16, cs8, cu8), or name it so")
        return [Source(name, stream, sample_type, n_channels, size, head=head)]

    def chunks(self) -> Iterator[Samples]:
        """A file that ends early is a dead antenna from there on."""
        readers = [source.chunks(_CHUNK // self.n_channels) for source in self._sources]
        with _archive_errors(self._sources[0].name):
            for parts in itertools.zip_longest(*readers):
                chunk = parts[0] if len(parts) == 1 else self._side_by_side(parts)
                yield swapped(chunk) if self._swap_iq else chunk

    def _side_by_side(self, parts: Sequence[Optional[Samples]]) -> Samples:
        length = max(len(part) for part in parts if part is not None)
        chunk = np.zeros((length, self.n_channels), np.complex64)
        column = 0
        for source, part in zip(self._sources, parts):
            if part is not None:
                chunk[:len(part), column:column + source.n_channels] = part
            column += source.n_channels
        return chunk


def swapped(samples: Samples) -> Samples:
    """With I and Q exchanged."""
    result = np.empty_like(samples)
    result.real, result.imag = samples.imag, samples.real
    return result
