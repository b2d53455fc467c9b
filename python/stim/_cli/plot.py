# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim plot."""
from argparse import Namespace, _ActionsContainer
from typing import Dict

from .._lab import plots, results
from . import AddCommand, paths, values

AXIS_FLAGS = ("x_axis", "y_axis", "title")
_X = {"snr": "snr_db", "ebn0": "ebn0_db", "gain": "tx_gain"}


def add_axes(group: _ActionsContainer, *x_choices: str) -> None:
    add = group.add_argument
    add("--x-axis", type=values.name, choices=x_choices, help="what the horizontal axis shows")
    add("--y-axis", type=values.name, choices=("ber", "fer", "per"),
        help="the bit error rate (default), or the frame or packet error rate")
    add("--title", metavar="TEXT",
        help="the plot's title (default: the settings that all curves share)")


def axes_of(args: Namespace, x: str = "snr", y: str = "ber") -> Dict[str, str]:
    """The arguments of plot_ber."""
    return {"x": _X[args.x_axis or x], "y": "ber" if (args.y_axis or y) == "ber" else "fer",
            "title": args.title}


def register(add_command: AddCommand) -> None:
    parser = add_command("plot", "draw result files, and points of your own, together")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("results", type=paths.InputFile, nargs="+", metavar="RESULTS",
        help="result files, or tables of your own with the columns snr_db and ber")
    add("--out", type=paths.OutputFile, required=True, metavar="FILE",
        help=f"where the plot goes ({plots.ENDINGS})")
    add("--label", action="append", default=[], metavar="TEXT",
        help="the legend's name for a file's points; give it once for each file, in order")
    add_axes(parser, *_X)


def run(args: Namespace) -> bool:
    plots.check_plot_path(args.out)
    if args.label and len(args.label) != len(args.results):
        raise ValueError(f"there are {len(args.results)} files and {len(args.label)} labels; give "
                         "--label once for each file, or '' for one that keeps its own")
    points = []
    for path, label in zip(args.results, args.label or [""] * len(args.results)):
        points += [{**point, "label": label} if label else point for point in results.load(path)]
    usual = {key: all(key in point for point in points) for key in ("snr_db", "ber")}
    plots.plot_ber(points, args.out, **axes_of(args, "snr" if usual["snr_db"] else "ebn0",
                                               "ber" if usual["ber"] else "fer"))
    return True
