# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a fading channel, which the simulated air and the lab share."""
from __future__ import annotations

import logging
import os
from dataclasses import dataclass
from typing import Any, Dict, List, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, stim_python
from ._files.channels import ChannelFile
from ._scheme import Scheme

Taps = Union[ArrayLike, str, "os.PathLike[str]"]
PROFILES = tuple(stim_python.profile_names())
DEFAULT_DELAY_SPREAD = 0.1
_NUMBERS = ("rician_k", "tx_correlation", "rx_correlation", "doppler")
_NO_SNAPSHOTS = np.zeros(0, np.complex64)


def load_channels(source: Taps, n_rx: int, n_tx: int) -> NDArray[Any]:
    """[snapshot][tap][rx][tx] from an array or a file, cut to the first antennas."""
    name = "taps"
    if isinstance(source, (str, os.PathLike)):
        name = os.fspath(source)
        source = open_channels(source)
    array = _checks.numeric(name, source)
    if (array.ndim not in (3, 4) or array.size == 0
            or array.shape[-2] < n_rx or array.shape[-1] < n_tx):
        raise ValueError(f"{name} has shape {array.shape}; it must be [snapshot][tap][rx][tx] or "
                         f"[tap][rx][tx], with at least n_rx = {n_rx} and n_tx = {n_tx} antennas")
    return array.reshape((-1,) + array.shape[-3:])[:, :, :n_rx, :n_tx]


def open_channels(path: "str | os.PathLike[str]") -> NDArray[Any]:
    """[snapshot][tap][rx][tx] from a .npy, .npz or .mat file."""
    if isinstance(path, ChannelFile):
        return path.taps
    file = ChannelFile(os.fspath(path))
    if doubt := file.doubtful_order():
        logging.getLogger(__name__).warning("%s; %s", file.reading(), doubt)
    return file.taps


@dataclass(frozen=True)
class Fading:
    """How a channel's taps are drawn, in stim.ber and stim.Air. The default is the paper's channel.

    tap_powers      the power-delay profile, in linear units; by default e^-delay
    tap_delays      the taps' delays in symbols, which may be fractional; by default 0, 1, 2, ...
    rician_k        the first tap's line of sight over its scattered power, linear
    profile         instead of those three, a 3GPP profile: tdl-a to tdl-e, epa, eva or etu
    delay_spread    the profile's root-mean-square delay, in symbols; by default 0.1
    tx_correlation  the correlation of neighbouring antennas, 0 to 1; likewise rx_correlation
    channels        instead of all those, measured channels: [snapshot][tap][rx][tx], as an array
                    or a file
    doppler         the largest Doppler shift, as a fraction of the symbol rate, up to 0.01
    """

    tap_powers: Optional[Sequence[float]] = None
    rician_k: float = 0
    tx_correlation: float = 0
    rx_correlation: float = 0
    channels: Optional[Taps] = None
    profile: Optional[str] = None
    delay_spread: Optional[float] = None
    doppler: float = 0
    tap_delays: Optional[Sequence[float]] = None

    def __str__(self) -> str:
        given = [f"{name} {value:g}" for name in _NUMBERS if (value := getattr(self, name))]
        if self.tap_delays is not None:
            given.insert(0, f"delays of {_listed(np.ravel(self.tap_delays))} symbols")
        if self.tap_powers is not None:
            with np.errstate(all="ignore"):
                given.insert(0, f"taps of {_listed(10 * np.log10(np.ravel(self.tap_powers)))} dB")
        if self.profile is not None:
            given.insert(0, f"{_profile_name(self)}; delay_spread {_delay_spread(self):g}")
        if isinstance(self.channels, ChannelFile):
            given.insert(0, "measured:" + self.channels.label)
        elif isinstance(self.channels, (str, os.PathLike)):
            given.insert(0, "measured:" + _checks.printable(os.path.basename(self.channels)))
        elif self.channels is not None:
            given.insert(0, "measured")
        return "; ".join(given) or "paper"


def _listed(values: NDArray[Any]) -> str:
    return ", ".join(f"{value:.4g}" for value in values)


def _profile_name(fading: Fading) -> str:
    """TDL-A, tdl_a and TDLA are all tdl-a."""
    if fading.profile is None:
        return ""
    typed = _checks.text("profile", fading.profile)
    plain = "".join(filter(str.isalnum, typed.lower()))
    return {name.replace("-", ""): name for name in PROFILES}.get(plain, typed or "''")


