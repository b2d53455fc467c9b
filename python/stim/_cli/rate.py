# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim rate."""
from argparse import Namespace
from typing import List

from .. import stim_python
from .._files.sigmf import SCHEME_KEYS
from .._lab import design, plots, scheme_plots
from .._lab.rates import rates
from .._scheme import PacketFormat, Scheme
from . import AddCommand, options, paths, report, values
from .sweeps import needed_cells

_BITS = """\
bits per frame   {bits_per_frame} = \
{antenna_bits} antenna + {index_bits} slot-index + {symbol_bits} symbol
"""
_STIM = """\
R_STIM           {r_stim:.4f} bits per channel use \
({r_k:.4f} if index bits could be fractional)
R_OFDM           {r_ofdm:.4f} with the same constellation, so STIM gains {gain_percent:.2f}%
best k           {best_k} in practice; {k_m} if index bits could be fractional \
(the paper's k_m, between k_l = {k_l:.2f} and k_u = {k_u:.2f})
best N           {best_n}, for the largest gain over OFDM with one silent slot
"""
_OFDM = "R_OFDM           {r_ofdm:.4f} bits per channel use\n"
_PULSE = """\
bandwidth        {bandwidth:.2f} symbol rates hold 99% of the power, with pulse {pulse}
efficiency       {bits_per_hz:.3f} bits per second per hertz
peak-to-average  {papr_db:.1f} dB, which 0.1% of the samples exceed"""
_ROW = "{:>4} {:>4} {:>4}  {:<10} {:>8}  {:<8} {:>20} {:>15} {:>9}"
_PLOTS = ("plot", "plot_spectrum", "plot_papr")


def register(add_command: AddCommand) -> None:
    parser = add_command("rate", "show a scheme's rate and bandwidth, or find schemes for a rate")
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_scheme(parser)
    add("--pulse", type=values.name, metavar="NAME", help="the pulse shape: "
        f"{', '.join(stim_python.pulses())} (default hann)")
    add("--plot", type=paths.OutputFile, metavar="FILE",
        help=f"draw the rate against k and the gain against N ({plots.ENDINGS})")
    add("--plot-spectrum", type=paths.OutputFile, metavar="FILE",
        help="draw the spectrum with --pulse, or with every pulse, beside OFDM's")
    add("--plot-papr", type=paths.OutputFile, metavar="FILE",
        help="draw the peak-to-average power ratio of the same signals")
    add("--target-rate", type=values.number_from(0.01, 100), metavar="BITS",
        help="list the schemes that carry this many bits per channel use, best first; "
        "--n-slots, --n-used and --modulation are searched unless they are given")
    options.add_n_rx(parser, "receive antennas for which that list is ranked (default 4)")
    options.add_json(parser, "the result")


def _list_schemes(args: Namespace) -> bool:
    for name in options.given(args, ("pulse", *_PLOTS)):
        raise ValueError(f"--{name.replace('_', '-')} is for one scheme, and has no effect with "
                         "--target-rate")
    if args.waveform not in (None, "stim"):
        raise ValueError("--target-rate lists STIM schemes; for OFDM, see gr_stim compare")
    fixed = options.given(args, set(SCHEME_KEYS) - {"waveform"})
    schemes = design.candidates(args.target_rate, **fixed)
    if not schemes:
        raise ValueError(f"no scheme with these settings carries {args.target_rate:g} bits per "
                         "channel use; raise --n-tx or --n-slots, or leave out --modulation")
    n_rx = args.n_rx or 4
    rows = design.ranked(report.progress(len(schemes), " schemes", iterable=schemes), n_rx)
    if not args.json:
        report.remark(f"uncoded, in the paper's channel with {n_rx} receive antennas; "
                      "where k = N, the scheme is spatial modulation")
        report.result(_ROW.format("n_tx", "N", "k", "modulation", "bits/use", "detector",
                                  f"SNR dB for BER {design.TARGET_BER:g}", "95% interval",
                                  "Eb/N0 dB"))
    for row in rows:
        if args.json:
            report.result_json(row)
        else:
            report.result(_ROW.format(row["n_tx"], row["n_slots"], row["n_used"], row["modulation"],
                                      f"{row['rate']:.3f}", row["method"], *needed_cells(row)))
    return True


def _signals(scheme: Scheme, pulse: str) -> List[PacketFormat]:
    """The scheme with its pulses, and then the OFDM that is nearest to it in rate."""
    formats = [PacketFormat(scheme, pulse=name) for name in ([pulse] if pulse
                                                             else stim_python.pulses())]
    rivals = [Scheme(1, scheme.n_slots, scheme.n_slots, scheme.n_taps, name, "ofdm")
              for name in ("bpsk", "qam4", "qam8", "qam16", "qam32", "qam64", "qam256")]
    nearest = min(rivals, key=lambda rival: abs(rival.rate - scheme.rate))
    return formats + [PacketFormat(nearest, pulse="rrc")] * (scheme.waveform == "stim")


def run(args: Namespace) -> bool:
    if args.target_rate is not None:
        return _list_schemes(args)
    if args.n_rx:
        raise ValueError("--n-rx has no effect on a scheme's rate; it is for --target-rate")
    scheme = options.format_of(args).scheme
    for path in options.given(args, _PLOTS).values():
        plots.check_plot_path(path)
    if args.plot:
        scheme_plots.plot_rates(scheme, args.plot)
    if args.plot_spectrum:
        scheme_plots.plot_spectrum(_signals(scheme, args.pulse), args.plot_spectrum)
    if args.plot_papr:
        scheme_plots.plot_papr(_signals(scheme, args.pulse), args.plot_papr)
    found = rates(scheme, args.pulse or "hann")
    if args.json:
        report.result_json({**{key: getattr(scheme, key) for key in SCHEME_KEYS}, **found})
    else:
        text = _BITS + (_STIM if scheme.waveform == "stim" else _OFDM) + _PULSE
        report.result(f"{scheme}\n" + text.format(**found))
    return True
