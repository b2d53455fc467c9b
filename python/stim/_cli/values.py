# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers and lists as people type them."""
import math
import re
from argparse import ArgumentTypeError
from typing import Callable, List, TypeVar

_PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "g": 1e9, "T": 1e12, "m": 1e-3,
             "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_NUMBER = re.compile(r"([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([kKMGgTmuµμn]?)"
                     r"((?i:hz|s/s|sps|s|db|b|%|ppm)?)")
_MOST = 10000
_Value = TypeVar("_Value", int, float)


def number(text: str) -> float:
    """1e6, 2.4G, 915 MHz, 10us, 5%."""
    match = _NUMBER.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if match:
        scale = _PREFIXES[match[2]] * (0.01 if match[3] == "%" else 1)
        if match[2] == "m" and match[3].lower() in ("hz", "sps", "s/s"):
            scale = 1e6  # nobody means millihertz
        value = float(f"{float(match[1].replace('_', '')) * scale:.15g}")
        if math.isfinite(value):
            return value
    raise ArgumentTypeError(f"{text!r} is not a number, such as 12, 1e6 or 2.4G")


def number_or_inf(text: str) -> float:
    return math.inf if text.strip().lower() in ("inf", "infinity") else number(text)


def relative_frequency(text: str) -> float:
    """A fraction of the symbol rate. 1Hz or 2k must not pass for that many symbol rates."""
    if re.search(r"(?i:hz)$|[kKMG]$", text.strip()):
        raise ArgumentTypeError(f"{text!r} is in hertz; divide it by the symbol rate, which is the "
                                "sample rate over --sps")
    return number(text)


def whole(text: str) -> int:
    if re.fullmatch(r"[-+]?[0-9]{1,30}", text.strip()):
        return int(text)
    value = number(text)
    if value % 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def _bounded(read: Callable[[str], _Value], low: _Value, high: _Value,
             allowed: str) -> Callable[[str], _Value]:
    def parse(text: str) -> _Value:
        value = read(text)
        if not low <= value <= high:
            raise ArgumentTypeError(f"it is {text}; it must be {allowed}")
        return value
    return parse


def whole_from(low: int, high: int) -> Callable[[str], int]:
    return _bounded(whole, low, high, f"{low} to {high}")


def number_from(low: float, high: float) -> Callable[[str], float]:
    return _bounded(number, low, high, f"{low:g} to {high:g}")


def _span(text: str) -> List[float]:
    parts = [number(part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    start, stop, step = parts[0], parts[-1], parts[1] if len(parts) == 3 else 1
    if len(parts) > 3 or step == 0 or not 0 <= (stop - start) / step < _MOST:
        raise ArgumentTypeError(f"{text!r} is not START:STEP:STOP with 1 to {_MOST} values")
    count = math.floor((stop - start) / step + 1e-9) + 1
    if count == 1 and start != stop:
        raise ArgumentTypeError(f"{text!r} steps past its end at once; "
                                "the order is START:STEP:STOP")
    return [round(start + i * step, 10) for i in range(count)]


def numbers(text: str) -> List[float]:
    """3,6,9 or 0:2:12, or both together."""
    tidy = re.sub(r"\s*:\s*", ":", re.sub(r"\s+(?i:db)", "", text.strip(" []()")))
    values = [value for part in re.split(r"[,;\s]+", tidy) if part for value in _span(part)]
    if not values:
        raise ArgumentTypeError("the list is empty")
    return values


def wholes(text: str) -> List[int]:
    values = numbers(text)
    if any(value % 1 or not 0 <= value < 1 << 16 for value in values):
        raise ArgumentTypeError(f"{text!r} is not a list of whole numbers from 0 up")
    return [int(value) for value in values]


def name(text: str) -> str:
    """half-sine and Hann for half_sine and hann."""
    return text.strip().lower().replace("-", "_")
