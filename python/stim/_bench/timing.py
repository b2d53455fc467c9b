# SPDX-License-Identifier: GPL-3.0-or-later
"""How work is timed."""
import contextlib
import os
import time
from typing import Callable, Iterator

Work = Callable[[], float]  # does some, and returns how much
Trial = Callable[[float], float]  # works for at least so many seconds, and returns its best rate


def trial_of(work: Work, n_cores: int = 1, clock: Callable[[], float] = time.process_time) -> Trial:
    """By default, by the CPU time of all this process's threads."""
    def trial(seconds: float) -> float:
        best, deadline = 0.0, time.monotonic() + seconds
        with cores(n_cores):
            while True:
                began = clock()
                amount = work()
                best = max(best, amount / max(clock() - began, 1e-9))
                if time.monotonic() >= deadline:
                    return best

    return trial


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
