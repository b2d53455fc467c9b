# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim bench."""
from argparse import Namespace
from typing import Any, Dict

from . import AddCommand, options, report, values

_ROW = "{:<32} {:<8} {:>8} {:>7} {:<23} {:>6} {:<6} {}"


def register(add_command: AddCommand) -> None:
    parser = add_command("bench", "payload bits per CPU second on one core, beside other receivers")
    parser.set_defaults(run=run)
    parser.add_argument("--rounds", type=values.whole_from(1, 1000), default=8, metavar="N",
                        help="of a few seconds each; the best time counts (default %(default)s)")
    options.add_json(parser, "each measurement")


def _line(row: Dict[str, Any]) -> str:
    speed, ratio, target = row["mbit_per_s"], row["ratio"], row["target"]
    return _ROW.format(
        row["work"], row["simd"] or "",
        "" if speed is None else f"{speed:.1f}" if speed >= 1 else f"{speed:.2g}",
        "" if ratio is None else f"{ratio:.2f}" if ratio >= 0.1 else f"{ratio:.2g}",
        "" if ratio is None else "x " + row["of"], "" if target is None else f"{target:g}",
        {None: "", True: "met", False: "MISSED"}[row["met"]], row["note"]).rstrip()


def run(args: Namespace) -> bool:
    from .._bench.suite import measure  # gr-digital is slow to import
    rounds = report.progress(args.rounds, " rounds", iterable=range(args.rounds))
    rows = list(measure(rounds, seconds=0.05))
    if rows[0]["ratio"] is None:
        report.remark("there is no yardstick Y; install libliquid-dev for it")
    if not args.json:
        report.result(_ROW.format("work", "SIMD", "Mbit/s", "ratio", "", "target", "", "").rstrip())
    for row in rows:
        if args.json:
            report.result_json(row)
        else:
            report.result(_line(row))
    return True
