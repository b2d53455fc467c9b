# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim theory."""
from argparse import Namespace
from typing import Any, Callable, Dict, List, Optional, TypeVar

from .._fading import Fading
from .._files.sigmf import SCHEME_KEYS
from .._lab import plots, results, theory, theory_plots
from .._lab.theory import Row
from .._scheme import Scheme
from . import AddCommand, air_flags, channel_file, options, report, sweeps, values

T = TypeVar("T")
_GROUPS = "{:7} {:>21}  {:>17}  {:>17}  {:>17}"
_ROW = "{:>7} {:>12} {:>8}  {:>8} {:>8}  {:>8} {:>8}  {:>8} {:>8}"


def register(add_command: AddCommand) -> None:
    parser = add_command("theory", "compute the union bound, diversity and mutual information")
    parser.epilog = "Example: gr_stim theory --n-rx 2 --snr 0:2:20 --plot theory.png"
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_n_rx(parser, "receive antennas (default 4, or those of --channels)")
    add("--snr", type=values.numbers, default="-4:2:12", metavar="DB",
        help="the SNRs, as 3,6,9 or START:STEP:STOP (default -4:2:12)")
    add("--code-rate", metavar="RATE",
        help="find the outage probability of a code of this rate (default 1/2)")
    add("--outage", type=values.number, metavar="SHARE",
        help="find the rate that only this share of channels cannot carry (default 10%%)")
    add("--n-pairs", type=values.whole, metavar="N",
        help="pairs of frames to sample for the bound (default: all, or up to 400,000)")
    add("--n-channels", type=values.whole, metavar="N",
        help="draws of the fading for the mutual information (default: up to 2,000)")
    add("--seed", type=values.whole_from(0, 2 ** 64 - 1), default=0, metavar="N",
        help="seed of the random draws (default 0)")
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    sweeps.add_outputs(add)
    options.add_json(parser, "the rows")
    options.add_scheme(parser)
    air_flags.add_fading(parser)


def _within_reach(work: Callable[[], T]) -> Optional[T]:
    """One part may be out of reach while the others are not."""
    try:
        return work()
    except ValueError as error:
        if not theory.is_beyond_reach(error):
            raise
        report.remark(str(error))
        return None


def _diversity(scheme: Scheme, n_rx: int) -> Dict[str, Any]:
    found = _within_reach(lambda: theory.diversity(scheme, n_rx, True))
    if found is None:
        return {"diversity": None, "diversity_pair": None}
    return {"diversity": found[0],
            "diversity_pair": " and ".join("".join(map(str, bits)) for bits in found[1])}


def _print_heading(scheme: Scheme, shared: Row, with_table: bool) -> None:
    report.result(f"{scheme}\nn_rx {shared['n_rx']}; channel {shared['channel']}; "
                  f"{scheme.rate:.3f} bits per channel use")
    if shared["diversity"]:
        report.result(f"Diversity is {shared['diversity']}, if all n_taps = {scheme.n_taps} taps "
                      f"fade independently. These frames show it:\n{shared['diversity_pair']}")
    if with_table:
        report.result("Information is in bits per channel use. R is the rate of the code.")
        report.result("\n" + _GROUPS.format(
            "", "union bound for ML", "mean information",
            f"at {100 * shared['outage']:g}% outage", f"outage at R = {shared['code_rate']:.3g}"))
        report.result(_ROW.format("SNR dB", "BER", "+-", *theory.KINDS * 3))


def _line(row: Row) -> str:
    def shown(key: str, form: str) -> str:
        return "-" if row.get(key) is None else format(row[key], form)

    error = "exact" if row["ber_error"] == 0 else shown("ber_error", ".1e")
    return _ROW.format(f"{row['snr_db']:g}", shown("ber", ".2e"), error,
                       *(shown(kind + ending, form) for ending, form in
                         (("", ".3f"), ("_outage_rate", ".3f"), ("_outage", ".4f"))
                         for kind in theory.KINDS))


def _rows(args: Namespace, scheme: Scheme, n_rx: int, fading: Fading) -> List[Row]:
    information = _within_reach(lambda: theory.Information(
        scheme, n_rx, fading=fading,
        **options.given(args, ("code_rate", "outage", "seed", "n_channels"))))
    bounds = _within_reach(lambda: theory.union_bound(
        scheme, n_rx, args.snr, fading=fading, **options.given(args, ("seed", "n_pairs"))))
    shared = {**_diversity(scheme, n_rx), **theory.line_settings(scheme, n_rx, fading),
              "seed": args.seed, "outage": information.outage if information else 0.1,
              "code_rate": information.code_rate if information else 0.5}
    if not (information or bounds or shared["diversity"]):
        raise ValueError("nothing can be worked out for this scheme and channel")
    if args.plot and not (information or bounds):
        raise ValueError("--plot has nothing to draw for this scheme and channel")
    if not args.json:
        _print_heading(scheme, shared, bool(information or bounds))
    rows = bounds or [{"snr_db": snr, "ber": None, "ber_error": None} for snr in args.snr]
    measured = information.rows(args.snr, args.workers) if information else iter(())
    with report.progress(len(rows), "point") as bar:
        for row in rows:
            row.update(next(measured, {}), **shared,
                       ebn0_db=results.ebn0_db(row["snr_db"], scheme.rate))
            if args.json:
                report.result_json(row)
            elif information or bounds:
                report.result(_line(row))
            bar.update()
    return rows


def run(args: Namespace) -> bool:
    fading = air_flags.fading_of(args)
    sizes = air_flags.sizes_of(fading)
    scheme = options.format_of(Namespace(**options.given(args, SCHEME_KEYS)), sizes).scheme
    n_rx = args.n_rx or sizes.get("n_rx", 4)
    channel_file.describe(fading.channels, scheme, n_rx)
    for path in args.out:
        results.check_path(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    rows = _rows(args, scheme, n_rx, fading)
    for path in args.out:
        results.save(rows, path)
    if args.plot:
        plots.save(theory_plots.draw(rows), args.plot)
    return True
