# SPDX-License-Identifier: GPL-3.0-or-later
"""Results go to standard output; progress and remarks go to standard error."""
import contextlib
import io
import json
import math
import sys
from typing import Any, Dict, Optional, TextIO

from tqdm import tqdm

from .._checks import printable


def _say(text: str, stream: TextIO) -> None:
    with tqdm.external_write_mode(stream) if sys.stderr.isatty() else contextlib.nullcontext():
        print(printable(text), file=stream, flush=True)


def result(text: str) -> None:
    _say(text, sys.stdout)


def result_json(fields: Dict[str, Any]) -> None:
    result(json.dumps(fields))


def remark(text: str) -> None:
    _say(text, sys.stderr)


def problem(text: str) -> None:
    remark("gr_stim: " + text)


def hertz(value: float, unit: str = "Hz", digits: int = 9) -> str:
    """2.4 MHz for 2.4e6."""
    scale, prefix = next((pair for pair in ((1e9, "G"), (1e6, "M"), (1e3, "k"))
                          if abs(value) >= pair[0]), (1, ""))
    return f"{value / scale:.{digits}g} {prefix}{unit}"


class _Lines(io.TextIOBase):
    """Standard error, with each state of a bar on a line of its own."""

    def write(self, text: str) -> int:
        if text.strip():
            remark(text.strip())
        return len(text)


def progress(total: Optional[float], unit: str, **settings: Any) -> Any:
    """A bar on a terminal. In a log, a line now and then, once the run has proved long."""
    live = sys.stderr.isatty()
    return tqdm(total=total, unit=unit, unit_scale=(total or 0) > 9999, leave=False,
                file=sys.stderr if live else _Lines(), delay=0.3 if live else 2,
                mininterval=0.1 if live else 5, maxinterval=math.inf, **settings)
