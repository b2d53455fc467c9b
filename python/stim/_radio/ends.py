# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a link, in a flowgraph that the caller drives."""
import contextlib
import itertools
import queue
import signal
import threading
import time
from typing import Any, Callable, Dict, Iterable, Iterator, List, Optional, Sequence, Tuple

import numpy as np
import pmt
from gnuradio import gr

from .._blocks import packet_rx
from .._files import sigmf
from .._hier import join, usrp_tx
from .._modem import Packet, numbered
from .._signals import stops_handled_by
from .._stages import usrp_switch_cc
from .device import Radio
from .links import BurstSource, Link, carrier_of

TICK = 0.01  # seconds between looks at a running flowgraph
Arrival = Tuple[Packet, Optional[float]]  # and its time by the device's clock


@contextlib.contextmanager
def running(graph: Any) -> Iterator[threading.Event]:
    """Runs the flowgraph. Ctrl-C or a termination sets the event, and interrupts nothing."""
    interrupted = threading.Event()
    # If a device fails as it starts, start() never returns, and no Python handler could run.
    with stops_handled_by(signal.SIG_DFL):
        graph.start()
        with stops_handled_by(lambda *_: interrupted.set()):
            try:
                yield interrupted
            finally:
                graph.stop()
                graph.wait()


def check_driver(driver: usrp_switch_cc) -> None:
    if driver.error():
        raise ValueError(driver.error())


class Sending:
    """Feeds payloads to a USRP as fast as it takes them. Each is of one of the links."""

    def __init__(self, graph: Any, radio: Radio, links: Sequence[Link], mode: str,
                 wiring: Dict[str, Any]) -> None:
        carrier = carrier_of(links)
        self._send: Callable[[int, bytes], None]
        if len(links) == 1 and links[0].amplitude == 1:
            last = transmitter = usrp_tx(carrier, mode, **wiring)
            self._driver, self._most_queued = transmitter._driver, 256
            self._send = lambda _, payload: transmitter.send(payload)
        else:
            source = BurstSource(links, carrier)
            last = self._driver = usrp_switch_cc(carrier, mode, **wiring)
            join(graph, source, last, source.n_streams)
            self._send, self._most_queued = source.send, 32  # these wait as samples
        n_channels = last.output_signature().max_streams()
        sink = radio.sink(n_channels, mode == "control")
        join(graph, last, sink, n_channels)
        graph.msg_connect(sink, "async_msgs", last, "async_msgs")
        self._payloads: Optional[Iterator[Tuple[int, bytes]]] = None
        self._queued = 0
        self._over_since: Optional[float] = None
        self.counters = self._driver.counters

    def offer(self, payloads: Iterable[Tuple[int, bytes]]) -> None:
        """The payloads to send next, each after the index of its link."""
        self._payloads, self._over_since = iter(payloads), None

    def step(self) -> List[Tuple[int, bytes]]:
        """Tops the queue up, and returns what it added."""
        check_driver(self._driver)
        room = self._most_queued - (self._queued - self.counters()["bursts"])
        added = list(itertools.islice(self._payloads or (), room))
        if len(added) < room:
            self._payloads = None
        for index, payload in added:
            self._send(index, payload)
        self._queued += len(added)
        return added

    def over_for(self) -> float:
        """Seconds since the last burst left the radio; negative until then."""
        if self._over_since is None:
            if (self._payloads or self.counters()["bursts"] < self._queued
                    or not self._driver.has_left()):
                return -1
            self._over_since = time.monotonic()
        return time.monotonic() - self._over_since


