# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls into the C library that may take minutes, during which Ctrl-C must still work."""
import queue
import threading
from concurrent.futures import Future, wait
from typing import Any, Callable, Generic, List, Optional, TypeVar

from . import report

T = TypeVar("T")
_SECONDS = 5.0  # after which the user is told why nothing moves
_GRACE = 2.0  # seconds that a call may still take after Ctrl-C


class Patience(Generic[T]):
    """Python handles a signal only between calls, so the calls run on another thread."""

    def __init__(self, explanation: str) -> None:
        self._explanation = explanation
        self._pending: "Optional[Future[List[T]]]" = None
        self._calls: "queue.SimpleQueue[Callable[[], None]]" = queue.SimpleQueue()
        # An executor's thread would be waited for at exit.
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._calls.get()()

    def _start(self, work: Callable[..., List[T]], *arguments: Any) -> "Future[List[T]]":
        future: "Future[List[T]]" = Future()

        def run() -> None:
            try:
                future.set_result(work(*arguments))
            except Exception as error:
                future.set_exception(error)

        self._pending = future
        self._calls.put(run)
        return future

    def call(self, work: Callable[..., List[T]], *arguments: Any) -> List[T]:
        future = self._start(work, *arguments)
        if not wait([future], _SECONDS).done and self._explanation:
            report.remark(self._explanation)
            self._explanation = ""
        result = future.result()
        self._pending = None
        return result

    def wind_up(self, last_work: Callable[[], List[T]]) -> Optional[List[T]]:
        """After Ctrl-C: the results of the interrupted call and of a last one; None if too slow."""
        if self._pending and not wait([self._pending], _GRACE).done:
            return None
        earlier = self._pending.result() if self._pending else []
        last = self._start(last_work)
        return earlier + last.result() if wait([last], _GRACE).done else None
