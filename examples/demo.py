# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file over STIM twice: through the paper's link, and then through the burst modem.

    demo.py [FILE]
"""
import argparse
import os
import sys
import time
from typing import Any, Dict

import numpy as np
import pmt
from gnuradio import blocks, gr, stim

N_RX = 4
PACKET = 1000
ECHOES = [0, 0.3, 0.55, 0.9]  # symbols
TONE_DB = 10  # over the signal


def join(graph: gr.top_block, source: Any, sink: Any, n: int) -> None:
    for port in range(n):
        graph.connect((source, port), (sink, port))


def paper_link(scheme: stim.Scheme, data: bytes, snr_db: float) -> None:
    """The channel block tells the detector the true channel. Nothing corrects errors."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    whole_frames = np.pad(bits, (0, -len(bits) % scheme.bits_per_frame))
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    switch = stim.antenna_switch_cc(scheme)
    channel = stim.channel_cc(scheme, N_RX, snr_db, frames_per_tag=64)
    deframer, detector = stim.cpsc_deframer_cc(scheme, N_RX), stim.detector_cb(scheme, N_RX, "3ssd")
    graph.connect(blocks.vector_source_b(whole_frames), stim.mapper_bc(scheme),
                  stim.cpsc_framer_cc(scheme), switch)
    join(graph, switch, channel, scheme.n_tx)
    join(graph, channel, deframer, N_RX)
    join(graph, deframer, detector, N_RX)
    graph.connect(detector, sink)
    began = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - began
    errors = np.count_nonzero(np.array(sink.data(), np.uint8)[:len(bits)] != bits)
    print(f"\nThe paper's link: {scheme.n_tx} x {N_RX} fading at {snr_db} dB, detector 3ssd\n"
          f"  {errors} bit errors in {len(bits)} bits (BER {errors / len(bits):.1e})\n"
          f"  {len(bits) / seconds / 1e6:.1f} Mbit/s through the flowgraph, on SIMD path "
          f"{detector.simd()}")


def modem(scheme: stim.Scheme, data: bytes, snr_db: float) -> bool:
    """The receiver finds the timing, the carrier and the channel for itself."""
    fmt = stim.PacketFormat(scheme, fec="ra")
    pieces = [data[start:start + PACKET] for start in range(0, len(data), PACKET)]
    graph, store = gr.top_block(), blocks.message_debug()
    transmitter = stim.packet_tx(fmt, max_queue=len(pieces))
    switch, receiver = stim.antenna_switch_cc(scheme, fmt.sps), stim.packet_rx(fmt, N_RX)
    air = stim.air_cc(fmt, N_RX, snr_db, delay=12.3, cfo=0.02, clock_ppm=20,
                      fading=stim.Fading(tap_delays=ECHOES), tone_db=TONE_DB, tone_freq=0.2)
    graph.connect(transmitter, switch)
    join(graph, switch, air, scheme.n_tx)
    join(graph, air, receiver, N_RX)
    graph.msg_connect(receiver, "out", store, "store")
    began = time.perf_counter()
    graph.start()
    for piece in pieces:
        transmitter.send(piece)
    transmitter.finish()
    graph.wait()
    seconds = time.perf_counter() - began
    received = b"".join(bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(index))))
                        for index in range(store.num_messages()))
    counters: Dict[str, int] = receiver.counters()
    print(f"\nThe burst modem: {snr_db} dB, detector {receiver.method()}, FEC {fmt.fec}\n"
          f"  through {len(ECHOES)} echoes and a tone {TONE_DB} dB over the signal, with an "
          "unknown delay, carrier and clock\n"
          f"  {counters['packets']} of {len(pieces)} packets, "
          f"{counters['crcs_failed']} CRC errors\n"
          f"  {8 * len(data) / seconds / 1e6:.1f} Mbit/s through the flowgraph\n"
          f"  the file {'arrived whole' if received == data else 'is DAMAGED'}")
    return received == data


def main() -> int:
    parser = argparse.ArgumentParser(description="Sends a file over STIM.")
    parser.add_argument("file", nargs="?", help="by default, one of gr-stim's own",
                        default=os.path.join(os.path.dirname(__file__), "packet_loopback.grc"))
    path = parser.parse_args().file
    most = 20_000_000
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        parser.error(f"{path}: {error.strerror}")
    if not 0 < len(data) <= most:
        parser.error(f"{path} must have 1 to {most} bytes, since the demo keeps it in memory; "
                     "gr_stim tx and rx take any size")
    scheme = stim.Scheme()
    print(f"{os.path.basename(path)}: {len(data)} bytes\n{scheme}\n"
          f"  {scheme.bits_per_frame} bits a frame, rate {scheme.rate:.3f} bits per channel use")
    paper_link(scheme, data, snr_db=10)
    return 0 if modem(scheme, data, snr_db=4) else 1


if __name__ == "__main__":
    sys.exit(main())
