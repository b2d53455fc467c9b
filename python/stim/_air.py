# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated air, on arrays and as a block."""
from __future__ import annotations

import math
import os
from typing import Any, Dict, Iterator, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _checks, stim_python
from ._checks import Samples
from ._fading import CheckedFading, Fading, Taps, load_channels
from ._files.recording import Recording
from ._scheme import PacketFormat, n_active

Interferer = Union[ArrayLike, str, "os.PathLike[str]"]
# The settings that are numbers, and their defaults. None leaves an interferer out.
NUMBERS: Dict[str, Optional[float]] = {
    "tap_spacing": 1, "delay": 0, "cfo": 0, "cfo_drift": 0, "clock_ppm": 0, "doppler": 0, "dc": 0,
    "isolation_db": math.inf, "switch_skew": 0, "phase_noise": 0, "iq_gain_db": 0,
    "iq_phase_deg": 0, "compression_db": 0, "tone_db": None, "tone_freq": 0, "jammer_db": None,
    "interferer_db": 0, "interference_start": 0, "interference_stop": math.inf}
_CHUNK = 1 << 16
_MOST_INTERFERER = 1 << 22  # samples


def load_interferer(source: Interferer) -> Samples:
    """One row of samples. Of a recording it takes the first antenna, and at most 2^22 samples."""
    if not isinstance(source, (str, os.PathLike)):
        return _checks.samples("interferer", source, antennas=1).ravel()
    parts, count = [np.zeros(0, np.complex64)], 0
    with Recording([os.fspath(source)]) as recording:
        for chunk in recording.chunks():
            parts.append(chunk[:_MOST_INTERFERER - count, 0].copy())
            count += len(chunk)
            if count >= _MOST_INTERFERER:
                break
    return np.concatenate(parts)


def mean_channel_power(snapshots: NDArray[Any], fmt: PacketFormat) -> float:
    """The sum of the tap powers, averaged over snapshots and the pairs of antennas in use."""
    used = snapshots[..., :n_active(fmt.scheme)].astype(complex)
    return float(np.mean(used.real ** 2 + used.imag ** 2) * snapshots.shape[1])


def _power_of(name: str, level_db: Optional[float]) -> float:
    if level_db is None:
        return 0
    if not level_db <= 120:
        raise ValueError(f"{name} is {level_db:g}; it must be at most 120")
    return 10 ** (level_db / 10)


def native_numbers(faults: Dict[str, Any], has_interferer: bool) -> Dict[str, float]:
    """The numbers of a stim_air_config, from settings in NUMBERS."""
    if unknown := faults.keys() - NUMBERS.keys():
        raise ValueError(f"the air has no setting {min(unknown)!r}; help(stim.Air) lists them")
    numbers: Dict[str, Any] = dict(NUMBERS)
    numbers.update((name, _checks.real(name, value)) for name, value in faults.items()
                   if value is not None or NUMBERS[name] is not None)
    if numbers["tone_freq"] and numbers["tone_db"] is None:
        raise ValueError("tone_freq is set, but there is no tone; set tone_db too")
    if numbers["interferer_db"] and not has_interferer:
        raise ValueError("interferer_db is set, but there is no recording; set interferer too")
    if ((numbers["interference_start"], numbers["interference_stop"]) != (0, math.inf)
            and numbers["tone_db"] is None and numbers["jammer_db"] is None and not has_interferer):
        raise ValueError("interference_start or interference_stop is set, but there is no tone, "
                         "jammer or interferer")
    for source in ("tone", "jammer", "interferer"):
        numbers[f"{source}_power"] = _power_of(f"{source}_db", numbers.pop(f"{source}_db"))
    numbers["interferer_power"] *= has_interferer
    if not numbers["interference_stop"] > numbers["interference_start"]:
        raise ValueError(f"interference_stop is {numbers['interference_stop']:g}; it must come "
                         f"after interference_start, which is {numbers['interference_start']:g}")
    return numbers


