# SPDX-License-Identifier: GPL-3.0-or-later
"""What is timed in running flowgraphs. By default every thread counts, the sources' too."""
import contextlib
import os
import pathlib
import queue
import statistics
import time
from typing import Any, Callable, List, Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._blocks import packet_rx
from .._checks import Samples
from .._hier import join
from .._scheme import PacketFormat, Scheme
from .._stages import (antenna_switch_cc, channel_cc, cpsc_deframer_cc, cpsc_framer_cc, detector_cb,
                       mapper_bc)
from .timing import Trial, cores
from .work import PACKET, SNR_DB


def _rate_under_way(graph: Any, count: Callable[[], float], seconds: float,
                    clock: Callable[[], float] = time.process_time) -> float:
    """How fast `count` grows, over a time that is long beside what the buffers hold."""
    graph.start()
    try:
        while not count():
            time.sleep(0.01)
        began, before = clock(), count()
        while clock() < began + 3 * seconds or count() == before:
            time.sleep(0.02)
        return (count() - before) / (clock() - began)
    finally:
        graph.stop()
        graph.wait()


def paper_link(method: str, frames_per_tag: int = 1, tapped: bool = False) -> Trial:
    """From the mapper to the detector, with a new channel for each frame.

    `tapped` adds a block that could read the csi tags, so that they stay as frames_per_tag says.
    """
    scheme, n_rx, graph = Scheme(), 4, gr.top_block()
    bits = np.random.default_rng(1).integers(0, 2, 1 << 16).tolist()
    switch, deframer = antenna_switch_cc(scheme), cpsc_deframer_cc(scheme, n_rx)
    channel = channel_cc(scheme, n_rx, SNR_DB, frames_per_tag=frames_per_tag)
    detector = detector_cb(scheme, n_rx, method)
    graph.connect(blocks.vector_source_b(bits, True), mapper_bc(scheme), cpsc_framer_cc(scheme),
                  switch)
    join(graph, switch, channel, scheme.n_tx)
    join(graph, channel, deframer, n_rx)
    join(graph, deframer, detector, n_rx)
    graph.connect(detector, blocks.null_sink(1))
    if tapped:
        graph.connect(deframer, blocks.null_sink(gr.sizeof_gr_complex))

    def trial(seconds: float) -> float:
        with cores(1):
            return _rate_under_way(graph, lambda: int(detector.nitems_written(0)), seconds)

    return trial


def receivers_cpu_time() -> float:
    """Of packet_rx's threads alone. GNU Radio names each thread for its block."""
    total = 0
    for thread in pathlib.Path("/proc/self/task").iterdir():
        with contextlib.suppress(OSError):  # the thread has ended
            if (thread / "comm").read_text().startswith("packet_rx"):
                total += int((thread / "schedstat").read_text().split()[0])
    return total / 1e9


def reception(fmt: PacketFormat, samples: Samples, n_cores: int = 1,
              clock: Callable[[], float] = time.process_time, of_samples: bool = False) -> Trial:
    """packet_rx on the samples, over and over: its payload bits, or the samples that it takes."""
    columns = [blocks.vector_source_c(column, repeat=True) for column in samples.T]

    def trial(seconds: float) -> float:
        with cores(n_cores):
            graph, receiver = gr.top_block(), packet_rx(fmt, len(columns))
            for port, column in enumerate(columns):
                column.rewind()
                graph.connect(column, (receiver, port))

            def count() -> float:
                counters = receiver.counters()
                if of_samples:  # nitems_read moves only once for many bursts
                    return counters["bursts"] * fmt.burst_samples(PACKET)
                return 8 * PACKET * counters["packets"]

            return _rate_under_way(graph, count, seconds, clock)

    return trial


class _Stopwatch(gr.basic_block):
    """Notes when each message comes."""

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "stopwatch", None, None)
        self.times: "queue.SimpleQueue[float]" = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, _: Any) -> None:
        self.times.put(time.perf_counter())


def delay(fmt: PacketFormat, bursts: Sequence[Samples]) -> Trial:
    """The median seconds from a burst's last samples to its PDU, with the receiver keeping up."""
    n_last = 512

    def trial(_: float) -> float:
        graph, receiver, stopwatch = gr.top_block(), packet_rx(fmt, 2), _Stopwatch()
        pipes = []
        for port in range(2):
            reader, writer = os.pipe()
            pipes.append(open(writer, "wb"))
            graph.connect(blocks.file_descriptor_source(gr.sizeof_gr_complex, reader),
                          (receiver, port))
            graph.msg_connect(receiver, ("out", "damaged")[port], stopwatch, "in")

        def write(samples: Samples) -> float:
            for pipe, column in zip(pipes, samples.T):
                began = time.perf_counter()
                pipe.write(column.tobytes())
                pipe.flush()
            return began

        delays: List[float] = []
        n_written = 0
        graph.start()
        try:
            for burst in bursts:
                write(burst[:-n_last])
                n_written += len(burst)
                while receiver.nitems_read(0) < n_written - n_last - 1:
                    time.sleep(0.001)
                began = write(burst[-n_last:])
                while receiver.nitems_read(0) < n_written - 1:
                    time.sleep(0.001)
                counters = receiver.counters()
                if counters["packets"] + counters["crcs_failed"] > len(delays):
                    delays.append(stopwatch.times.get(timeout=10) - began)
        finally:
            for pipe in pipes:
                pipe.close()
            graph.stop()
            graph.wait()
        return statistics.median(delays)

    return trial
