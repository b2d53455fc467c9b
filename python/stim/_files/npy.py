# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files: the header, and a recording that is stored as one."""
import math
import tokenize
import warnings
from typing import IO, Any, NamedTuple, Tuple

import numpy as np

MAGIC = b"\x93NUMPY"


class Header(NamedTuple):
    shape: Tuple[int, ...]
    fortran_order: bool
    dtype: "np.dtype[Any]"

    @property
    def n_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def read_header(stream: IO[bytes]) -> Header:
    """Leaves the stream at the first value. Raises ValueError if the header is not sound."""
    reader: Any = np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy parses the header as Python source
            old = reader.read_magic(stream) == (1, 0)
            header = Header(*(reader.read_array_header_1_0 if old
                              else reader.read_array_header_2_0)(stream))
    except (SyntaxError, tokenize.TokenError, TypeError, LookupError, RecursionError, MemoryError,
            OverflowError):
        raise ValueError("its header cannot be parsed") from None
    if any(not 0 <= size < 1 << 48 for size in header.shape):
        raise ValueError(f"its header gives the shape {header.shape}")
    return header
