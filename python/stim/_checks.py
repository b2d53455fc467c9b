# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning arguments into what the extension takes, or into a ValueError that names them."""
import math
import numbers
from typing import Any, Optional, Tuple, Type, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Item = TypeVar("Item", bound=np.generic)
Samples = NDArray[np.complex64]
Bits = NDArray[np.uint8]


def integer(name: str, value: Any, low: int = -2**31, high: int = 2**31 - 1) -> int:
    """The default range is a C int's: libstimphy knows the real one, and words the error."""
    if not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} is {value!r}; it must be a whole number")
    whole = math.floor(value)
    if not low <= whole <= high:
        allowed = "far smaller" if low == -2**31 else f"{low} to {high}"
        raise ValueError(f"{name} is {value}; it must be {allowed}")
    return whole


def optional_integer(name: str, value: Any) -> Optional[int]:
    return None if value is None else integer(name, value)


def stream_size(value: Any) -> int:
    if value is True:
        raise ValueError("stream is True; it must be the size of the packets in bytes, or 0")
    return integer("stream", value)


def seed(value: Any) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def real(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name} is {value!r}; it must be a number")
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError(f"{name} is {value!r}; it must be a name")
    return value


def printable(words: str) -> str:
    """A name from a file or the command line must not steer a terminal, or break a file."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in words)


def payload(value: Any) -> bytes:
    try:
        view = memoryview(value)
    except TypeError:
        raise ValueError(f"payload is a {type(value).__name__}; it must be bytes") from None
    if view.itemsize != 1:
        raise ValueError(f"payload has items of {view.itemsize} bytes; it must be bytes or uint8")
    return view.tobytes()


def instance(name: str, value: Any, kind: Type[T]) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} is {value!r}; it must be a stim.{kind.__name__}")
    return value


def numeric(name: str, value: Any, kinds: str = "biufc") -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array: {error}") from None
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise ValueError(f"{name} holds {array.dtype} values; it must hold {wanted}")
    return array


def items(name: str, array: NDArray[Any], count: str, **shape: int) -> Tuple[NDArray[Any], bool]:
    """Checks for a row of items of this shape, or a single one. Says whether it was single."""
    wanted = tuple(shape.values())
    if array.shape == wanted:
        return array[np.newaxis], True
    if array.shape[1:] != wanted:
        raise ValueError(f"{name} has shape {array.shape}; it must be ({count}, {', '.join(shape)})"
                         f" = ({count}, {', '.join(map(str, wanted))})")
    return array, False


def unwrapped(array: NDArray[Item], single: bool) -> NDArray[Item]:
    """The result for a single item is a single item."""
    return array.reshape(array.shape[1:]) if single else array


def samples(name: str, value: Any, **columns: int) -> Samples:
    """An array (samples, antennas). For one antenna, a plain row of samples will do."""
    array = numeric(name, value)
    (width,) = columns.values()
    if array.ndim == 1 and (width == 1 or array.size == 0):
        array = array.reshape(-1, width)
    return complex64(items(name, array, "samples", **columns)[0])


def complex64(array: NDArray[Any]) -> Samples:
    return np.ascontiguousarray(array, dtype=np.complex64)
