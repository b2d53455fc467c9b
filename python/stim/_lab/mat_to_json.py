# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that turns the columns of a .mat file on standard input into a JSON list of rows."""
import io
import json
import math
import resource
import sys
from typing import Any

_LIMITS = ((resource.RLIMIT_AS, 2 << 30), (resource.RLIMIT_CPU, 30), (resource.RLIMIT_CORE, 0))


def _plain(cell: Any) -> Any:
    if cell.size == 0:
        return None
    value = cell.item()
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value


def _main() -> None:
    from scipy.io import loadmat
    for kind, most in _LIMITS:
        if resource.getrlimit(kind)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(kind, (most, most))
    columns = {name: list(map(_plain, column.ravel()))
               for name, column in loadmat(io.BytesIO(sys.stdin.buffer.read())).items()
               if not name.startswith("__")}
    (length,) = set(map(len, columns.values()))
    json.dump([{name: column[i] for name, column in columns.items()} for i in range(length)],
              sys.stdout)


if __name__ == "__main__":
    _main()
