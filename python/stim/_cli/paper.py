# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim paper."""
import os
from argparse import Namespace

from .._lab import paper, plots, results
from . import AddCommand, options, paths, report, values

_ROW = "{:>3} {:>3}  {:<10} {:>13} {:>20} {:>10}"


def register(add_command: AddCommand) -> None:
    parser = add_command("paper", "redraw the paper's figures, and compare its gains with ours")
    parser.set_defaults(run=run)
    parser.add_argument("--out", type=paths.OutputFile, default="stim-paper", metavar="DIR",
                        help="the folder for the figures and their points (default %(default)s)")
    parser.add_argument("--type", type=values.name, default="png", choices=plots.KINDS,
                        help="the figures' file type (default png)")
    parser.add_argument("--seed", type=values.whole, default=0, metavar="N",
                        help="seed of the random draws (default 0)")
    options.add_json(parser, "the gains")


def run(args: Namespace) -> bool:
    def path_for(name: str) -> str:
        return os.path.join(args.out, f"{name}.{args.type}")

    if os.path.exists(args.out) and not os.path.isdir(args.out):
        raise ValueError(f"--out is {args.out!r}, which is a file; it must be a folder")
    plots.kind_of(path_for("figure"))
    os.makedirs(args.out, exist_ok=True)
    paper.draw_rates(path_for)
    if not args.json:
        report.result(_ROW.format("N", "k", "detector", "SNR at 1e-4", "gain over 8-QAM OFDM",
                                  "the paper"))
    for study in paper.STUDIES:
        points = list(report.progress(None, " points", iterable=paper.measure(study, args.seed),
                                      desc=f"N = {study.n_slots}"))
        results.save(points, os.path.join(args.out, study.name + ".jsonl"))
        plots.plot_ber(points, path_for(study.name))
        for gain in paper.gains(study, points):
            if args.json:
                report.result_json(gain)
                continue
            report.result(_ROW.format(
                gain["n_slots"], gain["n_used"], gain["detector"], f"{gain['snr_db']:.2f} dB",
                "" if gain["detector"] == paper.BASELINE else f"{gain['gain_db']:.2f} dB",
                f"{gain['paper_gain_db']} dB" if gain["paper_gain_db"] else "").rstrip())
    report.remark(f"the figures are in {args.out}")
    return True
