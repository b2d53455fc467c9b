# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls into the C library that may take minutes, during which Ctrl-C must still work."""
import threading
from concurrent.futures import Future, wait
from typing import Any, Callable, Generic, List, Optional, TypeVar

from . import report

T = TypeVar("T")
_SECONDS = 5.0  # after which the user is told why nothing moves


class Patience(Generic[T]):
    """Python handles a signal only between calls, so each call runs on a thread of its own."""

    def __init__(self, explanation: str) -> None:
        self._explanation = explanation
        self._pending: "Optional[Future[List[T]]]" = None

    def call(self, work: Callable[..., List[T]], *arguments: Any) -> List[T]:
        future: "Future[List[T]]" = Future()

        def run() -> None:
            try:
                future.set_result(work(*arguments))
            except Exception as error:
                future.set_exception(error)

        self._pending = future
        # An executor's threads would be waited for at exit.
        threading.Thread(target=run, daemon=True).start()
        if not wait([future], _SECONDS).done and self._explanation:
            report.remark(self._explanation)
            self._explanation = ""
        result = future.result()
        self._pending = None
        return result

    def last_result(self) -> Optional[List[T]]:
        """Of the call that was interrupted, if any; None unless it ends within two seconds."""
        if self._pending is None:
            return []
        return self._pending.result() if wait([self._pending], 2).done else None
