# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim ber, and gr_stim plot for its result files."""
import contextlib
import hashlib
import os
from argparse import Namespace
from typing import List, Optional

from .._files.output import check_writable
from .._files.sigmf import FORMAT_KEYS
from .._lab import needed, plots, results
from .._lab.journal import Journal
from .._lab.results import Point
from .._lab.sweep import Sweep
from . import AddCommand, air_flags, channel_file, options, paths, report, values

_ROW = "{:>7} {:<11} {:>10} {:>21} {:>9} {:>9} {:>9} {:>9} {:>8} {:>10}"
_NEEDED_ROW = "{:<11} {:>22} {:>16} {:>9} {:>9} {:>10}"


def register(add_command: AddCommand) -> None:
    parser = add_command("ber", "measure error rates by Monte Carlo")
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_n_rx(parser, "receive antennas (default 4, or those of --channels)")
    add("--detector", default="auto", metavar="LIST",
        help=f"each is {options.DETECTORS} (default), or ofdm:MODULATION")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--snr", type=values.numbers, default="0:2:10", metavar="DB",
          help="3,6,9 or START:STEP:STOP (default 0:2:10)")
    where("--target-per", "--target-fer", dest="target_fer", type=values.number, metavar="RATE",
          help="find the SNR for this packet or frame error rate, such as 10%%")
    where("--target-ber", type=values.number, metavar="RATE",
          help="find the SNR for this bit error rate, such as 1e-4")
    add("--seed", type=values.whole, metavar="N", help="default 0")
    add("--min-errors", type=values.whole, metavar="N",
        help="ends a point (default 1000 bit errors, or 100 packet errors)")
    add("--max-frames", type=values.whole, metavar="N",
        help="likewise (default 1e7 frames, or 1e4 packets)")
    add("--iterations", type=values.whole, metavar="N", help="of 2ssd, 3ssd and ep")
    add("--damping", type=values.number, metavar="SHARE", help="likewise")
    options.add_packet_size(parser, 1, None, "measure the whole modem, with packets of this size")
    options.add_max_cfo(parser)
    add("--passes", type=values.whole, metavar="N", help="the most passes of the decoding loop")
    add("--label", metavar="TEXT", help="a name for these points, in result files and plots")
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--checkpoint", type=paths.OutputFile, metavar="FILE",
        help="where progress is kept (default: in ~/.cache, until the sweep ends)")
    add("--out", type=paths.OutputFile, action="append", default=[], metavar="FILE",
        help="save the points: CSV if it ends in .csv, else JSON lines")
    add("--plot", type=paths.OutputFile, metavar="FILE", help="draw them (.png, .svg, .pdf)")
    options.add_json(parser, "the points")
    options.add_format(parser)
    air_flags.add_fading(parser)
    air_flags.add_faults(parser, ranges=True)

    parser = add_command("plot", "draw result files of gr_stim ber together")
    parser.set_defaults(run=run_plot)
    parser.add_argument("results", type=paths.InputFile, nargs="+", metavar="RESULTS",
                        help="JSON lines or CSV")
    parser.add_argument("--out", type=paths.OutputFile, required=True, metavar="FILE",
                        help=".png, .svg or .pdf")


def run_plot(args: Namespace) -> bool:
    plots.plot_ber([point for path in args.results for point in results.load(path)], args.out)
    return True


def _sweep_of(args: Namespace) -> Sweep:
    """A profile or a file of channels sets the sizes that no flag does."""
    fading, faults = air_flags.fading_of(args), air_flags.faults_of(args)
    sizes = air_flags.sizes_of(fading)
    fmt = options.format_of(args, sizes)
    if not args.packet_size:
        for name in options.given(args, (*FORMAT_KEYS, "passes", *faults)):
            flag = air_flags.FAULT_FLAGS.get(name, "--" + name.replace("_", "-"))
            raise ValueError(f"{flag} is for packets; add --packet-size")
    n_rx = args.n_rx or sizes.get("n_rx", 4)
    channel_file.describe(fading.channels, fmt.scheme, n_rx)
    return Sweep(fmt if args.packet_size else fmt.scheme, n_rx,
                 args.detector, fading=fading, air=faults,
                 **options.given(args, ("seed", "min_errors", "max_frames", "iterations", "damping",
                                        "packet_size", "max_cfo", "passes", "label")))


