# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver for a recording at any sample rate, with the signal anywhere in its band."""
from fractions import Fraction
from typing import Callable, List

import numpy as np

from .._checks import Samples
from .._modem import Packet, Receiver
from .._scheme import PacketFormat
from .band import REACH, Band, Heard
from .converter import Converter

_WINDOW = 8192  # symbols that are searched at a time
_MOST_VALUES = 1 << 19  # in a window, of all antennas together, unless one header needs more


class Listener:
    """Searches the band until it hears a header, and then stays on that carrier.

    `ratio` is the transmitter's sample rate over the recording's. `expected` and `centre` are in
    symbol rates from the recording's centre. `make_receiver` takes max_cfo. The packets' offsets
    and carrier offsets refer to the recording.
    """

    def __init__(self, fmt: PacketFormat, n_rx: int, make_receiver: Callable[[float], Receiver],
                 max_cfo: float, ratio: Fraction = Fraction(1), expected: float = 0) -> None:
        self.fmt, self.n_rx, self.ratio, self.max_cfo = fmt, n_rx, ratio, max_cfo
        self.make_receiver = make_receiver
        self.per_symbol = float(fmt.sps / ratio)
        # Windows overlap by the shortest burst, so that every header lies whole in one of them.
        self._overlap = min(round(fmt.burst_samples(1) / ratio), 4 * _MOST_VALUES // n_rx)
        self._most = max(_MOST_VALUES // n_rx, 2 * self._overlap)
        self._wanted = min(max(round(_WINDOW * self.per_symbol), 4 * self._overlap), self._most)
        self._window: List[Samples] = []
        self._n_seen = 0  # of the window's samples, which the receiver has had
        self._window_start = 0
        self.settled = False
        self._tune(expected, 0, max_cfo)

    def _tune(self, centre: float, dc: "Samples | float", max_cfo: float) -> None:
        self.centre, self._start, self._n_seen = centre, self._window_start, 0
        self._converter = Converter(self.n_rx, self.ratio, centre / self.per_symbol, dc)
        self.receiver = self.make_receiver(max_cfo)

    def _settle(self, heard: Heard, band: Band) -> None:
        self.settled = True
        if not heard.packet:  # so the carrier is known only roughly
            self._tune(heard.centre, band.dc, max(self.max_cfo, REACH))
        elif self.centre or abs(heard.centre) > 0.8 * self.max_cfo:
            self._tune(heard.centre, band.dc, self.max_cfo)

    def _placed(self, packets: List[Packet]) -> List[Packet]:
        if self.ratio == 1 and not self.centre and not self._start:
            return packets
        return [packet._replace(offset=self._start + packet.offset / float(self.ratio),
                                cfo=self.centre + packet.cfo) for packet in packets]

    def _receive(self, samples: Samples) -> List[Packet]:
        return self._placed(self.receiver.push(self._converter.push(samples)))

    def _search(self, last: bool) -> List[Packet]:
        window = np.concatenate(self._window)
        band = Band(window, self.per_symbol)
        heard = band.find(self.fmt, self.centre)
        if heard and not heard.packet and not last and len(window) < self._most:
            self._window, self._wanted = [window], min(2 * len(window), self._most)
            return []
        if heard:
            self._settle(heard, band)
        # A burst that the spectrum does not show may still be where it is expected.
        packets = self._receive(window[self._n_seen:])
        counts = self.receiver.counters()
        self.settled |= counts["bursts"] > counts["headers_failed"]
        self._window = [] if self.settled else [window[-self._overlap:].copy()]
        self._n_seen = sum(map(len, self._window))
        self._window_start += len(window) - self._n_seen
        return packets

    def push(self, samples: Samples) -> List[Packet]:
        if self.settled:
            return self._receive(samples)
        self._window.append(samples)
        return self._search(False) if sum(map(len, self._window)) >= self._wanted else []

    def flush(self) -> List[Packet]:
        unseen = sum(map(len, self._window)) > self._n_seen
        packets = self._search(True) if unseen else []
        return packets + self._placed(self.receiver.push(self._converter.flush())
                                      + self.receiver.flush())
