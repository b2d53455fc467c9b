# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim ber."""
import os
import runpy
import sys
from argparse import Namespace
from typing import Any, List, Optional

from .. import stim_python
from .._files import ledger
from .._files.sigmf import FORMAT_KEYS
from .._lab import needed, plots, results, theory
from .._lab.detectors import BASELINE
from .._lab.journal import Journal
from .._lab.results import Point
from .._lab.sweep import Sweep
from .._scheme import Scheme
from . import AddCommand, air_flags, channel_file, options, paths, plot, report, sweeps, values
from .air_flags import refuse

_FRAME_ROW = "{:>8} {:<11} {:>10} {:>21} {:>9} {:>9} {:>9} {:>9} {:>8} {:>10}"
_PACKET_ROW = "{:>8} {:<11} {:>10} {:>21} {:>9} {:>21} {:>6} {:>6} {:>8} {:>8}"
_NEEDED_ROW = "{:<11} {:>22} {:>16} {:>9} {:>9} {:>10}"
_SETTINGS = ("seed", "min_errors", "max_frames", "iterations", "damping", "packet_size", "max_cfo",
             "passes", "label", "perfect_sync", "csi_error", "drawn_tx")


def register(add_command: AddCommand) -> None:
    parser = add_command("ber", "measure error rates by Monte Carlo simulation")
    parser.description = (
        "Measure error rates by Monte Carlo simulation. By default it sends uncoded frames to a "
        "detector that knows the timing and the channel. With --packet-size it sends packets "
        "through the whole modem, and the packet format, impairments and interference apply.")
    parser.epilog = "Example: gr_stim ber --detector 3ssd,ml --snr 0:2:10 --plot ber.png"
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_n_rx(parser, "receive antennas (default 4, or those of --channels)")
    add("--detector", default="auto", metavar="LIST",
        help=f"each is {options.DETECTORS} (default); ofdm:MODULATION, for OFDM on the same "
        "channels; or FILE.py:FUNCTION, for a function of your own")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--snr", type=values.numbers, default="0:2:10", metavar="DB",
          help="the SNRs, as 3,6,9 or START:STEP:STOP (default 0:2:10)")
    where("--ebn0", type=values.numbers, metavar="DB", help="values of Eb/N0, in place of SNRs")
    where("--target-per", "--target-fer", dest="target_fer", type=values.number, metavar="RATE",
          help="find the SNR for this packet or frame error rate, such as 10%%")
    where("--target-ber", type=values.number, metavar="RATE",
          help="find the SNR for this bit error rate, such as 1e-4")
    add("--iterations", type=values.whole, metavar="N",
        help="the most iterations of a detector that iterates")
    add("--damping", type=values.number, metavar="SHARE",
        help="the share of the old message that each iteration keeps")
    add("--csi-error", type=values.number, metavar="SHARE",
        help="the power of the error in the detectors' taps, over the channel's power (default 0)")
    options.add_packet_size(parser, 1, None, "send packets of this size through the whole modem")
    add("--perfect-sync", action="store_true", default=None,
        help="tell the packets' receiver the timing, the carrier and the channel")
    add("--passes", type=values.whole, metavar="N", help="the most passes of the decoding loop")
    add("--max-cfo", type=values.relative_frequency, metavar="SHARE",
        help="each packet has a random carrier offset up to this fraction of the symbol rate "
        f"(default {stim_python.DEFAULT_MAX_CFO})")

    add = parser.add_argument_group("the run").add_argument
    add("--seed", type=values.whole, metavar="N",
        help="seed of the random draws (default 0)")
    add("--drawn-tx", type=values.whole, metavar="N",
        help="draw channels for N transmit antennas and use the first --n-tx, so that runs with "
        "different --n-tx meet the same channels")
    add("--min-errors", type=values.whole, metavar="N",
        help="end a point at this many errors (default 1000 bit errors, or 100 packet errors)")
    add("--max-frames", type=values.whole, metavar="N",
        help="end a point at this many frames (default 1e7) or packets (default 1e4)")
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--checkpoint", type=paths.OutputFile, metavar="FILE",
        help="where progress is kept (default: in ~/.cache, until the sweep ends)")

    group = parser.add_argument_group("results")
    add = group.add_argument
    sweeps.add_outputs(add)
    add("--label", metavar="TEXT", help="a name for these points, in result files and plots")
    add("--bound", action="store_true", default=None,
        help="draw the union bound on ML detection over them")
    plot.add_axes(group, "snr", "ebn0")
    options.add_json(parser, "the rows")
    options.add_format(parser)
    air_flags.add_fading(parser)
    air_flags.add_faults(parser, ranges=True)