def _cache_path(sweep: Sweep, work: object) -> Optional[str]:
    """Each command has its own, since it is removed at the end."""
    name = hashlib.sha256(f"{sweep.key} {work}".encode()).hexdigest()[:20]
    folder = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
                          "gr-stim")
    path = os.path.join(folder, f"sweep-{name}.jsonl")
    try:
        os.makedirs(folder, exist_ok=True)
        check_writable(path)
    except OSError as error:
        report.problem(f"{folder}: {error.strerror}; "
                       "without --checkpoint this sweep cannot be resumed")
        return None
    return path


def _rate(value: Optional[float]) -> str:
    return "-" if value is None else f"{value:.2e}" if value else "0"


def _row(point: Point) -> str:
    seen = point["bit_errors"] > 0
    return _ROW.format(
        f"{point['snr_db']:g}", results.detector_of(point),
        _rate(point["ber"]) if seen else f"< {point['ber_high']:.1e}",
        f"{point['ber_low']:.2e} to {point['ber_high']:.2e}" if seen else "", _rate(point["fer"]),
        *(_rate(point.get(f"ber_{kind}")) for kind in ("antenna", "index", "symbol")),
        point["bit_errors"], point["frames"])


def _measure(args: Namespace, sweep: Sweep, journal: Journal) -> List[Point]:
    points: List[Point] = []
    shares, unit = ("PER", "packets") if args.packet_size else ("FER", "frames")
    with report.progress(len(args.snr), "point", bar_format="{l_bar}{bar}| {elapsed}") as bar:
        def watch(snr_db: float, share: float) -> None:
            bar.set_description(f"{snr_db:g} dB", refresh=False)
            bar.update(len(points) // len(sweep.job.detectors) + share - bar.n)

        for point in sweep.points(args.snr, journal, args.workers, args.scheduler, watch):
            if not points and not args.json:
                report.result(_ROW.format("SNR dB", "detector", "BER", "95% interval", shares,
                                          "antenna", "index", "symbol", "errors", unit))
            points.append(point)
            if args.json:
                report.result_json(point)
            else:
                report.result(_row(point))
    return points


def _needed_row(row: Point) -> str:
    found = row["snr_db"] is not None
    return _NEEDED_ROW.format(
        results.detector_of(row), f"{row['snr_db']:.2f}" if found else "never",
        f"{row['snr_low']:.2f} to {row['snr_high']:.2f}" if found else "",
        f"{row['ebn0_db']:.2f}" if found else "", f"{row['rate']:.3f}", row["frames"])


def _search(args: Namespace, sweep: Sweep, journal: Journal) -> List[Point]:
    kind = "ber" if args.target_fer is None else "fer"
    target, rows = getattr(args, f"target_{kind}"), []
    unit = "packet" if args.packet_size else "frame"
    goal = f"BER {target:g}" if kind == "ber" else f"{unit[0].upper()}ER {target:g}"
    with report.progress(len(sweep.job.detectors), "detector",
                         bar_format="{l_bar}{bar}| {elapsed}") as bar:
        def watch(snr_db: float, share: float) -> None:
            bar.set_description(f"{snr_db:g} dB", refresh=False)
            bar.update(len(rows) + share - bar.n)

        for row in needed.search(sweep, kind, target, journal, args.workers, args.scheduler, watch):
            if not rows and not args.json:
                report.result(_NEEDED_ROW.format("detector", f"SNR dB for {goal}", "95% interval",
                                                 "Eb/N0 dB", "bits/use", unit + "s"))
            rows.append(row)
            if args.json:
                report.result_json(row)
            else:
                report.result(_needed_row(row))
    return rows


def run(args: Namespace) -> bool:
    sweep = _sweep_of(args)
    for path in args.out:
        check_writable(path)
    searching = options.given(args, ("target_fer", "target_ber"))
    if args.plot and searching:
        raise ValueError("--plot draws the points of --snr, and a target gives none")
    if args.plot:
        plots.check_plot_path(args.plot)
    cache = None if args.checkpoint else _cache_path(sweep, searching or args.snr)
    journal = sweep.journal(args.checkpoint or cache)
    if journal.points:
        report.remark(f"resuming from {args.checkpoint or cache}")
    try:
        points = (_search if searching else _measure)(args, sweep, journal)
    except KeyboardInterrupt:
        if args.checkpoint or cache:
            report.remark("the counts so far are kept; the same command resumes")
        raise
    for path in args.out:
        results.save(points, path)
    if args.plot:
        plots.plot_ber(points, args.plot)
    if cache:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(cache)
    return True
