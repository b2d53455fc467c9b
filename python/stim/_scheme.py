# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that everything else is made from."""
from __future__ import annotations

from fractions import Fraction
from numbers import Real
from typing import Any, Dict, Optional, Tuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, stim_python
from ._checks import Bits, Samples


def modulation_name(typed: str) -> str:
    """Our name for a modulation as people write it: QPSK, 4-QAM, 16QAM, 8-PSK."""
    plain = "".join(c for c in typed.lower() if c not in "-_ ")
    letters, digits = plain.strip("0123456789"), plain.strip("abcdefghijklmnopqrstuvwxyz")
    if (plain not in (letters + digits, digits + letters)
            or letters not in ("qam", "psk", "qpsk", "bpsk")):
        return typed
    name = letters + digits
    return {"qpsk": "qam4", "psk4": "qam4", "psk2": "bpsk"}.get(name, name)


def _points_of(modulation: Any) -> "list[complex]":
    if hasattr(modulation, "points"):  # a GNU Radio constellation
        if modulation.dimensionality() != 1:
            raise ValueError("modulation has several points for a symbol; it must have one")
        modulation = modulation.points()
    points = _checks.numeric("modulation", modulation)
    if points.ndim != 1:
        raise ValueError(f"modulation has shape {points.shape}; "
                         "it must be a name or a row of points")
    return list(points.astype(complex))


class _ByValue:
    """Equality, pickling and repr, from the constructor's arguments."""

    def _arguments(self) -> Dict[str, Any]:
        raise NotImplementedError

    def __reduce__(self) -> Tuple[Any, ...]:
        return type(self), tuple(self._arguments().values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByValue) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().values()))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments})"


class _Default(int):
    """An argument that the caller left out. Its value is STIM's default; OFDM has its own."""


class Scheme(_ByValue, stim_python.scheme):
    """A STIM scheme: n_used of n_slots slots carry a symbol, each from one of n_tx antennas.

    The cyclic prefix covers a channel of n_taps taps. `modulation` is bpsk, qam4, qam8, qam16,
    qam32, qam64, qam256, psk8 or psk16; or 2^m points in label order, as an array or a GNU Radio
    constellation object.

    With waveform="ofdm", a frame is one OFDM symbol of n_slots subcarriers, sent from one antenna.
    n_tx is then 1 and n_used is n_slots, and both may be left out.
    """

    def __init__(self, n_tx: int = _Default(2), n_slots: int = 8, n_used: int = _Default(7),
                 n_taps: int = 2, modulation: Any = "qam4", waveform: str = "stim") -> None:
        waveform = _checks.text("waveform", waveform).lower()
        if waveform == "ofdm":
            n_tx = 1 if isinstance(n_tx, _Default) else n_tx
            n_used = n_slots if isinstance(n_used, _Default) else n_used
        stim_python.scheme.__init__(
            self, _checks.integer("n_tx", n_tx), _checks.integer("n_slots", n_slots),
            _checks.integer("n_used", n_used), _checks.integer("n_taps", n_taps),
            modulation_name(_checks.text("modulation", modulation))
            if isinstance(modulation, str) else _points_of(modulation), waveform)

    def _arguments(self) -> Dict[str, Any]:
        named = self.modulation != "custom"
        return {"n_tx": self.n_tx, "n_slots": self.n_slots, "n_used": self.n_used,
                "n_taps": self.n_taps,
                "modulation": self.modulation if named else tuple(self.points.tolist()),
                **({} if self.waveform == "stim" else {"waveform": self.waveform})}

    def map(self, bits: ArrayLike) -> Samples:
        """Maps bits, (frames, bits_per_frame), to what the antennas send: (frames, n_slots, n_tx).

        For OFDM these are time-domain symbols: the unitary inverse DFT of the subcarriers.
        """
        array, single = _checks.items("bits", _checks.numeric("bits", bits, "biuf"), "frames",
                                      bits_per_frame=self.bits_per_frame)
        wrong = (array != 0) & (array != 1)
        if wrong.any():
            raise ValueError(f"bits holds {array[wrong][0]}; it must hold only 0 and 1")
        x = stim_python.map_frames(self, array.astype(np.uint8, copy=False))
        return _checks.unwrapped(x, single)

    def demap(self, x: ArrayLike) -> Bits:
        """The reverse of map: the bits of the valid frame that is nearest to each of x."""
        array, single = _checks.items("x", _checks.numeric("x", x), "frames",
                                      n_slots=self.n_slots, n_tx=self.n_tx)
        bits = stim_python.demap_frames(self, _checks.complex64(array))
        return _checks.unwrapped(bits, single)


def n_active(scheme: Scheme) -> int:
    """The antennas that carry data."""
    return 1 << stim_python.bits_by_kind(scheme)[0] // scheme.n_used


def _rate_name(code_rate: Any) -> str:
    """A rate as a fraction, if it was given as a number such as 0.75 or "0.67"."""
    if not isinstance(code_rate, Real):
        _checks.text("code_rate", code_rate)
    try:
        number = float(code_rate)
        nearest = Fraction(number).limit_denominator(6)
    except (ValueError, OverflowError):
        return str(code_rate)
    return str(nearest if abs(nearest - number) < 0.005 else code_rate)


def rate_setting(fmt: "PacketFormat") -> Dict[str, str]:
    """The format's `code_rate` as a keyword, if its code has a choice of rates."""
    return {"code_rate": fmt.code_rate} if len(stim_python.codes()[fmt.fec]) > 1 else {}


class PacketFormat(_ByValue, stim_python.packet_format):
    """How packets are sent: their scheme, pulse shape and error-correcting code.

    `pulse` is hann, half_sine, rect or rrc, at `sps` samples a symbol; rrc needs a radio channel
    for each antenna. `fec` is the error-correcting code: none, conv (convolutional, at rate 1/2),
    ra (repeat-accumulate, the best for STIM) or ldpc (of 802.11n, the best for OFDM). The
    `code_rate` of ra and ldpc is "1/2", "2/3", "3/4" or "5/6".
    """

    def __init__(self, scheme: Optional[Scheme] = None, sps: int = 4, pulse: str = "hann",
                 fec: str = "none", code_rate: str = "1/2") -> None:
        self._scheme = Scheme() if scheme is None else _checks.instance("scheme", scheme, Scheme)
        stim_python.packet_format.__init__(self, self._scheme, _checks.integer("sps", sps),
                                           _checks.text("pulse", pulse), _checks.text("fec", fec),
                                           _rate_name(code_rate))

    def _arguments(self) -> Dict[str, Any]:
        return {"scheme": self.scheme, "sps": self.sps, "pulse": self.pulse, "fec": self.fec,
                **rate_setting(self)}

    @property
    def scheme(self) -> Scheme:
        """The scheme of the data frames."""
        return self._scheme

    def burst_samples(self, length: int) -> int:
        """How many samples the burst has that carries `length` bytes."""
        return stim_python.burst_samples(
            self, _checks.integer("length", length, 1, stim_python.MAX_PAYLOAD))
