# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors of a sweep: gr-stim's own by name, and users' functions."""
import functools
import types
from typing import Any, Callable, Dict, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, stim_python
from .._checks import Bits, Samples
from .._scheme import modulation_name

BASELINE = "ofdm:"
Function = Callable[[Samples, Samples, float], ArrayLike]
Detectors = Union[str, Function, Sequence[Union[str, Function]]]
Named = Dict[str, Optional[Function]]  # None for one of gr-stim's own


def _method_name(typed: Any) -> str:
    if not isinstance(typed, str):
        raise ValueError(f"a detector is {typed!r}; it must be a method's name, or a function")
    name = _checks.text("a detector", typed).strip().lower()
    if name == "ofdm":
        raise ValueError("a detector is 'ofdm'; it must have a modulation, as in ofdm:qam8")
    return BASELINE + modulation_name(name[len(BASELINE):]) if name.startswith(BASELINE) else name


def _function_name(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        return _function_name(function.func)
    return _checks.printable(str(getattr(function, "__name__", type(function).__name__)))


def by_name(detectors: Detectors) -> Named:
    """No function takes the name of another, or of one of gr-stim's methods."""
    listed: Any = detectors.split(",") if isinstance(detectors, str) else detectors
    if callable(listed):
        listed = [listed]
    if not np.iterable(listed):
        raise ValueError(f"detectors is {detectors!r}; it must be a list of names and functions")
    named: Named = {}
    for detector in listed:
        if not callable(detector):
            named[_method_name(detector)] = None
        elif not any(detector is other for other in named.values()):
            name = plain = _function_name(detector)
            number = 1
            while name in named or name in stim_python.DETECTORS or name.startswith(BASELINE):
                number += 1
                name = f"{plain.replace(':', ' ')} {number}"
            named[name] = detector
    if not named:
        raise ValueError("detectors is empty; it must name at least one")
    return named


def fingerprint(function: Any) -> str:
    """Changes when the function's own code or fixed arguments do, so an edit starts a new sweep."""
    if isinstance(function, functools.partial):
        return fingerprint((function.func, function.args, tuple(function.keywords.items())))
    if isinstance(function, types.MethodType):
        return fingerprint(function.__func__)
    if isinstance(function, types.FunctionType):
        return fingerprint((function.__code__, function.__defaults__))
    if isinstance(function, types.CodeType):
        return function.co_code.hex() + fingerprint((function.co_consts, function.co_names))
    if isinstance(function, tuple):
        return f"({', '.join(map(fingerprint, function))})"
    if isinstance(function, (str, int, float, complex, np.generic, type(None))):
        return repr(function)
    call = getattr(type(function), "__call__", None)
    return type(function).__name__ + (fingerprint(call) if hasattr(call, "__code__") else "")


def detect_with(name: str, function: Function, sent: Bits, y: Samples, h: Samples,
                noise_var: float) -> Bits:
    """Each function gets arrays of its own, so it may write into them."""
    result = function(y.copy(), h.copy(), noise_var)
    if result is None:
        raise ValueError(f"the detector {name} returned None; it must return the frames' bits")
    bits = _checks.numeric(f"the result of {name}", result, "biuf")
    if bits.shape not in (sent.shape, (sent.size,)):
        raise ValueError(f"the detector {name} returned shape {bits.shape}; it must return "
                         f"(frames, bits_per_frame) = {sent.shape}")
    wrong = (bits != 0) & (bits != 1)
    if wrong.any():
        raise ValueError(f"the detector {name} returned {bits[wrong][0]}; "
                         "it must return only 0 and 1")
    return bits.astype(np.uint8)
