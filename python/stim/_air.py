# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated air, on arrays and as a block."""
import math
import os
from typing import Any, Iterator, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, stim_python
from ._checks import Samples
from ._scheme import PacketFormat

Taps = Union[ArrayLike, str, "os.PathLike[str]"]
_CHUNK = 1 << 16


def load_channels(source: Taps, n_rx: int, n_tx: int) -> NDArray[Any]:
    """[snapshot][tap][rx][tx] from an array or a .npy file, cut to the first antennas."""
    name = "taps"
    if isinstance(source, (str, os.PathLike)):
        name = os.fspath(source)
        source = open_channels(name)
    array = _checks.numeric(name, source)
    if (array.ndim not in (3, 4) or array.size == 0
            or array.shape[-2] < n_rx or array.shape[-1] < n_tx):
        raise ValueError(f"{name} has shape {array.shape}; it must be [snapshot][tap][rx][tx] or "
                         f"[tap][rx][tx], with at least n_rx = {n_rx} and n_tx = {n_tx} antennas")
    return array.reshape((-1,) + array.shape[-3:])[:, :, :n_rx, :n_tx]


def open_channels(path: str) -> NDArray[Any]:
    """Mapped, so that a shape in the header cannot ask for more memory than the file has."""
    try:
        return np.asarray(np.lib.format.open_memmap(path, "r"))  # type: ignore[no-untyped-call]
    except (ValueError, SyntaxError, OverflowError) as error:
        raise ValueError(f"{path} is not a whole .npy file of numbers: {error}") from None


def _settings(fmt: PacketFormat, n_rx: int = 2, snr_db: float = 20, seed: int = 0, *,
              taps: Optional[Taps] = None, tap_spacing: float = 1, delay: float = 0, cfo: float = 0,
              cfo_drift: float = 0, clock_ppm: float = 0, doppler: float = 0, dc: float = 0,
              isolation_db: float = math.inf, switch_skew: float = 0,
              **unknown: Any) -> stim_python.air_settings:
    if unknown:
        raise ValueError(f"the air has no setting {min(unknown)!r}; help(stim.Air) lists them")
    n_tx = _checks.instance("fmt", fmt, PacketFormat).scheme.n_tx
    n_rx, seed = _checks.integer("n_rx", n_rx, 1, 16), _checks.seed(seed)
    flat = []
    if taps is not None:
        snapshots = load_channels(taps, n_rx, n_tx)
        _checks.integer("the number of taps", snapshots.shape[1], 1, 256)
        flat = snapshots[seed % len(snapshots)].astype(complex).ravel().tolist()
    reals = {"snr_db": snr_db, "tap_spacing": tap_spacing, "delay": delay, "cfo": cfo,
             "cfo_drift": cfo_drift, "clock_ppm": clock_ppm, "doppler": doppler, "dc": dc,
             "isolation_db": isolation_db, "switch_skew": switch_skew}
    return stim_python.air_settings(
        n_rx=n_rx, seed=seed, taps=flat,
        **{name: _checks.real(name, value) for name, value in reals.items()})


class Air:
    """A waveform channel from the transmit antennas to n_rx receive antennas.

    Frequencies are fractions of the symbol rate. The faults, all off by default:

    taps          [tap][rx][tx], or a .npy file or array of snapshots of which `seed` picks one;
                  by default the paper's Rayleigh taps, drawn once
    tap_spacing   symbols from one tap to the next
    delay         samples, whole or not
    cfo           carrier offset; cfo_drift is its change in each symbol
    clock_ppm     by which the receiver's sample clock is fast
    doppler       the largest shift
    dc            magnitude added at each receive antenna
    isolation_db  of the switch; switch_skew is the symbols by which it is late
    """

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, snr_db: float = 20, seed: int = 0,
                 **faults: Any) -> None:
        self._native = stim_python.air(fmt, _settings(fmt, n_rx, snr_db, seed, **faults))
        self._n_tx = fmt.scheme.n_tx

    def push(self, samples: ArrayLike) -> Samples:
        """Takes (samples, n_tx), in chunks of any size, and returns (samples, n_rx)."""
        return np.concatenate(list(self._pieces(samples)))

    def flush(self) -> Samples:
        """The echoes that are still in the air."""
        return self.push(np.zeros((self._native.tail(), self._n_tx), np.complex64))

    def _pieces(self, samples: ArrayLike) -> Iterator[Samples]:
        """As push, but a long delay takes no more memory than a short one."""
        rest = _checks.samples("samples", samples, n_tx=self._n_tx)
        while True:
            most = min(len(rest) + 1024, _CHUNK)
            taken, piece = self._native.step(rest, most)
            rest = rest[taken:]
            yield piece
            if len(piece) < most:
                return


class air_cc(stim_python.air_cc):
    """Simulated air as a block, from n_tx to n_rx streams. Its arguments are those of stim.Air."""

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, snr_db: float = 20, seed: int = 0,
                 **faults: Any) -> None:
        stim_python.air_cc.__init__(self, fmt, _settings(fmt, n_rx, snr_db, seed, **faults))
