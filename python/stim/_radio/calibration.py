# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring the RF delay over a loop.

One burst of random signs goes out, first from one antenna and then switching at random. The signs
are in the samples, so they arrive late by the RF delay; the switching is not. The receiver sees
both through its own delay, which cancels. A carrier offset is measured on the first part, and
removed.
"""
import time
from typing import Any, Dict, NamedTuple, Tuple

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .._files.errors import DamagedError
from .._hier import join
from .._scheme import PacketFormat
from .._stages import usrp_switch_cc
from .device import Radio
from .ends import TICK, check_driver, running

_HALF = 1024  # symbols in each part of the burst
_REACH = 128  # the largest delay that can be measured, in symbols
_CLEAR = 7  # a peak must stand this far above the noise
_NO_PROBE = "the probe did not come back; check the cable, the gains and the antenna ports"

Signal = NDArray[Any]


class Delay(NamedTuple):
    samples: float
    seconds: float


def probe(sps: int) -> Tuple[Signal, Signal]:
    """The burst's samples, and its antenna for each symbol."""
    random = np.random.default_rng(1)
    signs = random.choice([-0.7, 0.7], 2 * _HALF)
    antennas = np.concatenate([np.zeros(_HALF, int), random.integers(0, 2, _HALF)])
    return np.repeat(signs, sps).astype(np.complex64), antennas


def _peak(received: Signal, known: Signal, what: str) -> float:
    """Where `known` fits best. Rectangular symbols make the peak a triangle."""
    from scipy.signal import correlate
    strength = np.sqrt(sum(np.abs(correlate(column, known, "valid", "fft")) ** 2
                           for column in received.T))
    at = int(np.argmax(strength))
    if not (0 < at < len(strength) - 1
            and strength[at] > _CLEAR * np.median(strength[strength > 0])):
        raise DamagedError(what)
    before, top, after = strength[at - 1:at + 2]
    return at + float(0.5 * (after - before) / (top - min(before, after)))


def _without_offset(received: Signal, known: Signal, sps: int) -> Signal:
    """Removes the carrier offset. `known` is the first part of the probe."""
    # The product of samples a symbol apart does not rotate, whatever the offset.
    steps = received[sps:] * received[:-sps].conj()
    start = round(_peak(steps[:-2 * len(known)], known[sps:] * known[:-sps], _NO_PROBE))
    tone = received[start:start + len(known)] * known[:, np.newaxis]
    spectrum = np.sum(np.abs(np.fft.fft(tone, 2 * len(tone), axis=0)) ** 2, axis=1)
    cycles = np.fft.fftfreq(len(spectrum), 1.0)[np.argmax(spectrum)]
    # What is left turns the tone by at most an eighth of a cycle from one half to the other.
    halves = _turned(tone, -cycles).reshape(2, len(tone) // 2, -1).sum(axis=1)
    cycles += np.angle(np.vdot(halves[0], halves[1])) / (np.pi * len(tone))
    return _turned(received, -cycles)


def _turned(signal: Signal, cycles: float) -> Signal:
    """By this many cycles in each sample."""
    phasors: Signal = np.exp(2j * np.pi * cycles * np.arange(len(signal))).astype(np.complex64)
    return np.asarray(signal * phasors[:, np.newaxis])


def find_delay(received: Signal, sps: int) -> float:
    """In samples, from (samples, n_rx) that hold the probe with room on both sides."""
    samples, antennas = probe(sps)
    half, reach = _HALF * sps, _REACH * sps
    received = np.pad(received - received.mean(axis=0), [(reach, 2 * half), (0, 0)])
    received = _without_offset(received, samples[:half], sps)
    start = _peak(received[:-2 * half], samples[:half], _NO_PROBE)
    whole = round(start)
    # Without the signs, what is left steps between the two antennas' gains as the switch moves.
    gains = received[whole:whole + 2 * half] * samples[:, np.newaxis]
    gains = np.pad(gains[half:] - gains[half:].mean(axis=0), [(reach, reach), (0, 0)])
    moved = _peak(gains, np.repeat(antennas[_HALF:] - 0.5, sps),
                  f"the switch does not move, or is more than {_REACH} symbols out of step; "
                  "check its wiring, the pins and the symbol rate") - reach
    return start - (whole + moved)


def _tag(key: str, value: Any) -> Any:
    return gr.tag_utils.python_to_tag((0, pmt.intern(key), value, pmt.PMT_F))


def measure(radio: Radio, fmt: PacketFormat, mode: str, wiring: Dict[str, Any], n_rx: int) -> Delay:
    if mode == "channels" or fmt.scheme.n_tx < 2:
        raise ValueError("there is nothing to calibrate: with --switch channels or one antenna, no "
                         "switch has to keep step with the samples")
    samples, antennas = probe(fmt.sps)
    graph = gr.top_block()
    driver = usrp_switch_cc(fmt, mode, **wiring)
    driver.set_rf_delay(0)
    n_channels = driver.output_signature().max_streams()
    sink, source = radio.sink(n_channels, mode == "control"), radio.source(n_rx)
    graph.connect(blocks.vector_source_c(samples, tags=[
        _tag("packet_len", pmt.from_long(len(samples))),
        _tag("antenna_switch", pmt.init_u8vector(len(antennas), antennas.tolist()))]), driver)
    join(graph, driver, sink, n_channels)
    graph.msg_connect(sink, "async_msgs", driver, "async_msgs")
    capture = _Capture(n_rx, sink.get_samp_rate(), driver, len(samples) + 2 * _REACH * fmt.sps,
                       _REACH * fmt.sps)
    join(graph, source, capture, n_rx)
    duration = len(samples) / sink.get_samp_rate()
    deadline = time.monotonic() + 20 + wiring.get("lead", 0) + 2 * duration
    with running(graph) as interrupted:
        while not capture.full and time.monotonic() < deadline and not interrupted.wait(TICK):
            check_driver(driver)
    if not capture.full:
        raise DamagedError("stopped before the probe had been received")
    if any(driver.counters()[key] for key in ("late", "underflows", "seq_errors")):
        raise DamagedError("the probe left late or broke off; lower --rate, or raise --sps")
    delay = find_delay(capture.samples, fmt.sps)
    return Delay(delay, delay / sink.get_samp_rate())


class _Capture(gr.sync_block):
    """Keeps the `length` samples that end `after` samples past the driver's burst."""

    def __init__(self, n_rx: int, rate: float, driver: usrp_switch_cc, length: int,
                 after: int) -> None:
        gr.sync_block.__init__(self, "capture", [np.complex64] * n_rx, None)
        self._rate, self._driver, self._after = rate, driver, after
        self._origin = 0.0  # the device's time at item 0
        self.samples = np.zeros((length, n_rx), np.complex64)
        self.full = False

    def work(self, inputs: "list[Signal]", _: "list[Signal]") -> int:
        count, first = len(inputs[0]), self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            self._origin = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
        if self._driver.counters()["bursts"]:
            end = round((self._driver.end_time() - self._origin) * self._rate) + self._after - first
            begin = end - len(self.samples)
            low, high = max(begin, 0), min(end, count)
            if low < high:
                self.samples[low - begin:high - begin] = np.stack(inputs, axis=1)[low:high]
            self.full = end <= count
        return count
