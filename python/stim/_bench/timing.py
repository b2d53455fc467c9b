# SPDX-License-Identifier: GPL-3.0-or-later
"""How work is timed."""
import contextlib
import os
import time
from typing import Callable, Iterator

Work = Callable[[], float]  # does some, and returns how much


def rate_of(work: Work, seconds: float, clock: Callable[[], float] = time.process_time) -> float:
    """The best rate of at least three runs, by the CPU time of all this process's threads."""
    best, runs, deadline = 0.0, 0, time.monotonic() + seconds
    while runs < 3 or time.monotonic() < deadline:
        began = clock()
        amount = work()
        best, runs = max(best, amount / max(clock() - began, 1e-9)), runs + 1
    return best


@contextlib.contextmanager
def simd_path(name: str) -> Iterator[None]:
    """Objects that are made inside use this path."""
    kept = os.environ.get("STIM_SIMD", "")
    os.environ["STIM_SIMD"] = name
    try:
        yield
    finally:
        os.environ["STIM_SIMD"] = kept


@contextlib.contextmanager
def cores(count: int) -> Iterator[None]:
    """This thread, and those that it starts inside, stay on so many cores."""
    kept = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(kept)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, kept)
