# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling that samples are being read as the wrong type.

Signals and noise are roughly Gaussian. Read as the right type, they take fewer bits to describe
than they are stored in; read as a wrong one, they look like random bytes or worse.
"""
import math
from typing import Dict, Optional

import numpy as np

from .._scheme import PacketFormat
from .band import FEW, Band, Heard
from .source import SampleType, Source

_USUAL = {name: kind for name in ("cf32", "cs16", "cs8", "cu8", "cf64", "cs32", "cu16", "cf32_be",
                                  "ci16_be") if (kind := SampleType.named(name))}
_MOST_VALUES = 1 << 19
_MOST_BYTES = 1 << 18
_LEAST_BYTES = 1 << 11
_MARGIN = 0.035  # bits for each stored bit


def _cost(data: bytes, kind: SampleType) -> float:
    """The bits of a Gaussian code for the values, for each bit that they are stored in."""
    bits = 8 * kind.size
    with np.errstate(all="ignore"):
        values = np.frombuffer(data, f"{kind.order}{kind.kind}{kind.size}").astype(float)
        if kind.kind != "f":
            middle = 2.0 ** (bits - 1) if kind.kind == "u" else 0
            variance = np.mean((values - middle) ** 2) + 1
            return math.log2(2 * math.pi * math.e * variance) / 2 / bits
        sizes = np.abs(values[values != 0])
        sane = (sizes > 1e-20) & (sizes < 1e12)
        # A float's precision follows its size, so each costs its mantissa and a few bits more.
        return float(np.mean(np.where(sane, (23 if bits == 32 else 52) + 3.5, 1.5 * bits))) / bits


def _telling(data: bytes) -> bytes:
    """Without silence, which fits every type."""
    words = np.frombuffer(data[:len(data) // 8 * 8], np.uint64)
    return bytes(words[words != 0][:_MOST_BYTES // 8].tobytes())


def _better_fits(source: Source, data: bytes) -> Dict[str, bool]:
    """The types that fit these bytes better than the source's, best first, and whether clearly."""
    data = _telling(data)
    if len(data) < _LEAST_BYTES or source.type_from == "header":
        return {}
    own = _cost(data, source.sample_type)
    costs = sorted((_cost(data, kind), name) for name, kind in _USUAL.items())
    return {name: cost < min(own, 1) - _MARGIN for cost, name in costs[:4] if cost < own}


def _quality(heard: Optional[Heard]) -> float:
    """In dB, and far lower without a packet or a header."""
    return -200 if not heard else heard.packet.snr_db if heard.packet else -100


def wrong_type(source: Source, data: bytes, fmt: PacketFormat, per_symbol: float,
               thorough: bool) -> str:
    """What to do if the source's type is wrong; else nothing.

    The bytes alone can mislead when a signal is clipped, so a type in which bursts are heard wins.
    Bursts alone can mislead too: a type that is twice too wide only halves the sample rate.
    Without `thorough`, nothing is tried unless the bytes raise a suspicion.
    """
    def quality(kind: SampleType) -> float:
        size = 2 * kind.size * source.n_channels
        count = min(len(data) // size, _MOST_VALUES // source.n_channels)
        samples = kind.decode(data[:count * size]).reshape(-1, source.n_channels)
        return _quality(Band(samples, per_symbol).find(fmt, most=FEW))

    possible = _better_fits(source, data)
    suspects = [name for name, clearly in possible.items() if clearly]
    if not (possible if thorough else suspects):
        return ""
    own = quality(source.sample_type)
    for name in possible:
        if quality(_USUAL[name]) > own + 3:
            return _advice(source, name)
    return _advice(source, suspects[0]) if suspects and own == _quality(None) else ""


def _advice(source: Source, name: str) -> str:
    mend = (f'set core:datatype to "{_USUAL[name]}" in its metadata'
            if source.type_from == "metadata" else f"try --datatype {name}")
    return (f"the sample type is wrong: {source.name} is read as {source.sample_type}, but its "
            f"bytes look like {name}; {mend}")
