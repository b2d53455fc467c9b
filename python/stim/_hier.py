# SPDX-License-Identifier: GPL-3.0-or-later
"""The hierarchical blocks: each end of the link in one piece."""
from typing import Any, Dict

import pmt
from gnuradio import gr

from . import _checks, stim_python
from ._scheme import PacketFormat

_QUEUE = stim_python.DEFAULT_QUEUE


def _streams(n: int) -> Any:
    return gr.io_signature(n, n, gr.sizeof_gr_complex if n else 0)


def join(graph: Any, source: Any, sink: Any, n: int) -> None:
    """Connects the first n ports of two blocks."""
    for port in range(n):
        graph.connect((source, port), (sink, port))


class packet_tx(gr.hier_block2):
    """PDUs on 'in' to one RF chain, with antenna_switch and packet_len tags on each burst.

    With `split` it gives a stream for each transmit antenna instead, which the rrc pulse needs.
    At most `max_queue` PDUs wait; any more are dropped, counted and logged.
    """

    def __init__(self, fmt: PacketFormat, split: bool = False, max_queue: int = _QUEUE) -> None:
        scheme = _checks.instance("fmt", fmt, PacketFormat).scheme
        n_out = scheme.n_tx if split else 1
        gr.hier_block2.__init__(self, "packet_tx", _streams(0), _streams(n_out))
        self.message_port_register_hier_in("in")
        self._encoder = stim_python.packet_encoder(fmt, max_queue)
        shaper = stim_python.pulse_shaper_cc(fmt, split)
        self.msg_connect(self, "in", self._encoder, "in")
        self.connect(self._encoder, stim_python.mapper_bc(scheme),
                     stim_python.cpsc_framer_cc(scheme), stim_python.burst_builder_cc(fmt), shaper)
        join(self, shaper, self, n_out)

    def send(self, payload: bytes) -> None:
        """Queues a payload, as a PDU on 'in' would."""
        values = list(_checks.payload(payload))
        vector = pmt.init_u8vector(len(values), values)
        self._encoder._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, vector))

    def finish(self) -> None:
        """Lets a running flowgraph end by itself, once all that is queued has been sent."""
        self._encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def counters(self) -> Dict[str, int]:
        """PDUs sent and dropped."""
        return {"sent": self._encoder.sent(), "dropped": self._encoder.dropped()}


class packet_rx(gr.hier_block2):
    """n_rx streams to PDUs on 'out', or on 'damaged' if their CRC fails.

    Each PDU's metadata has length, snr_db, cfo, offset, csi, and rx_time if the source gave its
    time and rate. `max_cfo` is a fraction of the symbol rate. With `symbols`, it also gives a
    stream of symbol estimates for each transmit antenna, for displays.
    """

    def __init__(self, fmt: PacketFormat, n_rx: int = 2, method: str = "auto",
                 max_cfo: float = stim_python.DEFAULT_MAX_CFO, symbols: bool = False) -> None:
        scheme = _checks.instance("fmt", fmt, PacketFormat).scheme
        self._sync = stim_python.burst_sync_cc(fmt, n_rx, max_cfo)
        gr.hier_block2.__init__(self, "packet_rx", _streams(n_rx),
                                _streams(scheme.n_tx if symbols else 0))
        deframer = stim_python.cpsc_deframer_cc(scheme, n_rx)
        kind = stim_python.detector_cb if fmt.fec == "none" else stim_python.detector_cf
        self._detector = kind(scheme, n_rx, method)
        self._decoder = stim_python.packet_decoder(fmt)
        for index in range(n_rx):  # fewer, longer calls
            self._sync.set_min_output_buffer(index, 1 << 16)
            deframer.set_min_output_buffer(index, 1 << 16)
        self._detector.set_min_output_buffer(0, 1 << 16)
        join(self, self, self._sync, n_rx)
        join(self, self._sync, deframer, n_rx)
        join(self, deframer, self._detector, n_rx)
        self.connect(self._detector, self._decoder)
        for port in ("out", "damaged"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._decoder, port, self, port)
        if symbols:
            equalizer = stim_python.equalizer_cc(scheme, n_rx)
            join(self, deframer, equalizer, n_rx)
            join(self, equalizer, self, scheme.n_tx)

    def method(self) -> str:
        """The detector's method: what 'auto' chose."""
        return self._detector.method()

    def counters(self) -> Dict[str, int]:
        """Those of stim.Receiver, and the overflows of a USRP source."""
        counters = self._sync.counters()
        counters["crcs_failed"] += self._decoder.crcs_failed()
        counters["packets"] = self._decoder.packets()
        return counters


class usrp_tx(gr.hier_block2):
    """PDUs on 'in' to the inputs of a USRP sink whose length tag is packet_len.

    `mode` is gpio (one output), control (two) or channels (one for each antenna). The other
    settings are those of usrp_switch_cc. Connect the sink's async_msgs to this block's to count
    late bursts and underflows.
    """

    def __init__(self, fmt: PacketFormat, mode: str = "gpio", max_queue: int = _QUEUE,
                 **settings: Any) -> None:
        self._driver = stim_python.usrp_switch_cc(fmt, mode, **settings)
        self._packets = packet_tx(fmt, not fmt.switchable, max_queue)
        n_out = self._driver.output_signature().max_streams()
        gr.hier_block2.__init__(self, "usrp_tx", _streams(0), _streams(n_out))
        for port, block in (("in", self._packets), ("async_msgs", self._driver)):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, block, port)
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
        """PDUs sent and dropped; bursts, switch_commands, late bursts and underflows."""
        return {**self._packets.counters(), **self._driver.counters()}
