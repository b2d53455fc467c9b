# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim rx."""
import contextlib
import math
import time
from argparse import Namespace
from typing import Any, Dict, Optional

from gnuradio import gr

from .._files import diagnosis, sigmf, transfer
from .._files.output import Output
from .._modem import Packet, Receiver
from .._radio.ends import TICK, Receiving, running
from . import AddCommand, options, paths, report, values

_MOST_LISTED = 1000


def register(add_command: AddCommand) -> None:
    parser = add_command("rx", "receive a file from a recording, or through a USRP")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("recording", type=paths.InputFile, nargs="*", metavar="RECORDING",
        help="SigMF, stereo WAV or raw samples; several files are antennas; - is standard input")
    add("--out", type=paths.OutputFile, required=True, metavar="FILE", help="- is standard output")
    options.add_n_rx(parser,
                     "antennas interleaved in one raw file (default 1), or of a radio (default 2)")
    options.add_raw(parser)
    options.add_receiver(parser)
    add("--max-size", type=values.whole_from(0, 1 << 62), metavar="BYTES",
        help="of a file to take (default 1G, or as large as the recording can hold)")
    add("--record", type=paths.OutputRecording, metavar="RECORDING",
        help="also keep a radio's samples, as SigMF")
    add("--duration", type=values.number_from(0, 1e9), default=math.inf, metavar="SECONDS",
        help="stop a radio after this long (default: when the file is whole)")
    options.add_json(parser, "each packet")
    options.add_format(parser)
    options.add_radio(parser, "")


class _Inbox:
    """Takes packets to the output file, and reports on them."""

    def __init__(self, args: Namespace, output: Output, capacity: int = 0) -> None:
        self._json, self._output = args.json, output
        self.file = transfer.Assembler(output, max(10 ** 9, capacity)
                                       if args.max_size is None else args.max_size)

    def take(self, packet: Packet, rx_time: Optional[float] = None) -> None:
        piece = self.file.add(packet.payload) if packet.crc_ok else None
        if self._json:
            report.result_json({
                "length": len(packet.payload), "crc_ok": packet.crc_ok,
                "snr_db": round(packet.snr_db, 2),
                "cfo": round(packet.cfo, 7), "offset": round(packet.offset, 2),
                "file_offset": piece.offset if piece else None,
                **({} if rx_time is None else {"rx_time": rx_time})})

    def close(self, counters: Dict[str, int], cause: str) -> bool:
        tally = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in counters.items()
                          if count or name != "other_format")
        if self.file.size is None:
            strangers = f"{self.file.strangers} packets came, but none is from gr_stim tx"
            report.remark(tally)
            report.problem(self.file.refusal
                           or (strangers if self.file.strangers else f"nothing decodes: {cause}"))
            return False
        whole, gaps = self.file.commit(), self.file.missing()
        lost = sum(end - start for start, end in gaps)
        quiet = self._json or self._output.path == "-"
        (report.remark if quiet else report.result)(
            f"{self.file.size - lost} of {self.file.size} bytes in {self._output.path}; {tally}")
        if self.file.strangers:
            report.remark(f"{self.file.strangers} packets were not of this file, and are left out")
        for start, end in gaps[:_MOST_LISTED]:
            report.problem(f"missing bytes {start}-{end - 1}")
        if len(gaps) > _MOST_LISTED:
            report.problem(f"and {len(gaps) - _MOST_LISTED} more ranges; --json gives every packet")
        if not whole and not gaps:
            report.problem("every piece came, but the file's checksum is wrong")
        return whole


def _from_recording(args: Namespace, output: Output) -> bool:
    with options.open_recording(args, args.n_rx) as recording:
        fmt = options.format_of(args, recording.settings)
        receiver = Receiver(fmt, recording.n_channels, args.detector, args.max_cfo,
                            keep_damaged=True)
        doctor = diagnosis.Diagnosis(fmt, recording.n_channels, args.max_cfo)
        inbox = _Inbox(args, output,
                       int((recording.n_samples or 0) / fmt.sps * fmt.scheme.rate / 8))
        with report.progress(recording.n_samples, " samples") as bar, \
                contextlib.suppress(KeyboardInterrupt):
            for chunk in recording.chunks():
                for packet in receiver.push(chunk):
                    inbox.take(packet)
                if not receiver.counters()["packets"]:
                    doctor.watch(chunk)
                bar.update(len(chunk))
    for packet in receiver.flush():
        inbox.take(packet)
    counters = receiver.counters()
    return inbox.close(counters, "" if counters["packets"] else doctor.cause(counters))


def _listen(graph: Any, receiving: Receiving, inbox: _Inbox, duration: float) -> None:
    with running(graph) as interrupted, report.progress(None, " packets") as bar:
        report.remark("listening; Ctrl-C stops, and keeps what has come")
        deadline = time.monotonic() + duration
        while not (inbox.file.complete or time.monotonic() >= deadline
                   or receiving.recording_error() or interrupted.wait(TICK)):
            for packet, rx_time in receiving.step():
                inbox.take(packet, rx_time)
                bar.update()
        receiving.let_recorder_catch_up()
    for packet, rx_time in receiving.step():
        inbox.take(packet, rx_time)


def _keep_recording(writer: sigmf.Writer, receiving: Receiving) -> None:
    if error := receiving.recording_error():
        raise error
    if writer.n_samples:
        writer.commit()
        report.remark(writer.summary())


def _from_radio(args: Namespace, output: Output) -> bool:
    """What was heard cannot be heard again, so if one output fails the other is still kept."""
    fmt = options.format_of(args)
    radio = options.radio_of(args, fmt)
    n_rx, graph, inbox = options.n_rx_of(args, radio), gr.top_block(), _Inbox(args, output)
    with contextlib.ExitStack() as stack:
        writer = None
        if args.record:
            writer = stack.enter_context(sigmf.Writer(args.record, fmt, n_rx, radio.rate,
                                                      "Samples from a USRP"))
        receiving = Receiving(graph, radio, fmt, n_rx, args.detector, args.max_cfo, writer)
        if writer:
            stack.callback(_keep_recording, writer, receiving)
        _listen(graph, receiving, inbox, args.duration)
        counters = receiving.counters()
        whole = inbox.close(counters, diagnosis.cause_from(counters) or
                            "no burst was found; check --freq, --gain, --antenna and --sps")
    return whole


def run(args: Namespace) -> bool:
    if bool(args.recording) == (args.usrp is not None):
        raise ValueError("give either a RECORDING or --usrp ARGS")
    if args.recording and args.record:
        raise ValueError("--record is for --usrp")
    if args.usrp is not None and args.swap_iq:
        raise ValueError("--swap-iq is for recordings")
    if args.json and args.out == "-":
        raise ValueError("--json and --out - would both write to standard output")
    with Output(args.out) as output:
        return (_from_recording if args.recording else _from_radio)(args, output)