def _delay_spread(fading: Fading) -> float:
    if fading.delay_spread is None:
        return 0 if fading.profile is None else DEFAULT_DELAY_SPREAD
    return _checks.real("delay_spread", fading.delay_spread)


def _row(name: str, values: Optional[Sequence[float]]) -> List[float]:
    if values is None:
        return []
    row: List[float] = _checks.numeric(name, values, "iuf").ravel().tolist()
    if not row:
        raise ValueError(f"{name} is empty; it must have a value for each tap")
    return row


def _fit_taps(name: str, values: NDArray[Any], axis: int, n_taps: int) -> NDArray[Any]:
    """A shorter channel has zeros for the rest; a longer one would outlast the prefix."""
    count = values.shape[axis]
    if count > n_taps:
        raise ValueError(f"{name} has {count} taps, and the prefix covers n_taps = {n_taps}; "
                         f"set n_taps to {count}")
    return np.pad(values, [(0, (n_taps - count) * (i == axis)) for i in range(values.ndim)])


class CheckedFading:
    """A Fading as plain values, with its file read. It can be pickled.

    With `drawn_tx`, taps are drawn for that many transmit antennas, and the first n_tx are used.
    """

    def __init__(self, fading: Fading, n_rx: int, n_tx: int,
                 drawn_tx: Optional[int] = None) -> None:
        _checks.instance("fading", fading, Fading)
        self._drawn_tx = 0 if drawn_tx in (None, n_tx) else _checks.integer("drawn_tx", drawn_tx,
                                                                            n_tx, 16)
        self.powers = _row("tap_powers", fading.tap_powers)
        self.delays = _row("tap_delays", fading.tap_delays)
        if any(power < 0 for power in self.powers):
            raise ValueError(f"tap_powers is {self.powers}; it must be linear, not in dB")
        if self.powers and self.delays and len(self.powers) != len(self.delays):
            raise ValueError(f"tap_powers has {len(self.powers)} values and tap_delays has "
                             f"{len(self.delays)}; they must have one each for every tap")
        *self.shape, self.doppler = (_checks.real(name, getattr(fading, name)) for name in _NUMBERS)
        self.profile, self.delay_spread = _profile_name(fading), _delay_spread(fading)
        self.snapshots: Optional[NDArray[Any]] = None
        if fading.channels is not None:
            if self.powers or self.delays or self.profile or self.delay_spread or any(self.shape):
                raise ValueError("channels are measured ones, so no other kind of fading applies")
            self.snapshots = load_channels(fading.channels, n_rx, n_tx)

    def later_settings(self) -> Dict[str, Any]:
        """Those that version 1.0.0 lacked, for the key of a checkpoint."""
        return {"delays": self.delays, "profile": self.profile, "delay_spread": self.delay_spread,
                "doppler": self.doppler, "drawn_tx": self._drawn_tx}

    def _native(self, powers: List[float], delays: List[float],
                snapshots: _checks.Samples = _NO_SNAPSHOTS) -> stim_python.fading:
        return stim_python.fading(powers, delays, self.shape[0], self.shape[1], self.shape[2],
                                  self.profile, self.delay_spread, self.doppler, snapshots,
                                  self._drawn_tx)

    def within_prefix(self, scheme: Scheme) -> stim_python.fading:
        """For work at one sample a symbol, where the channel has the scheme's n_taps taps."""
        if self.snapshots is not None:
            return self._native([], [], _checks.complex64(
                _fit_taps("channels", self.snapshots, 1, scheme.n_taps)))
        if self.powers and not self.delays:
            return self._native(
                _fit_taps("tap_powers", np.array(self.powers), 0, scheme.n_taps).tolist(), [])
        return self._native(self.powers, self.delays)

    def at_any_delay(self, tap_spacing: float = 1) -> stim_python.fading:
        """For the air, where echoes may outlast the prefix. It leaves out the snapshots."""
        spaced = [tap * tap_spacing for tap in range(len(self.powers))]
        return self._native(self.powers, self.delays or spaced)

    def n_taps(self) -> Optional[int]:
        """The taps that a prefix must cover. None for the paper's channel, which fits any."""
        if self.snapshots is not None:
            return int(self.snapshots.shape[1])
        if self.profile or self.delays:
            return self.at_any_delay().n_taps()
        return len(self.powers) or None
