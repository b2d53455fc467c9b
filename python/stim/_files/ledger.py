# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that a command reads and writes, so that no output replaces an input or another output.

The command line enters the paths in its flags before a command starts. Readers add the files that
those lead to, such as the other half of a SigMF pair, and every Output checks itself again before
it takes its place. Outside a command, as in a user's script, nothing is kept and nothing refused.
"""
import contextlib
import os
import stat
import sys
from typing import IO, Any, Iterator, List, Optional, Set, Tuple, Union

STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")

_Key = Union[str, Tuple[int, int]]


def _keys(path: str, stream: IO[Any]) -> Set[_Key]:
    """Two paths are one file if they share a key. Pipes and devices have none: they lose nothing.

    `stream` is what '-' stands for.
    """
    try:
        status = os.fstat(stream.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return set() if path == "-" else {os.path.realpath(path)}
    return {(status.st_dev, status.st_ino)} if stat.S_ISREG(status.st_mode) else set()


class _Ledger:
    def __init__(self) -> None:
        self.inputs: List[str] = []
        self.outputs: List[str] = ["-"]  # the shell may have sent the results to a file

    def check(self, output: str, other_outputs: List[str]) -> None:
        """Files are looked up afresh each time, since a command makes some as it runs."""
        keys = _keys(output, sys.stdout)
        name = "standard output" if output == "-" else output
        for source in self.inputs:
            if keys & _keys(source, sys.stdin):
                alias = {output: "", "-": " (standard input)"}.get(source, f" ({source})")
                raise ValueError(f"{name} is an input too{alias}, and would be lost; "
                                 "name another output")
        for other in other_outputs:
            if keys & _keys(other, sys.stdout):
                alias = {output: "", "-": " (standard output)"}.get(other, f" ({other})")
                raise ValueError(f"{name} is another output too{alias}, and one would replace "
                                 "the other; give each its own name")


_current: Optional[_Ledger] = None


@contextlib.contextmanager
def kept() -> Iterator[None]:
    """For the length of one command."""
    global _current
    before, _current = _current, _Ledger()
    try:
        yield
    finally:
        _current = before


def reads(path: str) -> None:
    """Enters an input. '-' is standard input."""
    if _current and path not in _current.inputs and (path == "-" or os.path.exists(path)):
        _current.inputs.append(path)
        for output in _current.outputs:
            _current.check(output, [])


def will_write(path: str) -> None:
    """Enters an output, which must differ from all that were entered before."""
    if _current and path not in STANDARD_OUTPUT:
        _current.check(path, _current.outputs)
        _current.outputs.append(path)


def writes(path: str) -> None:
    """As will_write, but the same name may come again, as a checkpoint's does."""
    if _current and path not in STANDARD_OUTPUT:
        others = [output for output in _current.outputs if output != path]
        _current.check(path, others)
        _current.outputs = others + [path]


def is_taken(path: str) -> bool:
    """Whether a file has this name, or an output is going to."""
    planned = _current.outputs if _current else []
    return os.path.lexists(path) or any(os.path.realpath(path) == os.path.realpath(output)
                                        for output in planned)