def native_settings(fmt: PacketFormat, n_rx: int, snr_db: float, seed: int,
                    numbers: Dict[str, float], fading: Optional[CheckedFading] = None,
                    snapshots: Optional[NDArray[Any]] = None,
                    interferer: Optional[Samples] = None) -> stim_python.air_settings:
    """The seed picks one of the snapshots, which then take the place of the fading."""
    numbers, none = {**numbers, "snr_db": snr_db}, np.zeros(0, np.complex64)
    taps, drawn = none, None
    if snapshots is not None:
        _checks.integer("the number of taps", snapshots.shape[1], 1, 256)
        taps = _checks.complex64(snapshots[seed % len(snapshots)])
        if fading and fading.doppler:
            if numbers["doppler"]:
                raise ValueError("doppler is set for both the air and its fading; set one")
            numbers["doppler"] = fading.doppler
    elif fading:
        plain = fading.powers and not fading.delays
        drawn = fading.at_any_delay(numbers.pop("tap_spacing") if plain else 1)
    return stim_python.air_settings(fmt, n_rx, seed, numbers, taps, drawn,
                                    none if interferer is None else interferer)


def _settings(fmt: PacketFormat, n_rx: int, snr_db: float, seed: int, *,
              taps: Optional[Taps] = None, fading: Optional[Fading] = None,
              interferer: Optional[Interferer] = None, **faults: Any) -> stim_python.air_settings:
    numbers = native_numbers(faults, interferer is not None)
    n_tx = _checks.instance("fmt", fmt, PacketFormat).scheme.n_tx
    n_rx = _checks.integer("n_rx", n_rx, 1, 16)
    if taps is not None and fading is not None:
        raise ValueError("taps are given, so no fading applies; set one of the two")
    checked = None if fading is None else CheckedFading(fading, n_rx, n_tx)
    snapshots = None if taps is None else load_channels(taps, n_rx, n_tx)
    if checked and checked.snapshots is not None:
        snapshots = checked.snapshots
        numbers["channel_power"] = mean_channel_power(snapshots, fmt)
    return native_settings(fmt, n_rx, _checks.real("snr_db", snr_db), _checks.seed(seed), numbers,
                           checked, snapshots,
                           None if interferer is None else load_interferer(interferer))


class Air:
    """A waveform channel from the transmit antennas to n_rx receive antennas.

    Frequencies are fractions of the symbol rate. By default the taps are the paper's, drawn once
    from the seed, and there is no impairment but noise. The settings:

    fading          a stim.Fading, from which the taps are drawn
    taps            fixed taps instead: an array [tap][rx][tx], or an array or a file of such
                    snapshots, of which `seed` picks one
    tap_spacing     symbols from one tap to the next
    doppler         the largest Doppler shift. Random taps fade by Clarke's model; fixed taps keep
                    their magnitude and only rotate in phase.
    delay           the samples before the signal arrives; it may be fractional
    cfo             carrier offset; cfo_drift is its change in each symbol
    clock_ppm       how much too fast the receiver's sample clock runs
    phase_noise     the 3 dB linewidth of Wiener phase noise
    dc              the magnitude of the DC offset at each receive antenna
    iq_gain_db      the receiver's IQ imbalance in gain; iq_phase_deg is that in phase
    compression_db  the gain that the transmit amplifier loses at a burst's peak level
    isolation_db    the antenna switch's isolation
    switch_skew     how late the switch moves, in symbols

    Each interferer arrives from a direction of its own. Levels are in dB over the signal's mean.

    tone_db         a tone, at tone_freq
    jammer_db       white noise, compared after the matched filter
    interferer      a recording, as an array or a file, which repeats; interferer_db is its level
    interference_start, interference_stop    the output samples between which they are on
    """

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, snr_db: float = 20, seed: int = 0,
                 **faults: Any) -> None:
        self._native = stim_python.air(fmt, _settings(fmt, n_rx, snr_db, seed, **faults))
        self._n_tx = fmt.scheme.n_tx

    def push(self, samples: ArrayLike) -> Samples:
        """Takes (samples, n_tx), in chunks of any size, and returns (samples, n_rx)."""
        return np.concatenate(list(self._pieces(samples)))

    def flush(self) -> Samples:
        """Ends the input, and returns the last samples, which the delay and echoes held back."""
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

    def set_snr_db(self, snr_db: float) -> None:
        super().set_snr_db(_checks.real("snr_db", snr_db))


def grc_fading(profile: Optional[str], delay_spread: float, tap_powers: Any, tap_delays: Any,
               rician_k: float, tx_correlation: float, rx_correlation: float) -> Optional[Fading]:
    """From the fields that GRC's block shows for this profile. None if all are at their default."""
    if profile is not None:
        return Fading(None, 0, tx_correlation, rx_correlation, None, profile, delay_spread)
    if tap_powers is None and tap_delays is None and not any((rician_k, tx_correlation,
                                                              rx_correlation)):
        return None
    return Fading(tap_powers, rician_k, tx_correlation, rx_correlation, tap_delays=tap_delays)
