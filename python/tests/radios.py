# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs on the virtual USRP, through gr-uhd's own sink and source."""
import contextlib
import itertools
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, stim, uhd
from support import PATIENCE, chain, mailbox, pdus, tag

_serials = itertools.count()


def virtual(*arguments, realtime=0):
    """The address of a device that no earlier test has touched."""
    return ",".join([f"type=stim_virtual,realtime={realtime},serial={next(_serials)}", *arguments])


def open_sink(address, n_channels=1, rate=1e6, length_tag="packet_len", cpu_format="fc32"):
    sink = uhd.usrp_sink(address, uhd.stream_args(cpu_format, channels=list(range(n_channels))),
                         length_tag)
    sink.set_samp_rate(rate)
    return sink


def open_source(address, n_channels=1, rate=1e6, cpu_format="fc32"):
    source = uhd.usrp_source(address, uhd.stream_args(cpu_format, channels=list(range(n_channels))))
    source.set_samp_rate(rate)
    return source


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextlib.contextmanager
def started(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def echo(sink, source, samples, start=0.05):
    """What the source hears in the `start` seconds before one burst, and of the burst itself.
    No block of ours takes part."""
    graph, rate = gr.top_block(), sink.get_samp_rate()
    begin = sink.get_time_now().get_real_secs() + 0.3
    source.set_start_time(uhd.time_spec(begin - 0.5 / rate))
    is_short = source.output_signature().sizeof_stream_item(0) == 4
    tags = [tag(0, "packet_len", pmt.from_long(len(samples))),
            tag(0, "tx_time", pmt.to_pmt((int(begin + start), (begin + start) % 1)))]
    n_before = round(start * rate)
    if is_short:
        shorts = np.round(np.asarray(samples, np.complex64).view(np.float32) * 32767).astype(int)
        sent = blocks.vector_source_s(shorts.tolist(), False, 2, tags)
        heard = blocks.vector_sink_s(2)
    else:
        sent, heard = blocks.vector_source_c(samples, tags=tags), blocks.vector_sink_c()
    graph.connect(sent, sink)
    graph.connect(source, blocks.head(4 if is_short else 8, n_before + len(samples)), heard)
    graph.run()
    data = np.array(heard.data())
    data = (data[::2] + 1j * data[1::2]) / 32767 if is_short else data
    return data[:n_before], data[n_before:]


class Loop:
    """usrp_tx and packet_rx on one device. `between` goes before each input of the sink."""

    def __init__(self, address, fmt, mode, rate=1e6, n_rx=2, length_tag="packet_len",
                 between=lambda: [], receiver_fmt=None, **wiring):
        self.graph, self.transmitter = gr.top_block(), stim.usrp_tx(fmt, mode, **wiring)
        self.receiver = stim.packet_rx(receiver_fmt or fmt, n_rx)
        n_channels = self.transmitter.output_signature().max_streams()
        self.sink = open_sink(address, n_channels, rate, length_tag)
        self.source = open_source(address, n_rx, rate)
        for port in range(n_channels):
            self.graph.connect((self.transmitter, port), *between(), (self.sink, port))
        chain(self.graph, self.source, self.receiver)
        self.graph.msg_connect(self.sink, "async_msgs", self.transmitter, "async_msgs")
        self.store = mailbox(self.graph, self.receiver)

    def heard(self):
        return [payload for _, payload in pdus(self.store)]

    def send(self, sent):
        """On a running flowgraph. Returns when the last has come back."""
        for payload in sent:
            self.transmitter.send(payload)
        wait_for(lambda: sent[-1] in self.heard())

    def carry(self, sent):
        """All that has come back when the last has."""
        for payload in sent:
            self.transmitter.send(payload)
        with started(self.graph):
            wait_for(lambda: sent[-1] in self.heard())
        return self.heard()

    def refusal(self):
        """Why the driver gives up, which it must do before it sends anything."""
        self.transmitter.send(b"never sent")
        with started(self.graph):
            wait_for(self.transmitter._driver.error)
        assert self.transmitter.counters()["bursts"] == 0
        return self.transmitter._driver.error()

    def sensor(self, name):
        return self.sink.get_mboard_sensor(name).to_int()
