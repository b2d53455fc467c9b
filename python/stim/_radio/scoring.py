# SPDX-License-Identifier: GPL-3.0-or-later
"""Matching the packets that come back to the random payloads that were sent."""
import math
from typing import Dict, Optional

from .._lab.job import Tally, bit_errors, judge
from .._modem import Packet

_MOST_WAITING = 4096  # far more packets than can be on their way
_REACH = 512  # how far from the last match a damaged packet's original is looked for


class Scorer:
    """It goes by the payloads alone, so packets may come in any order."""

    def __init__(self) -> None:
        self._waiting: Dict[int, bytes] = {}  # by their place in the order of sending
        self._places: Dict[bytes, int] = {}
        self._n_sent = self._latest = 0
        self._tally = Tally()
        self._garbled = self._n_measured = self._passes_sum = 0
        self._snr_sum = 0.0

    @property
    def n_judged(self) -> int:
        return min(self._tally.frames + self._garbled, self._n_sent)

    def expect(self, payload: bytes) -> None:
        self._waiting[self._n_sent], self._places[payload] = payload, self._n_sent
        self._n_sent += 1
        if len(self._waiting) > _MOST_WAITING:
            self._judge(next(iter(self._waiting)), None)

    def take(self, packet: Packet) -> bool:
        """False for a packet that is none of ours."""
        place = self._places.get(packet.payload)
        if place is None and not packet.crc_ok:
            place = self._nearest(packet.payload)
        if place is not None:
            self._latest = place
            self._judge(place, packet)
        elif packet.crc_ok or len(packet.payload) != len(next(iter(self._places), b"")):
            return False
        else:  # a decoder that fails can leave nothing to know a packet by
            self._garbled += 1
        self._n_measured += 1
        self._snr_sum += packet.snr_db
        self._passes_sum += packet.passes
        return True

    def finish(self, cut_short: bool) -> Tally:
        """What has not come is lost. If the run was cut short, the last ones are left out."""
        for place in list(self._waiting):
            if place < self._latest or not cut_short:
                self._judge(place, None)
        # A garbled packet has half of its bits wrong, as a lost one is taken to have. But it came.
        return self._tally._replace(lost=max(0, self._tally.lost - self._garbled))

    def mean_snr_db(self) -> Optional[float]:
        return round(self._snr_sum / self._n_measured, 2) if self._n_measured else None

    def mean_passes(self) -> Optional[float]:
        return self._passes_sum / self._n_measured if self._n_measured else None

    def _nearest(self, payload: bytes) -> Optional[int]:
        """Unrelated payloads differ in half of their bits, give or take sqrt(bits) / 2."""
        bits = 8 * len(payload)
        most_errors = bits / 2 - 2.5 * math.sqrt(bits)
        for distance in range(_REACH):
            for place in (self._latest + distance, self._latest - distance - 1):
                sent = self._waiting.get(place)
                if sent and len(sent) == len(payload) and bit_errors(sent, payload) <= most_errors:
                    return place
        return None

    def _judge(self, place: int, packet: Optional[Packet]) -> None:
        sent = self._waiting.pop(place)
        del self._places[sent]
        self._tally = self._tally.plus(judge(sent, [packet] if packet else []))
