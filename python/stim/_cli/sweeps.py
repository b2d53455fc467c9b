# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that run sweeps share: outputs, checkpoints, and the cells of their tables."""
import contextlib
import os
from typing import Any, Callable, Iterator, Optional, Tuple

from .._files.output import check_writable
from .._lab import plots, tables
from .._lab.job import digest
from .._lab.journal import Journal
from .._lab.results import Point
from .._lab.sweep import Sweep
from . import paths, report


def add_outputs(add: Callable[..., Any]) -> None:
    add("--out", type=paths.OutputFile, action="append", default=[], metavar="FILE",
        help=f"save the rows as {tables.ENDINGS}; it may be repeated")
    add("--plot", type=paths.OutputFile, metavar="FILE", help=f"draw them ({plots.ENDINGS})")


def _cache_path(sweep: Sweep, work: object) -> Optional[str]:
    """Each command has its own, since it is removed at the end."""
    folder = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
                          "gr-stim")
    path = os.path.join(folder, f"sweep-{digest(f'{sweep.key} {work}'.encode())[:20]}.jsonl")
    try:
        os.makedirs(folder, exist_ok=True)
        check_writable(path)
    except OSError as error:
        report.problem(f"{folder}: {error.strerror}; "
                       "without --checkpoint this sweep cannot be resumed")
        return None
    return path


@contextlib.contextmanager
def resumable(sweep: Sweep, work: object, checkpoint: Optional[str] = None) -> Iterator[Journal]:
    """A journal in the checkpoint, or else in the cache until the block ends with no error.

    `work` is whatever tells this command from others on the same sweep, such as its SNRs.
    """
    cache = None if checkpoint else _cache_path(sweep, work)
    journal = sweep.journal(checkpoint or cache)
    if journal.points:
        report.remark(f"resuming from {checkpoint or cache}")
    try:
        yield journal
    except KeyboardInterrupt:
        if checkpoint or cache:
            report.remark("the counts so far are kept; the same command resumes")
        raise
    if cache:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(cache)


def needed_cells(row: Point) -> Tuple[str, str, str]:
    """The SNR that a search found, its interval and its Eb/N0."""
    if row["snr_db"] is None:
        return "never", "", ""
    return (f"{row['snr_db']:.2f}", f"{row['snr_low']:.2f} to {row['snr_high']:.2f}",
            f"{row['ebn0_db']:.2f}")
