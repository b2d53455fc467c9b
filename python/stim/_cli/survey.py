# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim survey."""
from argparse import Namespace
from typing import List

from .._lab import plots, results, rivals, survey
from .._lab.results import Point
from . import AddCommand, options, report, sweeps, values

_ROW = "{:<7} {:>4} {:<5} {:<28} {:>8} {:>7} {:>6} {:>5} {:>8}"


def register(add_command: AddCommand) -> None:
    parser = add_command("survey", "run gr_stim compare over codes, channels and antennas, as for "
                         "the manual's comparison; it takes several minutes")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("--seed", type=values.whole, default=0, metavar="N",
        help="seed of the random draws (default 0)")
    add("--min-errors", type=values.whole_from(1, 10 ** 6), default=250, metavar="N",
        help="packet errors for each result, or a tenth of the bit errors (default %(default)s)")
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    sweeps.add_outputs(add)
    options.add_json(parser, "a row for each case and link")


def _line(row: Point) -> str:
    needs = ("never", "", "")
    if row["needed_snr_db"] is not None:
        needs = (f"{row['needed_snr_db']:.1f}",
                 f"{(row['needed_snr_high'] - row['needed_snr_low']) / 2:.1f}",
                 f"{row['needed_ebn0_db']:.1f}")
    return _ROW.format(survey.channel_name(row), row["n_rx"], row["link"],
                       rivals.name_of(row),
                       f"{row['bits_per_hz']:.2f}", f"{row['papr_db']:.1f}", *needs)


def _heading(study: survey.Study) -> str:
    goal = "10% packet errors" if study.code_rate else "a bit error rate of 1e-4"
    return f"{study.title}, for {goal}\n" + _ROW.format(
        "channel", "n_rx", "link", "its best settings", "bit/s/Hz", "PAPR dB", "SNR dB", "+-",
        "Eb/N0 dB")


def _measure(args: Namespace, runner: survey.Survey) -> List[Point]:
    rows: List[Point] = []
    for case in report.progress(len(survey.CASES), "case", iterable=survey.CASES):
        if not args.json and (not rows or rows[-1]["study"] != case.study.name):
            report.result("\n" * bool(rows) + _heading(case.study))
        for row in runner.rows(case):
            if args.json:
                report.result_json(row)
            else:
                report.result(_line(row))
            rows.append(row)
    return rows


def run(args: Namespace) -> bool:
    for path in args.out:
        results.check_path(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    runner = survey.Survey(args.seed, args.min_errors, args.workers)
    first = runner.contest(survey.CASES[0])
    with sweeps.resumable(first.sweep("stim", first.stim), "survey") as runner.journal:
        rows = _measure(args, runner)
        for path in args.out:
            results.save(rows, path)
        if args.plot:
            plots.save(survey.draw(rows), args.plot)
    return True
