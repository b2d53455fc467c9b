# SPDX-License-Identifier: GPL-3.0-or-later
"""Links with perfect synchronization: the paper's uncoded frames, and coded packets."""
import copy
from typing import Any, Dict, List, Optional, Sequence

from numpy.typing import NDArray

from .. import stim_python
from .._fading import CheckedFading
from .._files.sigmf import FORMAT_KEYS
from .._scheme import PacketFormat, Scheme
from .detectors import BASELINE, Named, detect_with, fingerprint
from .job import Job, Tally, scheme_settings

_MOST_VALUES = 1 << 18  # of y and h together, in one call of a user's function
_MOST_FRAMES = 4096
_NOT_ITERATIVE = ("mmse", "ml")


def _tally(row: NDArray[Any]) -> Tally:
    *counts, passes = row.tolist()
    return Tally(*counts)._replace(passes=passes)


class _SimulatorJob(Job):
    """libstimphy's simulator runs the detectors in `_methods`."""

    _methods: List[str]
    _iterations: Optional[int]
    _damping: Optional[float]
    _csi_error: float

    def _new_simulator(self) -> stim_python.simulator:
        raise NotImplementedError

    def _make_tools(self) -> stim_python.simulator:
        simulator = self._new_simulator()
        simulator.set_csi_error(self._csi_error)
        for method in self._methods:
            simulator.add(method, self._iterations, self._damping)
        return simulator

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        on = dict(zip(self.detectors, wanted))
        mask = sum(1 << i for i, method in enumerate(self._methods) if on[method])
        rows = self._tools().run(self.seed, batch, count if mask else 0, snr_db, mask)
        tallies = dict(zip(self._methods, map(_tally, rows)))
        return [tallies.get(name, Tally()) for name in self.detectors]

    def _detector_settings(self, detector: str) -> Dict[str, Any]:
        method = self._method(detector)
        tuned = (detector in self._methods and method not in _NOT_ITERATIVE
                 and self.scheme.waveform == "stim" and not detector.startswith(BASELINE))
        return {"method": method, "iterations": self._iterations if tuned else None,
                "damping": self._damping if tuned else None, "csi_error": self._csi_error or None}


class FrameJob(_SimulatorJob):
    """Uncoded frames, each with a channel of its own."""

    def __init__(self, scheme: Scheme, n_rx: int, detectors: Named, seed: int,
                 fading: CheckedFading, iterations: Optional[int], damping: Optional[float],
                 csi_error: float) -> None:
        super().__init__(scheme, n_rx, list(detectors), seed, fading)
        self._iterations, self._damping, self._csi_error = iterations, damping, csi_error
        self._functions = {name: given for name, given in detectors.items() if given is not None}
        self._methods = [name for name in detectors if name not in self._functions]
        self.key = self._key(iterations, damping, "None", {
            "csi_error": csi_error, "functions": list(map(fingerprint, self._functions.values()))})
        self._tools()  # so that a bad setting fails now

    def _new_simulator(self) -> stim_python.simulator:
        # Threads that shared an OFDM scheme would wait for its transform.
        return stim_python.simulator(copy.copy(self.scheme), self.n_rx,
                                     self.fading.within_prefix(self.scheme))

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        scheme, tallies = self.scheme, super().run(snr_db, batch, count, wanted)
        called = [(i, name) for i, name in enumerate(self.detectors)
                  if wanted[i] and name in self._functions]
        values = self.n_rx * (scheme.n_slots + scheme.n_taps * scheme.n_tx)
        step = max(2, min(_MOST_FRAMES, _MOST_VALUES // values))
        for first in range(0, count if called else 0, step):
            sent, *heard = self._tools().frames(self.seed, batch, first, min(step, count - first),
                                                snr_db)
            for i, name in called:
                got = detect_with(name, self._functions[name], sent, *heard)
                tallies[i] = tallies[i].plus(_tally(stim_python.tally_frames(scheme, sent, got)))
        return tallies

    def _scheme_of(self, detector: str) -> Scheme:
        if not detector.startswith(BASELINE):
            return self.scheme
        n_slots = self.scheme.n_slots
        return Scheme(1, n_slots, n_slots, self.scheme.n_taps, detector[len(BASELINE):], "ofdm")

    def bits_by_kind(self, detector: str) -> Sequence[int]:
        return stim_python.bits_by_kind(self._scheme_of(detector))

    def settings(self, detector: str) -> Dict[str, Any]:
        scheme = self._scheme_of(detector)
        return {**self._detector_settings(detector), **scheme_settings(scheme), "rate": scheme.rate}


class CodedJob(_SimulatorJob):
    """Packets with no preamble, header or pilots, each with a channel of its own."""

    counts_packets = True

    def __init__(self, fmt: PacketFormat, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: CheckedFading, iterations: Optional[int], damping: Optional[float],
                 csi_error: float, length: int, passes: Optional[int]) -> None:
        super().__init__(fmt.scheme, n_rx, detectors, seed, fading)
        self._iterations, self._damping, self._csi_error = iterations, damping, csi_error
        self._fmt, self._length, self._passes, self._methods = fmt, length, passes, self.detectors
        self.key = self._key(iterations, damping, "'perfect sync'", {
            "version": stim_python.version(), "format": repr(fmt), "length": length,
            "passes": passes, "csi_error": csi_error})
        self._tools()  # so that a bad setting fails now

    def _new_simulator(self) -> stim_python.simulator:
        return stim_python.simulator.coded(copy.deepcopy(self._fmt), self._length,
                                           self._passes or 0, self.n_rx,
                                           self.fading.within_prefix(self.scheme))

    def bits_per_trial(self) -> int:
        return 8 * self._length

    def settings(self, detector: str) -> Dict[str, Any]:
        uses = stim_python.burst_frames(self._fmt, self._length) * self.scheme.frame_length
        coding = [key for key in FORMAT_KEYS if key not in ("sps", "pulse")]
        return {**self._detector_settings(detector), **scheme_settings(self.scheme),
                "rate": 8 * self._length / uses, **{key: getattr(self._fmt, key) for key in coding},
                "packet_size": self._length, "sync": "perfect", "passes": self._passes}
