# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim rate."""
from argparse import Namespace

from .._files.sigmf import SCHEME_KEYS
from .._lab import plots
from .._lab.rates import rates
from . import AddCommand, options, paths, report, values

_TEXT = """\
bits per frame   {bits_per_frame} = \
{antenna_bits} antenna + {index_bits} slot-index + {symbol_bits} symbol
R_STIM           {r_stim:.4f} bits per channel use ({r_k:.4f} without the floor)
R_OFDM           {r_ofdm:.4f} with the same constellation
gain             {gain_percent:.2f}%
k_l, k_u, k_m    {k_l:.2f}, {k_u:.2f}, {k_m}: the bounds on the best k without the floor, and that k
best k           {best_k}, with the floor
best N           {best_n}, at k = N - 1
bandwidth        {bandwidth:.2f} symbol rates hold 99% of the power, with pulse {pulse}
efficiency       {bits_per_hz:.3f} bits per second per hertz"""


def register(add_command: AddCommand) -> None:
    parser = add_command("rate", "a scheme's bits, rates and bandwidth")
    parser.set_defaults(run=run)
    options.add_scheme(parser)
    parser.add_argument("--pulse", type=values.name, default="hann", metavar="NAME",
                        help="for the bandwidth: hann (default), half_sine, rect or rrc")
    parser.add_argument("--plot", type=paths.OutputFile, metavar="FILE",
                        help="draw rate against k and gain against N (.png, .svg, .pdf)")
    options.add_json(parser, "the result")


def run(args: Namespace) -> bool:
    scheme = options.format_of(args).scheme
    if args.plot:
        plots.plot_rates(scheme, args.plot)
    found = rates(scheme, args.pulse)
    if args.json:
        report.result_json({**{key: getattr(scheme, key) for key in SCHEME_KEYS}, **found})
    else:
        report.result(f"{scheme}\n" + _TEXT.format(**found))
    return True
