# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim tx."""
import contextlib
import itertools
import shutil
import sys
import tempfile
from argparse import Namespace
from typing import IO, Dict, Iterator

import numpy as np
from gnuradio import gr

from .._checks import Samples
from .._files import sigmf, transfer
from .._modem import Transmitter
from .._radio.ends import TICK, Sending, running
from .._radio.links import Link
from .._scheme import PacketFormat
from . import AddCommand, options, paths, report, values

_GAP = 16  # silent symbols before each burst of a recording
_MOST_VALUES = 1 << 25  # of one burst in memory
_MOST_ANALYSED = 1 << 17  # samples from which the bandwidth is measured


def register(add_command: AddCommand) -> None:
    parser = add_command("tx", "send a file into a recording, or through a USRP")
    parser.set_defaults(run=run)
    parser.description = (
        "Cut a file into packets, and send them through a USRP or write what each antenna would "
        "send into a recording. In a recording, --rate (default 1M) and --freq only go into the "
        "metadata.")
    parser.epilog = "Example: gr_stim tx notes.txt --fec ra --out sent"
    parser.add_argument("file", type=paths.InputFile, metavar="FILE",
                        help="the file to send; - is standard input")
    parser.add_argument("--out", type=paths.OutputRecording, metavar="RECORDING",
                        help=options.OUT_RECORDING)
    options.add_packet_size(parser, transfer.HEADER_SIZE + 1, 1000,
                            f"bytes in a packet, of which {transfer.HEADER_SIZE} say where in the "
                            "file it belongs (default %(default)s)")
    parser.add_argument("--repeat", type=values.whole_from(1, 10 ** 9), default=1, metavar="N",
                        help="send the file N times, to fill in lost packets")
    options.add_json(parser, "each packet")
    options.add_format(parser)
    options.add_radio(parser, "")
    options.add_switch(parser)


@contextlib.contextmanager
def rereadable(path: str) -> Iterator[IO[bytes]]:
    """A pipe is first copied to a temporary file, since every packet gives the file's size."""
    with contextlib.ExitStack() as stack:
        stream: IO[bytes] = (sys.stdin.buffer if path == "-"
                             else stack.enter_context(open(path, "rb")))
        if not stream.seekable() or stream.tell():
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(stream, copy)
            stream = copy
        yield stream


def _payloads(args: Namespace, sender: transfer.Sender) -> Iterator[bytes]:
    rounds = itertools.chain.from_iterable(sender.payloads() for _ in range(args.repeat))
    for index, payload in enumerate(rounds):
        if args.json and (piece := transfer.parse(payload)):
            report.result_json({"packet": index, "length": len(payload),
                                "file_offset": piece.offset})
        yield payload


def _half_band(burst: Samples) -> float:
    """How far from the carrier 99% of a burst's power lies, in cycles a sample."""
    part = burst[:_MOST_ANALYSED]
    power = np.sum(np.abs(np.fft.fft(part, axis=0)) ** 2, axis=1)
    distances = np.abs(np.fft.fftfreq(len(part), 1))
    order = np.argsort(distances)
    return float(np.interp(0.99 * power.sum(), np.cumsum(power[order]), distances[order]))


def _annotations(fmt: PacketFormat, sender: transfer.Sender, repeat: int, centre: float,
                 half_band: float) -> Iterator[sigmf.Json]:
    end = 0
    for _ in range(repeat):
        for offset, count in sender.extents():
            start, length = end + _GAP * fmt.sps, fmt.burst_samples(transfer.HEADER_SIZE + count)
            end = start + length
            yield {"core:sample_start": start, "core:sample_count": length,
                   "core:freq_lower_edge": centre - half_band,
                   "core:freq_upper_edge": centre + half_band,
                   "core:label": "STIM burst",
                   "core:comment": f"{count} bytes from {offset} on"}


def _record(args: Namespace, fmt: PacketFormat, sender: transfer.Sender) -> bool:
    options.remark_unused(args, ["radio", "antenna switch"], "on a recording", but=["rate", "freq"])
    n_tx, rate, half_band = fmt.scheme.n_tx, args.rate or 1e6, 0.0
    longest = fmt.burst_samples(min(args.packet_size, transfer.HEADER_SIZE + sender.size))
    if longest * n_tx > _MOST_VALUES:
        raise ValueError(f"a burst would have {longest} samples on each of {n_tx} antennas, "
                         f"and the limit is {_MOST_VALUES} in all; lower --packet-size or --sps")
    transmitter = Transmitter(fmt)
    gap = np.zeros((_GAP * fmt.sps, n_tx), np.complex64)
    with sigmf.Writer(args.out, fmt, n_tx, rate,
                      "STIM bursts, a channel for each antenna") as writer:
        if args.freq is not None:
            writer.captures[0]["core:frequency"] = args.freq
        for payload in report.progress(sender.n_packets * args.repeat, " packets",
                                       iterable=_payloads(args, sender)):
            burst = transmitter.streams(payload)
            half_band = half_band or float(f"{_half_band(burst) * rate:.3g}")
            writer.write(gap)
            writer.write(burst)
        writer.write(gap)
        writer.commit(_annotations(fmt, sender, args.repeat, args.freq or 0, half_band))
        if not args.json:
            report.result(f"{sender.size} bytes in {sender.n_packets * args.repeat} packets, "
                          + writer.summary())
    return True


def radio_trouble(counters: Dict[str, int]) -> str:
    return (f"{counters['late']} late, {counters['underflows']} underflows, "
            f"{counters['seq_errors']} sequence errors")


def _transmit(args: Namespace, fmt: PacketFormat, sender: transfer.Sender) -> bool:
    graph, total = gr.top_block(), sender.n_packets * args.repeat
    mode = options.switch_of(args)
    sending = Sending(graph, options.radio_of(args, fmt, mode), [Link(fmt)], mode,
                      options.wiring_of(args))
    sending.offer((0, payload) for payload in _payloads(args, sender))
    with running(graph) as interrupted, report.progress(total, " packets") as bar:
        # The sink looks for the device's reports of late bursts only ten times a second.
        while sending.over_for() < 0.3 and not interrupted.wait(TICK):
            sending.step()
            bar.update(sending.counters()["bursts"] - bar.n)
    counters = sending.counters()
    (report.remark if args.json else report.result)(
        f"{counters['bursts']} of {total} packets went to the radio; {radio_trouble(counters)}")
    return not (interrupted.is_set() or counters["late"] or counters["underflows"]
                or counters["seq_errors"])


def run(args: Namespace) -> bool:
    if (args.out is None) == (args.usrp is None):
        raise ValueError("give either --out RECORDING or --usrp ARGS")
    fmt = options.format_of(args)
    with rereadable(args.file) as stream:
        sender = transfer.Sender(stream, args.packet_size)
        return (_record if args.usrp is None else _transmit)(args, fmt, sender)
