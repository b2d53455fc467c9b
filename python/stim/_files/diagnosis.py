# SPDX-License-Identifier: GPL-3.0-or-later
"""Why nothing decodes."""
from typing import Any, Dict, List, Optional

import numpy as np

from .._checks import Samples
from .._modem import Receiver
from .._scheme import PacketFormat
from . import sigmf
from .recording import swapped

_EXCERPT = 1 << 20  # samples of all antennas together
_NEAR = {"sps": (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 32, 64, 100, 128), "n_tx": (1, 2, 4, 8, 16),
         "n_taps": (1, 2, 3, 4, 6, 8), "fec": ("none", "conv"), "pulse": ("hann", "rrc"),
         "modulation": ("bpsk", "qam4", "qam8", "qam16", "qam32", "qam64", "qam256")}


class Diagnosis:
    """Watches the samples until the first packet comes."""

    def __init__(self, fmt: PacketFormat, n_rx: int, max_cfo: float) -> None:
        self._fmt, self._n_rx, self._max_cfo = fmt, n_rx, max_cfo
        self._mirror = Receiver(fmt, n_rx, "mmse", max_cfo)
        self._excerpt: List[Samples] = []  # from where the power last rose by much
        self._power = 0.0
        self._n_samples = self._n_wild = 0

    def watch(self, chunk: Samples) -> None:
        self._mirror.push(swapped(chunk))
        sound = np.abs(chunk.real) + np.abs(chunk.imag) < 1e15
        self._n_samples += chunk.size
        self._n_wild += chunk.size - int(sound.sum())
        chunk = np.where(sound, chunk, np.complex64(0))
        power = float(np.mean(np.abs(chunk) ** 2, dtype=float))
        if power > 2 * self._power:
            self._power, self._excerpt = power, self._excerpt[-1:]
        if sum(part.size for part in self._excerpt) < _EXCERPT:
            self._excerpt.append(chunk)

    def _decodes_with(self, samples: Samples, changes: sigmf.Json, max_cfo: float) -> bool:
        try:
            fmt = sigmf.format_from({**sigmf.settings_of(self._fmt), **changes})
        except ValueError:
            return False
        receiver = Receiver(fmt, self._n_rx, "mmse", max_cfo)
        receiver.push(samples)
        return _sound_headers(receiver.counters()) > 0

    def _guess_flag(self, samples: Samples) -> Optional[str]:
        if self._decodes_with(samples, {}, 0.25):
            return "the carrier offset is beyond the search; try --max-cfo 0.25"
        for key, values in _NEAR.items():
            for value in values:
                if self._decodes_with(samples, {key: value}, self._max_cfo):
                    return "the bursts have another format; try " + self._advice(key, value)
        return None

    def _advice(self, key: str, value: Any) -> str:
        flag = f"--{key.replace('_', '-')} {value}"
        # Antennas that are interleaved, and read as one, look like a higher sample rate.
        if key == "sps" and self._n_rx == 1 and value % self._fmt.sps == 0:
            return f"{flag}, or --n-rx {value // self._fmt.sps} for a raw file of several antennas"
        return flag

    def cause(self, counters: Dict[str, int]) -> str:
        if _sound_headers(self._mirror.counters()) > _sound_headers(counters):
            return "I and Q are swapped; add --swap-iq, or take it away"
        if self._n_wild > 0.01 * self._n_samples:
            return "many samples are not finite, so the sample type may be wrong; see --datatype"
        if self._power == 0:
            return "there is no signal: " + ("every sample is zero"
                                             if self._n_samples else "no samples")
        samples = np.concatenate(self._excerpt)
        guess = None if _sound_headers(counters) else self._guess_flag(samples)
        # An idle converter sits at its peak too, on its one or two levels.
        alive = counters["bursts"] or _is_coloured(samples)
        clipped = _clipped_share(samples) if alive else 0
        if guess is None and clipped > 0.1 and not counters["other_format"]:
            return f"clipping: {clipped:.0%} of the samples are at their peak; lower the gain"
        return guess or cause_from(counters) or (
            "there is a signal, but no burst: it has another format (check --sps, and a raw "
            "file's --datatype and --n-rx), or is not STIM"
            if alive else "there is no signal, only noise")


def cause_from(counters: Dict[str, int]) -> str:
    """What the receiver's counters alone can tell; empty if nothing."""
    if counters["other_format"]:
        return "the bursts have another format; check the scheme flags and --fec"
    if _sound_headers(counters):
        return (f"all {counters['bursts']} bursts are damaged or cut off: "
                "the signal is too weak, its echoes outlast --n-taps, or the switch is out of "
                "step; try --fec conv at both ends")
    if counters["bursts"]:
        return "no header is readable: the bursts have another format (check --n-tx and --n-taps)"
    return ""


def _sound_headers(counters: Dict[str, int]) -> int:
    return counters["bursts"] - counters["headers_failed"]


def _clipped_share(samples: Samples) -> float:
    parts = np.abs(samples.view(np.float32))
    return float(np.mean(parts[parts > 0] >= 0.99 * parts.max()))


def _is_coloured(samples: Samples) -> bool:
    """Whether neighbouring samples are alike, as those of any pulse are, and not those of noise."""
    varying = (samples - samples.mean(axis=0)).astype(complex)
    return bool(abs(np.vdot(varying[:-1], varying[1:])) > 0.1 * np.vdot(varying, varying).real)
