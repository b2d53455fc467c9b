# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim loop and gr_stim calibrate: both ends on one device."""
import collections
from argparse import ArgumentParser, Namespace
from typing import Any, Deque, Dict, Iterator, Optional

import numpy as np
from gnuradio import gr

from .._files.diagnosis import cause_from
from .._lab.job import Tally, bit_errors, judge
from .._modem import Packet
from .._radio import calibration
from .._radio.ends import TICK, Receiving, Sending, running
from . import AddCommand, options, report, values
from .tx import radio_trouble

_TEXT = """\
packet error rate  {per:.3g} ({packet_errors} of {packets}; {lost} never came)
bit error rate     {ber:.3g} ({bit_errors} of {bits}; a lost packet counts as half wrong)
SNR                {snr}
radio              {trouble}, {overflows} overflows"""


def _add_flags(parser: ArgumentParser) -> None:
    options.add_n_rx(parser, "receive antennas (default 2)")
    options.add_json(parser, "the result")
    options.add_format(parser)
    options.add_radio(parser, "tx-", "rx-")
    options.add_switch(parser)


def register(add_command: AddCommand) -> None:
    parser = add_command("loop", "send and receive on one USRP, and count packet and bit errors")
    parser.set_defaults(run=run)
    parser.add_argument("--packets", type=values.whole_from(1, 10 ** 12), default=100, metavar="N",
                        help="default %(default)s")
    options.add_packet_size(parser, 16, 200, "default %(default)s")
    options.add_receiver(parser)
    _add_flags(parser)

    parser = add_command("calibrate", "measure the RF delay over a loop on one USRP")
    parser.set_defaults(run=run_calibrate)
    _add_flags(parser)


class _Scorer:
    """Matches what comes to what was sent. The payloads are random, and arrive in order."""

    def __init__(self) -> None:
        self.waiting: Deque[bytes] = collections.deque()
        self.tally = Tally()
        self._snr_sum = 0.0

    def take(self, packet: Packet) -> None:
        limit = 0 if packet.crc_ok else 0.3 * 8 * len(packet.payload)
        index = next((i for i, sent in enumerate(self.waiting) if len(sent) == len(packet.payload)
                      and bit_errors(sent, packet.payload) <= limit), None)
        if index is not None:
            self.lose(index)
            self.tally = self.tally.plus(judge(self.waiting.popleft(), [packet]))
            self._snr_sum += packet.snr_db

    def lose(self, count: int) -> None:
        for _ in range(count):
            self.tally = self.tally.plus(judge(self.waiting.popleft(), []))

    def mean_snr_db(self) -> Optional[float]:
        heard = self.tally.frames - self.tally.lost
        return round(self._snr_sum / heard, 1) if heard else None


def _random_payloads(count: int, size: int) -> Iterator[bytes]:
    random = np.random.default_rng(1)
    return (random.bytes(size) for _ in range(count))


def _cause(result: Dict[str, Any], counters: Dict[str, int], mode: str) -> str:
    if result["late"] or result["underflows"] or result["overflows"]:
        return "the host does not keep up; lower --rate, or raise --sps in gpio mode"
    cause = cause_from(counters) or "no burst was found; check the cables, gains and --max-cfo"
    if mode == "channels":
        return cause
    return "the switch may be out of step, so run gr_stim calibrate. If not: " + cause


def run(args: Namespace) -> bool:
    fmt = options.format_of(args)
    mode = options.switch_of(args)
    radio, graph, scorer = options.radio_of(args, fmt, mode), gr.top_block(), _Scorer()
    sending = Sending(graph, radio, fmt, mode, options.wiring_of(args),
                      _random_payloads(args.packets, args.packet_size))
    receiving = Receiving(graph, radio, fmt, options.n_rx_of(args, radio), args.detector,
                          args.max_cfo)
    with running(graph) as interrupted, report.progress(args.packets, " packets") as bar:
        while (scorer.tally.frames < args.packets and sending.over_for() < 1
               and not interrupted.wait(TICK)):
            scorer.waiting += sending.step()
            for packet, _ in receiving.step():
                scorer.take(packet)
            scorer.lose(len(scorer.waiting) - 4096)  # far more than can be on their way
            bar.update(scorer.tally.frames - bar.n)
    if not interrupted.is_set():
        scorer.lose(len(scorer.waiting))
    tally, sent = scorer.tally, sending.counters()
    if not tally.frames:
        report.problem("stopped before any packet came")
        return False
    result: Dict[str, Any] = {
        "packets": tally.frames, "packet_errors": tally.frame_errors, "lost": tally.lost,
        "per": tally.frame_errors / tally.frames, "bits": tally.bits,
        "bit_errors": tally.bit_errors, "ber": tally.bit_errors / tally.bits,
        "snr_db": scorer.mean_snr_db(), "late": sent["late"], "underflows": sent["underflows"],
        "overflows": receiving.counters()["overflows"]}
    if args.json:
        report.result_json(result)
    else:
        snr = "unknown" if result["snr_db"] is None else f"{result['snr_db']} dB"
        report.result(_TEXT.format(snr=snr, trouble=radio_trouble(sent), **result))
    if tally.frame_errors == tally.frames:
        report.problem("no packet came whole: " + _cause(result, receiving.counters(), mode))
    return tally.frame_errors == 0


def run_calibrate(args: Namespace) -> bool:
    fmt = options.format_of(args)
    mode = args.switch or "gpio"
    radio = options.radio_of(args, fmt, mode)
    delay = calibration.measure(radio, fmt, mode, options.wiring_of(args),
                                options.n_rx_of(args, radio))
    seconds = float(f"{delay.seconds:.4g}")
    if args.json:
        report.result_json({"rf_delay": seconds, "samples": round(delay.samples, 2)})
    else:
        report.result(f"The RF leaves {delay.samples:.2f} samples after the switch moves. At this "
                      f"rate, use:\n--rf-delay {seconds:g}")
    return True
