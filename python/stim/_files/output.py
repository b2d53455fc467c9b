# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing a file so that a failed run leaves the old one as it was."""
import contextlib
import errno
import os
import shutil
import sys
import tempfile
from types import TracebackType
from typing import IO, Iterator, Optional, Type

from . import ledger


@contextlib.contextmanager
def naming(path: str) -> Iterator[None]:
    """Makes an OSError name the user's path, not a temporary one or none."""
    try:
        yield
    except OSError as error:
        raise type(error)(error.errno, error.strerror or str(error), path) from None


class Output:
    """A temporary file that commit() moves into place. '-' is standard output."""

    def __init__(self, path: str) -> None:
        self.path = path = "-" if path in ledger.STANDARD_OUTPUT else path
        ledger.writes(path)
        self._target = os.path.realpath(path)
        if os.path.isdir(self._target) or path.endswith(os.sep):
            raise IsADirectoryError(errno.EISDIR, "is a folder, not a file", path)
        # A device or a pipe is written to, never replaced.
        self._streamed = path == "-" or (os.path.exists(path) and not os.path.isfile(path))
        if not self._streamed and os.path.exists(path) and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
        with naming(path):
            self.folder = tempfile.gettempdir() if self._streamed else os.path.dirname(self._target)
            descriptor, self._temporary = tempfile.mkstemp(prefix=".gr_stim-", dir=self.folder)
        self.file: IO[bytes] = os.fdopen(descriptor, "w+b")

    def write(self, data: "bytes | memoryview") -> None:
        with naming(self.path):
            self.file.write(data)

    def flush(self) -> None:
        """After this, a full disk can no longer fail the commit."""
        with naming(self.path):
            self.file.flush()

    def spare_existing(self) -> None:
        """Commits beside a file that is already there, not over it."""
        base, number = self.path, 1
        taken = not self._streamed and os.path.lexists(self._target)
        while taken:
            self.path = f"{base}.partial{number if number > 1 else ''}"
            self._target = os.path.abspath(self.path)
            taken, number = ledger.is_taken(self.path), number + 1

    def commit(self) -> None:
        self.flush()
        ledger.writes(self.path)
        with naming(self.path):
            if self._streamed:
                self.file.seek(0)
                self._copy_out()
            elif os.path.exists(self._target):
                shutil.copymode(self._target, self._temporary)
                os.replace(self._temporary, self._target)
            else:
                umask = os.umask(0)
                os.umask(umask)
                os.chmod(self._temporary, 0o666 & ~umask)
                shutil.move(self._temporary, self._target)

    def _copy_out(self) -> None:
        if self.path == "-":
            shutil.copyfileobj(self.file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with open(self.path, "wb") as stream:
                shutil.copyfileobj(self.file, stream)

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, kind: Optional[Type[BaseException]], error: Optional[BaseException],
                 traceback: Optional[TracebackType]) -> None:
        with contextlib.suppress(OSError):
            self.file.close()
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self._temporary)


def write_whole(path: str, data: bytes) -> None:
    with Output(path) as output:
        output.write(data)
        output.commit()


def check_writable(path: str) -> None:
    """Fails now, not after a long run."""
    with Output(path):
        pass
