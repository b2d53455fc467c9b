# SPDX-License-Identifier: GPL-3.0-or-later
"""What is timed on arrays. Each piece of work returns the payload bits that it delivered."""
import functools
from typing import List

import numpy as np
from gnuradio import blocks, digital, gr

from .._air import Air
from .._checks import Samples
from .._detector import Detector
from .._lab.sweep import ber
from .._modem import Receiver, Transmitter
from .._scheme import PacketFormat, Scheme
from .timing import Work

NOISE_VAR = 0.12
SNR_DB = 10.0  # the same, for the default scheme
STRONG = 22  # dB, for packets on two antennas
PACKET = 1000
N_BURSTS = 40


def _gaussian(*shape: int, seed: int) -> Samples:
    parts = np.random.default_rng(seed).standard_normal(shape + (2,), np.float32)
    return (parts * np.float32(0.5 ** 0.5)).view(np.complex64)[..., 0]


def detection(method: str, scheme: Scheme = Scheme(), soft: bool = False) -> Work:
    """Four receive antennas, and a new channel for each frame."""
    n_frames = max(160, 65536 // scheme.n_slots)
    x = scheme.map(np.random.default_rng(1).integers(0, 2, (n_frames, scheme.bits_per_frame)))
    h = _gaussian(n_frames, scheme.n_taps, 4, scheme.n_tx, seed=2)
    y = _gaussian(n_frames, scheme.n_slots, 4, seed=3) * NOISE_VAR ** 0.5
    for tap in range(scheme.n_taps):
        h[:, tap] *= np.exp(-tap / 2)
        y += np.roll(x, tap, axis=1) @ h[:, tap].transpose(0, 2, 1)
    detector = Detector(scheme, 4, method)
    if soft:
        return lambda: detector.soft(y, h, NOISE_VAR).size
    return lambda: detector.detect(y, h, NOISE_VAR).size


def slots(method: str, scheme: Scheme) -> Work:
    """Returns slots, not bits."""
    detect = detection(method, scheme)
    return lambda: detect() / scheme.bits_per_frame * scheme.n_slots


@functools.lru_cache(None)
def bursts(fmt: PacketFormat) -> Samples:
    """Back to back through one channel, with a carrier offset and a fractional delay."""
    transmitter, random = Transmitter(fmt), np.random.default_rng(1)
    air = Air(fmt, 2, STRONG, seed=1, delay=10.3, cfo=0.02)
    return np.concatenate([air.push(transmitter.streams(random.bytes(PACKET)))
                           for _ in range(N_BURSTS)]
                          + [air.flush()])


def each_faded_burst(fmt: PacketFormat, snr_db: float, count: int = N_BURSTS) -> List[Samples]:
    """Likewise, but each through Rayleigh taps of its own."""
    transmitter, random, heard = Transmitter(fmt), np.random.default_rng(1), []
    for seed in range(count):
        air = Air(fmt, 2, snr_db, seed, delay=10.3, cfo=0.02)
        heard.append(np.concatenate([air.push(transmitter.streams(random.bytes(PACKET))),
                                     air.flush()]))
    return heard


@functools.lru_cache(None)
def faded_bursts(fmt: PacketFormat, snr_db: float) -> Samples:
    return np.concatenate(each_faded_burst(fmt, snr_db))


def reception(fmt: PacketFormat, samples: Samples) -> Work:
    receiver = Receiver(fmt, 2)
    return lambda: 8 * PACKET * len(receiver.push(samples))


def idling() -> Work:
    """Returns the bits that as many samples of bursts would have carried."""
    receiver, noise = Receiver(PacketFormat(), 2), _gaussian(1 << 19, 2, seed=4)
    bits = 8 * PACKET * len(noise) / PacketFormat().burst_samples(PACKET)
    return lambda: 0 if receiver.push(noise) else bits


def transmission() -> Work:
    transmitter, payload = Transmitter(PacketFormat()), np.random.default_rng(1).bytes(PACKET)
    return lambda: sum(8 * PACKET for _ in range(200) if transmitter.burst(payload))


def sweep(method: str, workers: int) -> Work:
    frames = (1 << 18) * (1 if method.endswith("ssd") else 3) * workers
    return lambda: int(ber(Scheme(), 4, method, SNR_DB, workers=workers, min_errors=1 << 60,
                           max_frames=frames)[0]["bits"])


def gnuradio_ofdm() -> Work:
    """ofdm_rx with QPSK, 64 subcarriers and a prefix of 16."""
    length = 500  # ofdm_tx stalls on much longer packets
    settings = {"fft_len": 64, "cp_len": 16, "packet_length_tag_key": "length", "bps_payload": 2}
    graph, recorded = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(list(np.random.default_rng(1).bytes(120 * length))),
                  blocks.stream_to_tagged_stream(1, 1, length, "length"),
                  digital.ofdm_tx(**settings), recorded)
    graph.run()
    sent = np.pad(np.array(recorded.data(), np.complex64), 2000)
    samples = sent + 0.1 * _gaussian(len(sent), seed=5)

    def run() -> float:
        graph, received = gr.top_block(), blocks.vector_sink_b()
        graph.connect(blocks.vector_source_c(samples), digital.ofdm_rx(**settings), received)
        graph.run()
        return 8 * len(received.data())

    return run