def _detector(typed: str) -> Any:
    path, _, name = typed.strip().rpartition(":")
    if typed.strip().lower().endswith(".py"):
        raise ValueError(f"--detector is {typed!r}; name the function too, as in {typed}:detect")
    if not path.lower().endswith(".py"):
        return typed
    if not os.path.isfile(path):
        raise ValueError(f"--detector names the file {path}, which does not exist")
    ledger.reads(path)
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))  # as for a script
    function = runpy.run_path(path).get(name)
    if not callable(function):
        raise ValueError(f"{path} has no function {name!r}")
    return function


def _refuse_misplaced(args: Namespace) -> None:
    if not args.packet_size:
        refuse(args, (*FORMAT_KEYS, "passes", "perfect_sync", *air_flags.FAULT_FLAGS),
               "is for packets; add --packet-size")
    elif args.perfect_sync:
        refuse(args, ("sps", "pulse", "max_cfo", *air_flags.FAULT_FLAGS),
               "is for the whole modem, and has no effect with --perfect-sync")
    else:
        refuse(args, ("csi_error", "iterations", "damping"),
               "cannot be set for the whole modem; add --perfect-sync")
    if args.plot:
        refuse(args, ("target_fer", "target_ber"),
               "gives one SNR, and no curve for --plot; use --snr")
    else:
        refuse(args, (*plot.AXIS_FLAGS, "bound"), "is for a plot; add --plot")
    if args.bound:
        refuse(args, ("packet_size", "csi_error"),
               "rules out --bound, which is for uncoded frames and a known channel")
        if plot.axes_of(args, "snr")["y"] != "ber":
            raise ValueError("--bound is on the bit error rate, so --y-axis must be ber")


def _remark_on_unused(args: Namespace, sweep: Sweep) -> None:
    job, rows = sweep.job, list(map(sweep.settings, sweep.job.detectors))
    for unused, names, why in (
            (not args.packet_size, ["max_cfo"], "without --packet-size"),
            (args.scheduler, ["workers"], "with --scheduler"),
            (args.perfect_sync and rows[0]["fec"] == "none", ["passes"], "without --fec"),
            (all(row["iterations"] is None and row["damping"] is None for row in rows),
             ["iterations", "damping"], "on these detectors, which do not iterate"),
            (all(row["n_tx"] == 1 for row in rows), ["tx_correlation"],
             "with one transmit antenna"),
            (job.n_rx == 1, ["rx_correlation"], "with one receive antenna"),
            (args.channels, ["drawn_tx"], "on measured channels"),
            (all(name.startswith(BASELINE) for name in job.detectors), ["n_used", "modulation"],
             "on ofdm:MODULATION")):
        if unused:
            options.remark_unused(args, names, why)


def _sweep_of(args: Namespace) -> Sweep:
    """A profile or a file of channels sets the sizes that no flag does."""
    fading, faults = air_flags.fading_of(args), air_flags.faults_of(args)
    sizes = air_flags.sizes_of(fading)
    fmt = options.format_of(args, sizes)
    n_rx = args.n_rx or sizes.get("n_rx", 4)
    channel_file.describe(fading.channels, fmt.scheme, n_rx)
    return Sweep(fmt if args.packet_size else fmt.scheme, n_rx,
                 list(map(_detector, args.detector.split(","))), fading=fading, air=faults,
                 **options.given(args, _SETTINGS))


def _rate(value: Optional[float]) -> str:
    return "-" if value is None else f"{value:.2e}" if value else "0"


def _heading(args: Namespace) -> str:
    start = ("Eb/N0 dB" if args.ebn0 else "SNR dB", "detector", "BER", "95% interval")
    if args.packet_size:
        return _PACKET_ROW.format(*start, "PER", "95% interval", "lost", "passes", "errors",
                                  "packets")
    return _FRAME_ROW.format(*start, "FER", "antenna", "index", "symbol", "errors", "frames")


