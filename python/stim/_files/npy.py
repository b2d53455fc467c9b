# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files: the header, and a recording that is stored as one."""
import io
import math
import tokenize
import warnings
from typing import Any, List, NamedTuple, Tuple

import numpy as np

from .errors import DamagedError
from .inputs import Input
from .source import Readable, SampleType, Source

MAGIC = b"\x93NUMPY"
_MOST_HEADER = 1 << 16


class Header(NamedTuple):
    shape: Tuple[int, ...]
    fortran_order: bool
    dtype: "np.dtype[Any]"

    @property
    def n_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def read_header(stream: Readable) -> Header:
    """Leaves the stream at the first value. Raises ValueError if the header is not sound."""
    start = stream.read(8)
    if start[:6] != MAGIC or start[6:7] not in (b"\1", b"\2", b"\3"):
        raise ValueError("it does not begin as one does")
    length = stream.read(2 if start[6] == 1 else 4)
    text = stream.read(min(int.from_bytes(length, "little"), _MOST_HEADER))
    parse: Any = (np.lib.format.read_array_header_1_0 if start[6] == 1
                  else np.lib.format.read_array_header_2_0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy parses the header as Python source
            header = Header(*parse(io.BytesIO(length + text)))
    except (SyntaxError, tokenize.TokenError, TypeError, LookupError, RecursionError, MemoryError,
            OverflowError):
        raise ValueError("its header cannot be parsed") from None
    if any(not 0 <= size < 1 << 48 for size in header.shape):
        raise ValueError(f"its header gives the shape {header.shape}")
    return header


def open_npy(file: Input) -> List[Source]:
    """Complex samples, with the antennas on either axis; or real ones with I and Q on the last."""
    try:
        header = read_header(file.stream)
    except ValueError as error:
        raise DamagedError(f"{file.name} is not a whole .npy file: {error!s:.200}") from None
    shape, dtype = header.shape, header.dtype
    paired = dtype.kind in "fiu" and shape[-1:] == (2,) and not header.fortran_order
    if paired:
        shape = shape[:-1]
    size = dtype.itemsize if paired else dtype.itemsize // 2
    if (not paired and dtype.kind != "c") or size > 8 or len(shape) not in (1, 2) or (
            len(shape) == 2 and not 1 <= min(shape) <= 16):
        raise DamagedError(f"{file.name} holds {dtype} values of shape {header.shape}; samples "
                           "must be complex64 or complex128, of shape (samples,) or (samples, "
                           "antennas), with at most 16 antennas")
    sample_type = SampleType(dtype.kind if paired else "f", size, dtype.str[0].replace("|", "<"))
    n_rows, row_length = (*(shape[::-1] if header.fortran_order else shape), 1)[:2]
    if row_length <= max(n_rows, 1):
        return [Source(file.name, file.stream, sample_type, row_length, header.n_bytes)]
    # Each antenna's samples lie together, so each needs its own place in the file.
    row_bytes, start = header.n_bytes // n_rows, file.stream.tell()
    advice = "save it as numpy.ascontiguousarray of shape (samples, antennas)"
    return [Source(file.name, file.again(start + row * row_bytes, advice) if row else file.stream,
                   sample_type, 1, row_bytes) for row in range(n_rows)]
