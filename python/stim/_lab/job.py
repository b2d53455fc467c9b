# SPDX-License-Identifier: GPL-3.0-or-later
"""One batch of a sweep. Its counts follow from the job, the SNR and the batch's number alone."""
import hashlib
import threading
from typing import Any, Dict, List, NamedTuple, Optional, Sequence

import numpy as np

from .._detector import Detector
from .._fading import CheckedFading
from .._files.sigmf import SCHEME_KEYS
from .._modem import Packet
from .._scheme import Scheme


class Tally(NamedTuple):
    """libstimphy's stim_tally, and then what only packets have. For those, a frame is a packet."""

    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    squared_errors: int = 0
    antenna_errors: int = 0
    index_errors: int = 0
    symbol_errors: int = 0
    lost: int = 0  # packets that never came out
    passes: int = 0  # of the decoding loop, over the packets that came out

    def plus(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(self, other)))


_local = threading.local()


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def short_id(data: bytes) -> str:
    """It starts with a letter, so that no spreadsheet reads it as a number."""
    return "x" + digest(data)[:6]


def scheme_settings(scheme: Scheme) -> Dict[str, Any]:
    """A row's fields for a scheme. Custom constellations are told apart by a hash."""
    settings = {key: getattr(scheme, key) for key in SCHEME_KEYS}
    if scheme.modulation == "custom":
        settings["constellation_id"] = short_id(scheme.points.tobytes())
    return settings


class Job:
    """Everything that decides a sweep's counts, in a form that can go to another machine."""

    counts_packets = False
    key: str  # equal for jobs that give equal counts
    released_key = ""  # its key in version 1.0.0, if that version gave different counts

    def __init__(self, scheme: Scheme, n_rx: int, detectors: Sequence[str], seed: int,
                 fading: CheckedFading) -> None:
        self.scheme, self.n_rx, self.detectors, self.seed = scheme, n_rx, list(detectors), seed
        self.fading = fading

    def batch_size(self, batch: int) -> int:
        """Batches grow, so that an easy point ends early and a hard one has little overhead."""
        first, most = ((4, 64) if self.counts_packets
                       else (16, max(16, (1 << 18) // self.scheme.n_slots)))
        return int(min(first << min(batch // 2, 20), most))

    def run(self, snr_db: float, batch: int, count: int, wanted: Sequence[bool]) -> List[Tally]:
        """A tally for each detector; empty for those that are not wanted."""
        raise NotImplementedError

    def settings(self, detector: str) -> Dict[str, Any]:
        """The fields of this detector's rows that are the same at every SNR."""
        raise NotImplementedError

    def bits_per_trial(self) -> int:
        """The bits of one frame or packet."""
        return self.scheme.bits_per_frame

    def bits_by_kind(self, detector: str) -> Sequence[int]:
        """The antenna, index and symbol bits of a frame, if errors are counted by kind."""
        return ()

    def _method(self, detector: str) -> str:
        return Detector(self.scheme, self.n_rx).method if detector == "auto" else detector

    def _make_tools(self) -> Any:
        raise NotImplementedError

    def _tools(self) -> Any:
        """Made once in each thread."""
        if getattr(_local, "key", None) != self.key:
            _local.tools, _local.key = self._make_tools(), self.key
        return _local.tools

    def _key(self, iterations: Optional[int], damping: Optional[float], packets: str,
             later: Dict[str, Any]) -> str:
        """A hash of the settings. `later` holds those that version 1.0.0 lacked.

        Where none of those is set, the text is that of version 1.0.0, so its checkpoints resume.
        """
        scheme, fading, n_taps = self.scheme, self.fading, self.scheme.n_taps
        modulation = (tuple(scheme.points.tolist()) if scheme.modulation == "custom"
                      else scheme.modulation)
        named = (f"Scheme(n_tx={scheme.n_tx}, n_slots={scheme.n_slots}, n_used={scheme.n_used}, "
                 f"n_taps={n_taps}, modulation={modulation!r})")
        powers = fading.powers and fading.powers + [type(fading.powers[0])()] * (
            n_taps - len(fading.powers))
        later = {**later, **fading.later_settings(), "ofdm": scheme.waveform == "ofdm"}
        text = (f"{{'scheme': {named}, 'n_rx': {self.n_rx}, 'detectors': {self.detectors}, "
                f"'seed': {self.seed}, 'iterations': {iterations}, 'damping': {damping}, "
                f"'packets': {packets.replace('SCHEME', named)}, '_shape': {fading.shape}, "
                f"'_powers': {powers}, '_snapshots': None, 'version': '1.0.0'}}"
                + "".join(f" {name}={value}" for name, value in sorted(later.items()) if value))
        if fading.snapshots is None:
            return digest(text.encode())
        padding = [(0, 0), (0, max(0, n_taps - fading.snapshots.shape[1])), (0, 0), (0, 0)]
        return digest(text.encode()
                      + np.pad(fading.snapshots, padding).astype(np.complex64).tobytes())


def bit_errors(sent: bytes, got: bytes) -> int:
    return bin(int.from_bytes(sent, "big") ^ int.from_bytes(got, "big")).count("1")


def judge(sent: bytes, got: Sequence[Packet]) -> Tally:
    """A packet that never comes out counts as a guess: half of its bits are wrong."""
    bits = 8 * len(sent)
    fitting = [packet for packet in got if len(packet.payload) == len(sent)]
    if not fitting:
        return Tally(1, 1, bits, bits // 2, (bits // 2) ** 2, lost=1)
    packet = max(fitting, key=lambda packet: packet.crc_ok)
    errors = bit_errors(sent, packet.payload)
    return Tally(1, int(errors > 0 or not packet.crc_ok), bits, errors, errors ** 2,
                 passes=packet.passes)