def _row(args: Namespace, point: Point) -> str:
    def interval(kind: str) -> str:
        return f"{_rate(point[kind + '_low'])} to {_rate(point[kind + '_high'])}"

    seen = point["bit_errors"] > 0
    start = (f"{point['ebn0_db' if args.ebn0 else 'snr_db']:g}", results.detector_of(point),
             _rate(point["ber"]) if seen else f"< {point['ber_high']:.1e}",
             interval("ber") if seen else "", _rate(point["fer"]))
    if args.packet_size:
        passes = "-" if point["mean_passes"] is None else f"{point['mean_passes']:.2f}"
        return _PACKET_ROW.format(*start, interval("fer"), point["lost"], passes,
                                  point["bit_errors"], point["frames"])
    kinds = (_rate(point[f"ber_{kind}"]) for kind in ("antenna", "index", "symbol"))
    return _FRAME_ROW.format(*start, *kinds, point["bit_errors"], point["frames"])


def _needed_heading(args: Namespace) -> str:
    goal = (f"BER {args.target_ber:g}" if args.target_fer is None
            else f"{'PER' if args.packet_size else 'FER'} {args.target_fer:g}")
    return _NEEDED_ROW.format("detector", f"SNR dB for {goal}", "95% interval", "Eb/N0 dB",
                              "bits/use", "packets" if args.packet_size else "frames")


def _needed_row(_: Namespace, row: Point) -> str:
    return _NEEDED_ROW.format(results.detector_of(row), *sweeps.needed_cells(row),
                              f"{row['rate']:.3f}", row["frames"])


def _measure(args: Namespace, sweep: Sweep, journal: Journal) -> List[Point]:
    """Prints each row as it comes."""
    rows: List[Point] = []
    levels, n_detectors = args.ebn0 or args.snr, len(sweep.job.detectors)
    targets = options.given(args, ("target_fer", "target_ber"))
    heading, text = (_needed_heading, _needed_row) if targets else (_heading, _row)
    steps, rows_a_step = (n_detectors, 1) if targets else (len(levels), n_detectors)
    with report.progress(steps, "point", miniters=0, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        def watch(snr_db: float, share: float) -> None:
            bar.set_description(f"{snr_db:.4g} dB", refresh=False)
            bar.update(len(rows) // rows_a_step + share - bar.n)

        running = (journal, args.workers, args.scheduler, watch)
        coming = sweep.points(levels, *running, per_bit=bool(args.ebn0))
        for name, target in targets.items():
            coming = needed.search(sweep, name[len("target_"):], target, *running)
        for row in coming:
            if args.json:
                report.result_json(row)
            else:
                report.result(("" if rows else heading(args) + "\n") + text(args, row))
            rows.append(row)
    return rows


def _bounds(args: Namespace, sweep: Sweep) -> List[Point]:
    """A line for the scheme, and one for each OFDM baseline."""
    scheme, fading = sweep.job.scheme, air_flags.fading_of(args)
    n = scheme.n_slots
    schemes = [Scheme(1, n, n, scheme.n_taps, name[len(BASELINE):], "ofdm")
               if name.startswith(BASELINE) else scheme for name in sweep.job.detectors]
    return [point for one in dict.fromkeys(schemes) for point in theory.bound_line(
        one, sweep.job.n_rx, fading, args.ebn0 or args.snr, per_bit=bool(args.ebn0))]


def run(args: Namespace) -> bool:
    _refuse_misplaced(args)
    sweep = _sweep_of(args)
    _remark_on_unused(args, sweep)
    for path in args.out:
        results.check_path(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    bounds = _bounds(args, sweep) if args.bound else []
    work = options.given(args, ("target_fer", "target_ber", "ebn0")) or args.snr
    with sweeps.resumable(sweep, work, args.checkpoint) as journal:
        rows = _measure(args, sweep, journal)
        for path in args.out:
            results.save(rows, path)
        if args.plot:
            plots.plot_ber(rows + bounds, args.plot,
                           **plot.axes_of(args, "ebn0" if args.ebn0 else "snr"))
    return True
