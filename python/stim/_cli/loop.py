# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim loop and gr_stim calibrate: both ends on one device."""
from argparse import ArgumentParser, Namespace
from typing import Iterator, List, Optional, Sequence

from .._lab import plots, results
from .._lab.results import Point
from .._radio import calibration
from .._radio.channel_log import ChannelLog, channel_log
from .._radio.links import Link, carrier_of
from .._radio.sweep import TROUBLES, GainSweep
from .._status import sentence
from . import AddCommand, options, paths, plot, report, values
from .tx import radio_trouble

_TEXT = """\
packet error rate  {per:.3g} ({packet_errors} of {packets}; {lost} never came)
bit error rate     {ber:.3g} ({bit_errors} of {bits}; a lost packet counts as half wrong)
SNR                {snr}
radio              {trouble}, {overflows} overflows"""
_SWITCH_MAY_BE = ("unknown", "other_format", "antennas_alike", "echoes", "unsteady")
_ROW = "{:>8} {:>7} {:>10} {:>21} {:>7} {:>8} {:>6}  {}"


def add_usrp_flags(parser: ArgumentParser, required: bool = False) -> None:
    """The flags that usrp_rows() reads, but for --max-cfo."""
    parser.add_argument("--packets", type=values.whole_from(1, 10 ** 12), default=100, metavar="N",
                        help="packets to send through a USRP at each gain (default %(default)s)")
    options.add_radio(parser, "tx-", "rx-", required=required, sweep=True)
    options.add_switch(parser)


def register(add_command: AddCommand) -> None:
    parser = add_command("loop", "send and receive on one USRP, and count packet and bit errors")
    parser.epilog = ("Example: gr_stim loop --usrp type=stim_virtual,model=b210,strict=1 --tx-gain "
                     "26:2:34 --plot sweep.png --y-axis per")
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_packet_size(parser, 16, 200, "bytes in a packet (default %(default)s)")
    options.add_receiver(parser)
    options.add_n_rx(parser, "receive antennas (default 2)")
    add("--out", type=paths.OutputFile, action="append", default=[], metavar="FILE",
        help="save a row for each gain, as gr_stim ber does")
    add("--plot", type=paths.OutputFile, metavar="FILE",
        help=f"draw the error rate against the gain ({plots.ENDINGS})")
    plot.add_axes(parser, "gain", "snr", "ebn0")
    options.add_save_channels(parser)
    options.add_json(parser, "a row for each gain")
    options.add_format(parser)
    add_usrp_flags(parser, required=True)

    parser = add_command("calibrate", "measure --rf-delay for an antenna switch, on one USRP")
    parser.set_defaults(run=run_calibrate)
    options.add_n_rx(parser, "receive antennas (default 2)")
    options.add_json(parser, "the result")
    options.add_format(parser)
    options.add_radio(parser, "tx-", "rx-", required=True)
    options.add_switch(parser)


def usrp_rows(args: Namespace, links: Sequence[Link], n_rx: Optional[int], packet_size: int,
              log: Optional[ChannelLog] = None) -> Iterator[Point]:
    """A row for each of --tx-gain's gains and each link. Ctrl-C ends the rows early."""
    mode, carrier = options.switch_of(args), carrier_of(links)
    radio = options.radio_of(args, carrier, mode)
    sweep = GainSweep(radio, links, mode, options.wiring_of(args),
                      n_rx or options.n_rx_of(args, radio),
                      options.max_cfo_of(args, carrier, radio), log)
    gains: Sequence[Optional[float]] = args.tx_gain or [None]
    with report.progress(args.packets * len(links) * len(gains), " packets") as bar:
        yield from sweep.rows(gains, args.packets, packet_size,
                              lambda count: bar.update(count - bar.n))
    if sweep.interrupted.is_set():
        report.remark("interrupted; the results are of the packets until then")


