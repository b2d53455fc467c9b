# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the files of a SigMF recording lie: on the disk, in a tar archive or in a zip archive.

Nothing is extracted, so no name in an archive ever becomes a path.
"""
import contextlib
import io
import os
import posixpath
import tarfile
import zipfile
from typing import Dict, List, NamedTuple, Optional

from .errors import DamagedError
from .inputs import COMPRESSIONS, Input, Stream, unpacking

_MOST_MEMBERS = 100000


class Member(NamedTuple):
    name: str  # for messages
    stream: Stream
    size: Optional[int]


def on_disk(path: str) -> str:
    """The path itself, or a compressed copy if there is only that."""
    return next(filter(os.path.exists, (path + ending for ending in ("", *COMPRESSIONS))), path)


class Folder:
    """The disk."""

    def open(self, name: str, stack: contextlib.ExitStack) -> Member:
        path = on_disk(name)
        file = Input(path, stack, unpack=path.lower().endswith(tuple(COMPRESSIONS)))
        return Member(path, file.stream, file.size)


class Archive(Folder):
    def __init__(self, file: Input) -> None:
        if not file.on_disk:
            raise ValueError(f"{file.name} is an archive, which cannot be read from a pipe; "
                             "save it to a file first")
        self._path = file.path
        with unpacking(self._path, "SigMF archive"):
            self._names = {posixpath.normpath(name): name for name in self._list(file.stack)}

    def _list(self, stack: contextlib.ExitStack) -> List[str]:
        raise NotImplementedError

    def _open(self, name: str, stack: contextlib.ExitStack) -> Member:
        raise NotImplementedError

    def names(self) -> List[str]:
        """In order, and without the '._' file that macOS adds beside each real one."""
        return sorted(name for name in self._names if not os.path.basename(name).startswith("._"))

    def open(self, name: str, stack: contextlib.ExitStack) -> Member:
        if posixpath.normpath(name) not in self._names:
            raise DamagedError(f"{self._path}: the archive lacks {name!r:.200}")
        with unpacking(self._path, "SigMF archive"):
            return self._open(self._names[posixpath.normpath(name)], stack)


class Tar(Archive):
    def _list(self, stack: contextlib.ExitStack) -> List[str]:
        self._members: Dict[str, tarfile.TarInfo] = {}
        with tarfile.open(self._path) as archive:
            with contextlib.suppress(tarfile.ReadError):  # one that was cut off has what came first
                for _, member in zip(range(_MOST_MEMBERS), archive):
                    if member.isfile() and not member.issparse():
                        self._members[member.name] = member
            if isinstance(archive.fileobj, io.BufferedReader):  # not compressed
                for member in self._members.values():
                    member.size = min(member.size, os.path.getsize(self._path) - member.offset_data)
        return list(self._members)

    def _open(self, name: str, stack: contextlib.ExitStack) -> Member:
        # Each has its own handle, since a step back in a compressed archive starts it all again.
        archive, member = stack.enter_context(tarfile.open(self._path)), self._members[name]
        return Member(self._path, Stream(self._path, archive.extractfile(member), True),
                      member.size)


class Zip(Archive):
    def _list(self, stack: contextlib.ExitStack) -> List[str]:
        self._archive = stack.enter_context(zipfile.ZipFile(self._path))
        return [name for name in self._archive.namelist()[:_MOST_MEMBERS] if name[-1:] != "/"]

    def _open(self, name: str, stack: contextlib.ExitStack) -> Member:
        stream = stack.enter_context(self._archive.open(name))
        return Member(self._path, Stream(self._path, stream, True),
                      self._archive.getinfo(name).file_size)
