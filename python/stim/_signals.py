# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals that stop a command: Ctrl-C, a termination, and a terminal that closes."""
import contextlib
import signal
from typing import Any, Iterator, List


@contextlib.contextmanager
def stops_handled_by(handler: Any) -> Iterator[None]:
    """For the main thread."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # not under nohup
        numbers.append(signal.SIGHUP)
    kept = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in kept.items():
            signal.signal(number, before)


@contextlib.contextmanager
def stops_put_off() -> Iterator[None]:
    """A stop takes effect once the block has ended."""
    caught: List[int] = []
    with stops_handled_by(lambda number, _: caught.append(number)):
        yield
    if caught:
        signal.raise_signal(caught[0])
