# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that are a whole end of the link."""
from __future__ import annotations

from typing import Optional

from . import _checks, _status, stim_python
from ._checks import integer
from ._scheme import PacketFormat

_QUEUE = stim_python.DEFAULT_QUEUE


class packet_tx(stim_python.packet_tx):
    """The whole transmitter: PDUs on 'in' become bursts for one RF chain and its switch.

    split      Give a stream for each transmit antenna instead, which the rrc pulse needs.
    max_queue  The most PDUs that may wait. Any more are dropped, counted and logged.
    stream     If not 0, add an input of bytes, and send it in packets of this size.
    fill       Give zeros while there is nothing to send.
    n_sources  End once this many of the blocks that feed 'in' have ended; never, if 0.
    """

    def __init__(self, fmt: PacketFormat, split: bool = False, max_queue: int = _QUEUE,
                 stream: int = 0, fill: bool = False, n_sources: int = 1) -> None:
        super().__init__(fmt, bool(split), integer("max_queue", max_queue),
                         _checks.stream_size(stream), bool(fill), integer("n_sources", n_sources))

    def send(self, payload: bytes) -> None:
        """Queues a payload, as a PDU on 'in' would."""
        super().send(_checks.payload(payload))


class packet_rx(stim_python.packet_rx):
    """The whole receiver: n_rx streams become PDUs on 'out', or on 'damaged' if their CRC fails.

    method   The detector's method, as in stim.Detector.
    max_cfo  The largest carrier offset, as a fraction of the symbol rate.
    symbols  Add an output of symbol estimates for each transmit antenna, for displays.
    passes   The most passes of the decoding loop for one packet.
    stream   Add a last output, with the bytes of the good packets.

    Each PDU's metadata has number, length, snr_db, cfo, offset, csi and passes, and rx_time if the
    source gave its time and rate. The port 'status' gives the dict of status() about four times a
    second, for a link_monitor.
    """

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, method: str = "auto",
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO, symbols: bool = False,
                 passes: Optional[int] = None, stream: bool = False) -> None:
        super().__init__(fmt, integer("n_rx", n_rx), _checks.text("method", method),
                         _checks.real("max_cfo", max_cfo), bool(symbols),
                         _checks.optional_integer("passes", passes), bool(stream))

    def set_passes(self, passes: Optional[int]) -> None:
        """Applies from the next packet on. None is the default."""
        super().set_passes(_checks.optional_integer("passes", passes))

    def status(self) -> _status.Status:
        """As Receiver.status. If the status port is connected, it judges the last two seconds."""
        return _status.from_message(super().status())