def _cause(row: Point) -> str:
    if not any(row[key] for key in TROUBLES):
        return _diagnosis(row)
    trouble = ("samples are lost on their way to the radio; check the network link, or lower --rate"
               if row["seq_errors"] else
               "the host does not keep up; lower --rate, or raise --sps in gpio mode")
    # Missing samples can pass for several faults, but not for these.
    certain = row["cause"] in ("clipping", "carrier_offset", "swapped_iq", "dead_antenna")
    return f"{trouble}. Also, {_diagnosis(row)}" if certain else trouble


def _diagnosis(row: Point) -> str:
    if row["switch"] != "channels" and row["per"] == 1 and row["cause"] in _SWITCH_MAY_BE:
        return "the switch may be out of step, so run gr_stim calibrate. If not: " + sentence(row)
    return sentence(row)


def _summary(row: Point) -> str:
    snr = "unknown" if row["snr_db"] is None else f"{row['snr_db']:.1f} dB"
    return _TEXT.format(snr=snr, trouble=radio_trouble(row), **row)


def _table_line(row: Point) -> str:
    seen = row["bit_errors"] > 0
    notes = [f"{row[key]} {key.replace('seq_', 'sequence ')}" for key in TROUBLES if row[key]]
    notes += [] if row["cause"] in ("ok", "unknown") else [row["cause"].replace("_", " ")]
    return _ROW.format(
        f"{row['tx_gain']:g}", "-" if row["snr_db"] is None else f"{row['snr_db']:.1f}",
        f"{row['ber']:.2e}" if seen else f"< {row['ber_high']:.1e}",
        f"{row['ber_low']:.2e} to {row['ber_high']:.2e}" if seen else "", f"{row['per']:.3g}",
        row["packets"], row["lost"], ", ".join(notes)).rstrip()


def _measure(args: Namespace, log: Optional[ChannelLog], is_sweep: bool) -> List[Point]:
    rows: List[Point] = []
    link = Link(options.format_of(args), method=args.detector, **options.given(args, ["passes"]))
    for row in usrp_rows(args, [link], None, args.packet_size, log):
        if is_sweep and not rows and not args.json:
            report.result(_ROW.format("gain dB", "SNR dB", "BER", "95% interval", "PER", "packets",
                                      "lost", "notes"))
        rows.append(row)
        if args.json:
            report.result_json(row)
        else:
            report.result(_table_line(row) if is_sweep else _summary(row))
    return rows


def run(args: Namespace) -> bool:
    """One gain succeeds with no packet error. A sweep is meant to meet errors, so it succeeds if
    it ends and some packet came whole."""
    for path in args.out:
        results.check_path(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    else:
        options.remark_unused(args, plot.AXIS_FLAGS, "without --plot")
    n_gains = len(args.tx_gain or [None])
    with channel_log(args.save_channels) as log:
        rows = _measure(args, log, n_gains > 1)
        if log:
            report.remark(log.commit())
    if not rows:
        report.problem("stopped before any packet came")
        return False
    for path in args.out:
        results.save(rows, path)
    axes = plot.axes_of(args, "gain")
    if args.plot and any(row[axes["x"]] is not None for row in rows):
        plots.plot_ber(rows, args.plot, **axes)
    elif args.plot:
        report.problem(f"no SNR could be measured, so {args.plot} is not drawn")
    if all(row["per"] == 1 for row in rows):
        report.problem("no packet came whole: " + _cause(rows[-1]))
        return False
    if n_gains > 1:
        return bool(sum(row["packets"] for row in rows) == n_gains * args.packets)
    if rows[0]["packet_errors"] and (rows[0]["cause"] != "ok" or any(map(rows[0].get, TROUBLES))):
        report.problem(_cause(rows[0]))
    elif rows[0]["cause"] in ("clipping", "dead_antenna", "echoes", "interference"):
        report.remark("note: " + sentence(rows[0]))
    return not rows[0]["packet_errors"]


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
