# SPDX-License-Identifier: GPL-3.0-or-later
"""Several packet formats through one switch driver, so that their bursts can take turns."""
import queue
from typing import Any, Dict, Mapping, NamedTuple, Optional, Sequence, Tuple

import numpy as np
import pmt
from gnuradio import gr

from .._modem import Transmitter
from .._scheme import PacketFormat, Scheme, n_active


class Link(NamedTuple):
    fmt: PacketFormat
    labels: Mapping[str, Any] = {}  # fields for its rows of results
    amplitude: float = 1.0  # scales its samples
    method: str = "auto"
    passes: Optional[int] = None  # of its decoding loop


def carrier_of(links: Sequence[Link]) -> PacketFormat:
    """A format whose switch driver can carry the bursts of all the links."""
    formats = [link.fmt for link in links]
    if len({fmt.sps for fmt in formats}) != 1:
        raise ValueError("links that share a radio must have the same sps")
    for link in links:
        if not 0 < link.amplitude <= 1:
            raise ValueError(f"a link's amplitude is {link.amplitude:g}; it must be over 0 and at "
                             "most 1, or its peaks would clip")
    widest = max(formats, key=lambda fmt: (n_active(fmt.scheme), fmt.scheme.n_tx))
    split = next((fmt for fmt in formats if not fmt.switchable), None)
    n_tx = max(fmt.scheme.n_tx for fmt in formats)
    if split is None:
        return widest
    if split.scheme.n_tx == n_tx:
        return split
    return PacketFormat(Scheme(n_tx), split.sps, split.pulse)


class BurstSource(gr.sync_block):
    """The bursts of any of the links, with the tags that the driver of `carrier` needs."""

    def __init__(self, links: Sequence[Link], carrier: PacketFormat) -> None:
        self.n_streams = 1 if carrier.switchable else carrier.scheme.n_tx
        gr.sync_block.__init__(self, "burst_source", None, [np.complex64] * self.n_streams)
        self._links, self._switched = links, carrier.switchable
        self._transmitters = [Transmitter(link.fmt) for link in links]
        self._queue: "queue.SimpleQueue[Tuple[Any, Dict[str, Any]]]" = queue.SimpleQueue()
        self._rest = np.zeros((0, 0), np.complex64)
        # Python can keep this block waiting for milliseconds. The call for all ports would log.
        for port in range(self.n_streams):
            self.set_min_output_buffer(port, 1 << 16)

    def send(self, index: int, payload: bytes) -> None:
        link, transmitter, tags = self._links[index], self._transmitters[index], {}
        if self._switched:
            chain, antennas = transmitter.burst(payload)
            samples, antennas = chain[:, np.newaxis], antennas[::link.fmt.sps]
            tags["antenna_switch"] = pmt.init_u8vector(len(antennas), antennas.tolist())
        else:
            samples = transmitter.streams(payload)
        tags["packet_len"] = pmt.from_long(len(samples))
        self._queue.put((samples * np.float32(link.amplitude), tags))

    def work(self, _: Sequence[Any], outputs: Sequence[Any]) -> int:
        if not len(self._rest):
            try:
                self._rest, tags = self._queue.get(timeout=0.02)
            except queue.Empty:
                return 0
            for key, value in tags.items():
                self.add_item_tag(0, self.nitems_written(0), pmt.intern(key), value)
        piece, self._rest = self._rest[:len(outputs[0])], self._rest[len(outputs[0]):]
        for port, output in enumerate(outputs):
            output[:len(piece)] = piece[:, port] if port < piece.shape[1] else 0
        return len(piece)
