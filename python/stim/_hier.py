# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter for a USRP, and what other hierarchical blocks share with it."""
from __future__ import annotations

from typing import Any, Dict

from gnuradio import gr

from . import stim_python
from ._blocks import packet_tx
from ._scheme import PacketFormat
from ._stages import usrp_switch_cc

_QUEUE = stim_python.DEFAULT_QUEUE


def _streams(n: int) -> Any:
    return gr.io_signature(n, n, gr.sizeof_gr_complex if n else 0)


def join(graph: Any, source: Any, sink: Any, n: int) -> None:
    """Connects the first n ports of two blocks."""
    for port in range(n):
        graph.connect((source, port), (sink, port))


def forward_messages(outer: Any, port: str, inner: Any) -> None:
    """Gives a hierarchical block the message input of a block inside it, and leaks nothing."""
    stim_python.forward_messages(outer._impl, port, inner.to_basic_block())


class usrp_tx(gr.hier_block2):
    """The whole transmitter for a USRP: PDUs on 'in' become the inputs of a USRP sink.

    `mode` is gpio (one output), control (two) or channels (one for each antenna). `max_queue`,
    `stream` and `n_sources` are as in packet_tx, and the other settings as in usrp_switch_cc.
    Connect the sink's async_msgs to this block's to count late bursts and underflows.
    """

    def __init__(self, fmt: PacketFormat, mode: str = "gpio", max_queue: int = _QUEUE,
                 stream: int = 0, n_sources: int = 1, **settings: Any) -> None:
        self._driver = usrp_switch_cc(fmt, mode, **settings)
        self._packets = packet_tx(fmt, not fmt.switchable, max_queue, stream, False, n_sources)
        n_out = self._driver.output_signature().max_streams()
        gr.hier_block2.__init__(self, "usrp_tx", self._packets.input_signature(), _streams(n_out))
        join(self, self, self._packets, 1 if stream else 0)
        for port, block in (("in", self._packets), ("async_msgs", self._driver)):
            forward_messages(self, port, block)
        join(self, self._packets, self._driver, self._driver.input_signature().max_streams())
        join(self, self._driver, self, n_out)

    def send(self, payload: bytes) -> None:
        """As packet_tx.send."""
        self._packets.send(payload)

    def finish(self) -> None:
        """As packet_tx.finish."""
        self._packets.finish()

    def set_rf_delay(self, seconds: float) -> None:
        """Applies from the next burst on."""
        self._driver.set_rf_delay(seconds)

    def counters(self) -> Dict[str, int]:
        """Those of packet_tx and of usrp_switch_cc."""
        return {**self._packets.counters(), **self._driver.counters()}
