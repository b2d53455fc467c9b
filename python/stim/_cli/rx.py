# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim rx."""
import contextlib
import math
import sys
import time
from argparse import Namespace
from typing import Any, Dict, Optional

from gnuradio import gr

from .._files import sigmf, transfer
from .._files.excerpt import Excerpt
from .._files.output import Output
from .._modem import Packet
from .._radio.channel_log import ChannelLog, channel_log
from .._radio.ends import TICK, Receiving, running
from .._radio.links import Link
from .._status import Status, sentence
from . import AddCommand, options, paths, playback, recording_flags, report, values
from .patience import Patience

_MOST_LISTED = 1000
_STATUS_PERIOD = 2  # seconds between looks at a radio's status
_STOPPED = "it was stopped before the end of the recording"


def register(add_command: AddCommand) -> None:
    parser = add_command("rx", "receive a file from a recording, or through a USRP")
    parser.set_defaults(run=run)
    parser.description = (
        "Receive a file that gr_stim tx sent, from a recording or through a USRP. The scheme and "
        "the packet format must be the transmitter's; a recording made by gr_stim already holds "
        "them. A recording may have any sample rate if --rate gives the transmitter's, and the "
        "signal may lie anywhere in its band.")
    parser.epilog = "Example: gr_stim rx take.cu8 --recording-rate 2.4M --rate 1M --out copy.txt"
    add = parser.add_argument
    add("recording", type=paths.InputFile, nargs="*", metavar="RECORDING",
        help="several files are read as antennas side by side; - is standard input")
    add("--out", type=paths.OutputFile, required=True, metavar="FILE",
        help="where the received file goes; - is standard output")
    options.add_n_rx(parser,
                     "antennas interleaved in one raw file (default 1), or of a radio (default 2)")
    options.add_receiver(parser)
    add("--workers", type=values.whole_from(1, 16), metavar="N",
        help="threads that decode a recording's coded packets "
        f"(default: one a core, up to {playback.MOST_CORES})")
    add("--max-size", type=values.whole_from(0, 1 << 62), metavar="BYTES",
        help="refuse a larger file (default 1G, or as large as the recording can hold)")
    add("--record", type=paths.OutputRecording, metavar="RECORDING",
        help="also keep a radio's samples, as SigMF")
    add("--duration", type=values.number_from(0, 1e9), default=math.inf, metavar="SECONDS",
        help="stop a radio after this long (default: when the file is whole)")
    options.add_save_channels(parser)
    options.add_json(parser, "each packet")
    recording_flags.add_flags(parser)
    options.add_format(parser)
    options.add_radio(parser, "")


