# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim bench."""
from argparse import Namespace

from . import AddCommand, options, report, values

_ROW = "{:<46} {:<7} {:>6} {:<6} {:>6} {:<20} {}"


def register(add_command: AddCommand) -> None:
    parser = add_command("bench", "measure gr-stim's speed on this machine, beside other receivers")
    parser.set_defaults(run=run)
    parser.add_argument("--rounds", type=values.whole_from(1, 1000), default=8, metavar="N",
                        help="how often to time each row; its best time counts. A round of all "
                             "takes some 20 seconds (default %(default)s)")
    parser.add_argument("--only", default="", metavar="TEXT",
                        help="time only the rows with this text in their name, such as Receiver")
    options.add_json(parser, "each measurement")


def run(args: Namespace) -> bool:
    from .._bench.suite import measure, worded  # gr-digital is slow to import
    rounds = report.progress(args.rounds, " rounds", iterable=range(args.rounds))
    rows = measure(rounds, 0.05, args.only)
    if not any(row["note"].startswith("Y;") for row in rows):
        report.remark("there is no yardstick Y; install libliquid-dev for it")
    if not args.json:
        report.result(_ROW.format("work", "SIMD", "figure", "", "ratio", "", "").rstrip())
    for row in rows:
        if args.json:
            report.result_json(row)
        else:
            figure, unit, ratio = worded(row)
            report.result(_ROW.format(row["work"], row["simd"] or "", figure, unit, ratio,
                                      ratio and "x " + row["of"], row["note"]).rstrip())
    return True