class _Mailbox(gr.basic_block):
    """PDUs to a queue of arrivals, each after its packet's number."""

    def __init__(self, csi_shape: Tuple[int, int, int]) -> None:
        gr.basic_block.__init__(self, "mailbox", None, None)
        self._csi_shape = csi_shape
        self.queue: "queue.SimpleQueue[Tuple[int, Arrival]]" = queue.SimpleQueue()
        # GNU Radio finds a handler by its name.
        for port, handler in (("out", self.take_good), ("damaged", self.take_damaged)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def take_good(self, pdu: Any) -> None:
        self._take(pdu, True)

    def take_damaged(self, pdu: Any) -> None:
        self._take(pdu, False)

    def take_the_rest(self) -> None:
        """A flowgraph that stops leaves messages unhandled."""
        for port in ("out", "damaged"):
            while (pdu := self.delete_head_nowait(pmt.intern(port))) is not None:
                self._take(pdu, port == "out")

    def _take(self, pdu: Any, crc_ok: bool) -> None:
        meta = pmt.to_python(pmt.car(pdu))
        packet = numbered((bytes(pmt.u8vector_elements(pmt.cdr(pdu))), meta["snr_db"], meta["cfo"],
                           meta["offset"], meta["csi"].reshape(self._csi_shape), crc_ok,
                           meta["number"], meta["passes"]))
        rx_time = sum(meta["rx_time"]) if "rx_time" in meta else None
        self.queue.put((meta["number"], (packet, rx_time)))


class _Recorder(gr.sync_block):
    """Samples to SigMF, with a new capture after each overflow."""

    def __init__(self, writer: sigmf.Writer, n_rx: int, radio: Radio) -> None:
        gr.sync_block.__init__(self, "recorder", [np.complex64] * n_rx, None)
        self._writer, self._radio = writer, radio
        self._began: Optional[Tuple[int, float]] = None
        self.error: Optional[OSError] = None
        writer.captures[0]["core:frequency"] = radio.freq

    def work(self, inputs: Sequence[Any], _: Sequence[Any]) -> int:
        for tag in self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("rx_time")):
            seconds, fraction = pmt.to_python(tag.value)
            self._began = self._began or (seconds, fraction)
            if tag.offset:
                elapsed = seconds - self._began[0] + (fraction - self._began[1])
                self._writer.captures.append({
                    "core:sample_start": tag.offset, "core:frequency": self._radio.freq,
                    "core:global_index": max(0, round(elapsed * self._radio.rate))})
        try:
            if self.error is None:
                self._writer.write(np.stack(inputs, axis=1))
        except OSError as error:  # raised here, it would only end this thread
            self.error = error
        return len(inputs[0])


class Receiving:
    """Packets from a USRP, and its samples too if there is a writer."""

    def __init__(self, graph: Any, radio: Radio, link: Link, n_rx: int, max_cfo: float,
                 writer: Optional[sigmf.Writer] = None) -> None:
        self._block = packet_rx(link.fmt, n_rx, link.method, max_cfo, passes=link.passes)
        self._mailbox = _Mailbox((-1, n_rx, link.fmt.scheme.n_tx))
        self._early: Dict[int, Arrival] = {}  # packets that overtook one on the other port
        self._next_number = 0
        self._source = source = radio.source(n_rx)
        join(graph, source, self._block, n_rx)
        for port in ("out", "damaged"):
            graph.msg_connect(self._block, port, self._mailbox, port)
        self._recorder = _Recorder(writer, n_rx, radio) if writer else None
        if self._recorder:
            join(graph, source, self._recorder, n_rx)
        self.counters, self.method = self._block.counters, self._block.method
        self.status, self.set_log_level = self._block.status, self._block.set_log_level

    def let_recorder_catch_up(self) -> None:
        """Stopping a flowgraph drops what its buffers hold, though the receiver has had it."""
        heard, deadline = self._source.nitems_written(0), time.monotonic() + 10
        while (self._recorder and not self._recorder.error and time.monotonic() < deadline
               and self._recorder.nitems_read(0) < heard):
            time.sleep(TICK)

    def recording_error(self) -> Optional[OSError]:
        return self._recorder.error if self._recorder else None

    def step(self, is_last: bool = False) -> List[Arrival]:
        """What has come since the last call, damaged packets too, in the order of the air. The last
        call comes after the flowgraph has stopped."""
        if is_last:
            self._mailbox.take_the_rest()
        self._early.update(self._mailbox.queue.get() for _ in range(self._mailbox.queue.qsize()))
        arrivals = []
        for number in sorted(self._early):
            # GNU Radio drops messages from a full queue, so a number may never come.
            if number > self._next_number and len(self._early) < 1000 and not is_last:
                break
            arrivals.append(self._early.pop(number))
            self._next_number = max(self._next_number, number + 1)
        return arrivals