class _Inbox:
    """Takes packets to the output file, and reports on them."""

    def __init__(self, args: Namespace, output: Output, log: Optional[ChannelLog],
                 capacity: int = 0) -> None:
        self._json, self._output, self._log = args.json, output, log
        self.file = transfer.Assembler(output, max(10 ** 9, capacity)
                                       if args.max_size is None else args.max_size)

    def take(self, packet: Packet, rx_time: Optional[float] = None) -> None:
        piece = self.file.add(packet.payload) if packet.crc_ok else None
        if self._log:
            self._log.add(packet.csi)
        if self._json:
            report.result_json({
                "length": len(packet.payload), "crc_ok": packet.crc_ok,
                "snr_db": round(packet.snr_db, 2),
                "cfo": round(packet.cfo, 7), "offset": round(packet.offset, 2),
                "file_offset": piece.offset if piece else None, "passes": packet.passes,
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


def _from_recording(args: Namespace, output: Output, log: Optional[ChannelLog]) -> bool:
    options.remark_unused(args, ["radio", "duration"], "on a recording", but=["rate", "freq"])
    with recording_flags.open_recording(args, args.n_rx) as recording:
        fmt = options.format_of(args, recording.settings)
        tuning = recording_flags.tuning_of(args, recording, fmt)
        listener = playback.listener_of(args, recording, tuning)
        excerpt = Excerpt(recording.first, listener, tuning.recording_rate, tuning.rate)
        inbox = _Inbox(args, output, log,
                       int((recording.n_samples or 0) / listener.per_symbol * fmt.scheme.rate / 8))
        patience: Patience[Packet] = Patience(
            "note: these packets take long to decode with --detector "
            f"{listener.receiver.method}; Ctrl-C stops, and keeps what has come")
        counters, stopped = listener.receiver.counters(), False
        try:
            with report.progress(recording.n_samples, " samples") as bar:
                for chunk in recording.chunks():
                    excerpt.watch(chunk)
                    for packet in patience.call(listener.push, chunk):
                        inbox.take(packet)
                    counters = listener.receiver.counters()
                    bar.update(len(chunk))
            for packet in patience.call(listener.flush):
                inbox.take(packet)
        except KeyboardInterrupt:
            stopped = True
            rest = patience.wind_up(listener.flush)
            if rest is None:  # the receiver is busy, and cannot even be asked for its counters
                inbox.close(counters, _STOPPED)
                raise
            for packet in rest:
                inbox.take(packet)
    counters = listener.receiver.counters()
    if listener.centre and listener.settled:
        report.remark("the signal is " + playback.place(listener.centre, fmt.sps, tuning))
    cause = ("" if inbox.file.complete or inbox.file.refusal else _STOPPED if stopped
             else playback.cause_of(args, excerpt, listener, tuning))
    whole = inbox.close(counters, cause)
    if cause and inbox.file.size is not None:
        report.problem(cause)
    if not whole and recording.may_be_takes:
        report.problem("the recordings were read as antennas; if they are separate takes, that is "
                       "the cause, and --member NAME chooses one")
    return whole


def _most_telling(kept: Optional[Status], new: Status) -> Status:
    """A transmitter that has stopped must not hide what was wrong with its bursts."""
    return kept if kept and new["cause"] == "no_signal" else new


def _listen(graph: Any, receiving: Receiving, inbox: _Inbox, duration: float) -> Status:
    status, told = None, {"ok", "unknown"}
    with running(graph) as interrupted, report.progress(None, " packets") as bar:
        report.remark("listening; Ctrl-C stops, and keeps what has come")
        deadline, looked = time.monotonic() + duration, time.monotonic()
        while not (inbox.file.complete or time.monotonic() >= deadline
                   or receiving.recording_error() or interrupted.wait(TICK)):
            for packet, rx_time in receiving.step():
                inbox.take(packet, rx_time)
                bar.update()
            if time.monotonic() - looked > _STATUS_PERIOD:
                status, looked = _most_telling(status, receiving.status()), time.monotonic()
                if status["cause"] not in told:
                    told.add(status["cause"])
                    report.remark("so far: " + sentence(status))
        receiving.let_recorder_catch_up()
    for packet, rx_time in receiving.step(is_last=True):
        inbox.take(packet, rx_time)
    return _most_telling(status, receiving.status())


def _keep_recording(writer: sigmf.Writer, receiving: Receiving) -> None:
    if error := receiving.recording_error():
        raise error
    if writer.n_samples:
        writer.commit()
        report.remark(writer.summary())


def _from_radio(args: Namespace, output: Output, log: Optional[ChannelLog]) -> bool:
    """What was heard cannot be heard again, so if one output fails the other is still kept."""
    fmt = options.format_of(args)
    radio = options.radio_of(args, fmt)
    n_rx, graph, inbox = options.n_rx_of(args, radio), gr.top_block(), _Inbox(args, output, log)
    with contextlib.ExitStack() as stack:
        writer = None
        if args.record:
            writer = stack.enter_context(sigmf.Writer(args.record, fmt, n_rx, radio.rate,
                                                      "Samples from a USRP"))
        link = Link(fmt, method=args.detector, **options.given(args, ["passes"]))
        receiving = Receiving(graph, radio, link, n_rx, options.max_cfo_of(args, fmt, radio),
                              writer)
        if writer:
            stack.callback(_keep_recording, writer, receiving)
        status = _listen(graph, receiving, inbox, args.duration)
        whole = inbox.close(receiving.counters(), sentence(status))
        if not whole and inbox.file.size is not None and not status["working"]:
            report.problem(sentence(status))
    return whole


def run(args: Namespace) -> bool:
    if bool(args.recording) == (args.usrp is not None):
        raise ValueError("give either a RECORDING or --usrp ARGS")
    if args.recording and args.record:
        raise ValueError("--record is for --usrp")
    if args.usrp is not None and args.swap_iq:
        raise ValueError("--swap-iq is for recordings")
    if args.usrp is not None:
        options.remark_unused(args, ["recording", "workers"], "on a radio")
    if args.json and args.out == "-":
        raise ValueError("--json and --out - would both write to standard output")
    with Output(args.out) as output, channel_log(args.save_channels) as log:
        try:
            return (_from_recording if args.recording else _from_radio)(args, output, log)
        finally:
            if log and (log.count or not sys.exc_info()[0]):
                report.remark(log.commit())
