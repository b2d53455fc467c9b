# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim ber, and gr_stim plot for its result files."""
import contextlib
import hashlib
import os
from argparse import ArgumentParser, Namespace
from typing import List, Optional, Sequence

from .._fading import Fading, open_channels
from .._files.output import check_writable
from .._files.sigmf import FORMAT_KEYS
from .._lab import plots, results
from .._lab.journal import Journal
from .._lab.results import Point
from .._lab.sweep import Sweep
from . import AddCommand, options, paths, report, values

_ROW = "{:>7} {:<11} {:>10} {:>21} {:>9} {:>9} {:>9} {:>9} {:>8} {:>10}"


def _add_channel(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("channel (default: the paper's)").add_argument
    add("--tap-powers", type=values.numbers, metavar="DB",
        help="power-delay profile in dB, such as 0,-3,-6")
    add("--rician-k", type=values.number, metavar="K", help="the first tap's Rician factor, linear")
    add("--tx-correlation", type=values.number, metavar="R",
        help="of neighbouring antennas, 0 to 1")
    add("--rx-correlation", type=values.number, metavar="R", help="likewise")
    add("--channels", type=paths.InputFile, metavar="FILE.npy",
        help="measured channels, [snapshot][tap][rx][tx]")


def register(add_command: AddCommand) -> None:
    parser = add_command("ber", "measure error rates by Monte Carlo")
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_n_rx(parser, "receive antennas (default 4, or those of --channels)")
    add("--detector", default="auto", metavar="LIST",
        help=f"each is {options.DETECTORS} (default), or ofdm:MODULATION")
    add("--snr", type=values.numbers, default="0:2:10", metavar="DB",
        help="3,6,9 or START:STEP:STOP (default 0:2:10)")
    add("--seed", type=values.whole, metavar="N", help="default 0")
    add("--min-errors", type=values.whole, metavar="N",
        help="ends a point (default 1000 bit errors, or 100 packet errors)")
    add("--max-frames", type=values.whole, metavar="N",
        help="likewise (default 1e7 frames, or 1e4 packets)")
    add("--iterations", type=values.whole, metavar="N", help="of 2ssd, 3ssd and ep")
    add("--damping", type=values.number, metavar="SHARE", help="likewise")
    options.add_packet_size(parser, 1, None, "measure the whole modem, with packets of this size")
    options.add_max_cfo(parser)
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--checkpoint", type=paths.OutputFile, metavar="FILE",
        help="where progress is kept (default: in ~/.cache, until the sweep ends)")
    add("--out", type=paths.OutputFile, action="append", default=[], metavar="FILE",
        help="save the points: CSV if it ends in .csv, else JSON lines")
    add("--plot", type=paths.OutputFile, metavar="FILE", help="draw them (.png, .svg, .pdf)")
    options.add_json(parser, "the points")
    options.add_format(parser)
    _add_channel(parser)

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
    powers = args.tap_powers and [10 ** (min(db, 300) / 10) for db in args.tap_powers]
    sizes, n_rx = {"n_taps": len(powers)} if powers else {}, 4
    if args.channels and len(shape := open_channels(args.channels).shape) >= 3:
        sizes, n_rx = {"n_taps": shape[-3]}, min(shape[-2], 16)
    fmt = options.format_of(args, sizes)
    if options.given(args, FORMAT_KEYS) and not args.packet_size:
        raise ValueError("--sps, --pulse and --fec are for packets; add --packet-size")
    fading = Fading(powers, **options.given(args, ("rician_k", "tx_correlation", "rx_correlation",
                                                   "channels")))
    return Sweep(fmt if args.packet_size else fmt.scheme, args.n_rx or n_rx, args.detector,
                 fading=fading,
                 **options.given(args, ("seed", "min_errors", "max_frames", "iterations", "damping",
                                        "packet_size", "max_cfo")))


def _cache_path(sweep: Sweep, snr_db: Sequence[float]) -> Optional[str]:
    """Each command has its own, since it is removed at the end."""
    name = hashlib.sha256(f"{sweep.key} {snr_db}".encode()).hexdigest()[:20]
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


def run(args: Namespace) -> bool:
    sweep = _sweep_of(args)
    for path in args.out:
        check_writable(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    cache = None if args.checkpoint else _cache_path(sweep, args.snr)
    journal = Journal(args.checkpoint or cache, sweep.key)
    if journal.points:
        report.remark(f"resuming from {args.checkpoint or cache}")
    try:
        points = _measure(args, sweep, journal)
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
