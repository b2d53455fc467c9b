# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link: uncoded frames, each with its own channel, and perfect synchronization."""
from typing import Any, Dict, List, Optional, Sequence

from .. import stim_python
from .._fading import CheckedFading
from .._scheme import Scheme
from .job import Job, Tally, scheme_settings

BASELINE = "ofdm:"


class FrameJob(Job):
    def __init__(self, scheme: Scheme, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: CheckedFading, iterations: Optional[int],
                 damping: Optional[float]) -> None:
        super().__init__(scheme, n_rx, detectors, seed, fading)
        self._iterations, self._damping = iterations, damping
        self.key = self._key(iterations, damping, "None", {})
        self._tools()  # so that a bad setting fails now

    def _make_tools(self) -> stim_python.simulator:
        simulator = stim_python.simulator(self.scheme, self.n_rx,
                                          self.fading.within_prefix(self.scheme))
        for method in self.detectors:
            simulator.add(method, self._iterations, self._damping)
        return simulator

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        mask = sum(1 << i for i, on in enumerate(wanted) if on)
        rows = self._tools().run(self.seed, batch, count, snr_db, mask)
        return [Tally(*row) for row in rows[:len(wanted)].tolist()]

    def _scheme_of(self, detector: str) -> Scheme:
        if not detector.startswith(BASELINE):
            return self.scheme
        n_slots = self.scheme.n_slots
        return Scheme(1, n_slots, n_slots, self.scheme.n_taps, detector[len(BASELINE):], "ofdm")

    def bits_by_kind(self, detector: str) -> Sequence[int]:
        return stim_python.bits_by_kind(self._scheme_of(detector))

    def settings(self, detector: str) -> Dict[str, Any]:
        scheme = self._scheme_of(detector)
        settings = {"method": self._method(detector), **scheme_settings(scheme),
                    "rate": scheme.rate, "iterations": self._iterations, "damping": self._damping}
        if scheme is not self.scheme:
            settings.update(iterations=None, damping=None)
        return settings
