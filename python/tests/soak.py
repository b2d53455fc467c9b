# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs that are too long for every commit: no packets from noise, and none lost of a million.

    soak.py [RECORDING ...]

The noise is mixed with DC, tones, noise from one direction, and pieces of any recordings.
"""
import resource
import sys
import time

import numpy as np
from gnuradio import gr, stim
from gnuradio.stim._air import load_interferer
from support import chain, gaussian

FMT = stim.PacketFormat()


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def noise(recordings, n_chunks=1000, chunk=10 ** 6):
    random, receiver = np.random.default_rng(1), stim.Receiver(FMT, 2, keep_damaged=True)
    for index in range(n_chunks):
        x = gaussian(random, chunk, 2) + gaussian(random, 2) * random.choice([0, 1, 30])
        for _ in range(index % 3):
            cycles = random.uniform(-0.2, 0.2) * np.arange(chunk) % 1
            tone = np.exp(2j * np.pi * cycles.astype(np.float32))
            x += tone[:, None] * gaussian(random, 2) * random.choice([0.3, 3, 100])
        if index % 2:
            sources = [gaussian(random, 99991), *recordings]
            source = sources[index // 2 % len(sources)]
            piece = np.resize(np.roll(source, random.integers(len(source))), chunk) / source.std()
            x += piece[:, None] * gaussian(random, 2) * random.choice([1, 10, 100])
        assert receiver.push(x * np.float32(10 ** random.uniform(-4, 4))) == []
        if index == n_chunks // 10:
            early = peak_megabytes()
    print(f"{n_chunks * chunk} samples: {receiver.counters()}, {early:.0f} MB after a tenth, "
          f"{peak_megabytes():.0f} MB at the end")
    assert peak_megabytes() < early + 5


def packets(count=10 ** 6):
    graph, transmitter, receiver = gr.top_block(), stim.packet_tx(FMT), stim.packet_rx(FMT, 2)
    chain(graph, transmitter, stim.antenna_switch_cc(FMT.scheme, FMT.sps),
          stim.air_cc(FMT, 2, 30, cfo=0.01, delay=0.5, clock_ppm=20), receiver)
    graph.start()
    for index in range(count):
        transmitter.send(index.to_bytes(16, "big"))
        while index % 500 == 0 and index - transmitter.counters()["sent"] > 2000:
            time.sleep(0.01)
        if index == count // 10:
            early = peak_megabytes()
    transmitter.finish()
    graph.wait()
    print(f"{count} packets: {receiver.counters()}, {early:.0f} MB after a tenth, "
          f"{peak_megabytes():.0f} MB at the end")
    assert receiver.counters()["packets"] == count and peak_megabytes() < early + 5


if __name__ == "__main__":
    packets()
    noise([load_interferer(path) for path in sys.argv[1:]])
