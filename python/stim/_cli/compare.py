# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim compare."""
from argparse import Namespace
from typing import Any, Dict, List, Optional

from .._fading import Fading
from .._files.sigmf import settings_of
from .._lab import contest_plots, plots, results, rivals
from .._lab.contest import PACKET_SIZE, Contest, Rules
from .._lab.results import Point
from .._scheme import PacketFormat
from . import (AddCommand, air_flags, channel_file, compare_usrp, loop, options, report, sweeps,
               values)

_SETTINGS = ("seed", "min_errors", "max_frames", "perfect_sync", "csi_error", "passes")
_ROW = "{:<5} {:<27} {:<8} {:>8} {:>8} {:>7} {:>7} {:>13} {:>8} {:>11}"
_CURVE_ROW = "{:<5} {:>8} {:>7} {:>10} {:>9} {:>9}"


def register(add_command: AddCommand) -> None:
    parser = add_command("compare", "compare STIM with spatial modulation, single carrier and OFDM")
    parser.epilog = ("By default the links send uncoded frames, with perfect timing and channel "
                     "knowledge. --fec or --packet-size makes them whole modems, and --fec best "
                     "gives each link the code that suits it. With --usrp, their bursts take turns "
                     "through one radio at each --tx-gain.")
    parser.set_defaults(run=run)
    add = parser.add_argument
    options.add_n_rx(parser, "receive antennas (default 4, those of --channels, or 2 on a USRP)")
    add("--match", type=values.name, choices=rivals.MATCHES, default="symbol_rate",
        help="give the rivals STIM's bit rate at the same symbol rate (default), or in the same "
        "bandwidth")
    add("--power", type=values.name, choices=("mean", "peak"), default="mean",
        help="the transmit power that is held equal (default mean)")
    add("--plain-pulse", type=values.name, metavar="NAME",
        help="the pulse of single carrier and OFDM, which need no switch (default rrc, or on a "
        "USRP with a switch, STIM's)")
    add("--detector", type=values.name, default="auto", metavar="METHOD",
        help=f"STIM's detector: {options.DETECTORS} (default); the rivals use auto")
    target = parser.add_mutually_exclusive_group().add_argument
    target("--target-ber", type=values.number, metavar="RATE",
           help="the bit error rate to reach (default 1e-4, for frames)")
    target("--target-per", "--target-fer", dest="target_fer", type=values.number, metavar="RATE",
           help="the packet or frame error rate to reach (default 10%%, for packets)")
    add("--snr", type=values.numbers, metavar="DB",
        help="measure at these SNRs, 3,6,9 or START:STEP:STOP, in place of a search for the target")
    options.add_packet_size(parser, 1, None,
                            f"bytes in a packet (default {PACKET_SIZE} with --fec or --usrp)")
    add("--perfect-sync", action="store_true", default=None,
        help="tell the packets' receivers the timing, the carrier and the channel")
    add("--csi-error", type=values.number, metavar="SHARE",
        help="the power of the error in the detectors' taps, over the channel's power (default 0)")
    add("--passes", type=values.whole, metavar="N", help="the most passes of the decoding loop")
    options.add_max_cfo(parser)

    add = parser.add_argument_group("the run and its results").add_argument
    add("--seed", type=values.whole, metavar="N",
        help="seed of the random draws (default 0)")
    add("--min-errors", type=values.whole, metavar="N",
        help="end a search or a point at this many errors (default 1000 bits, or 100 packets)")
    add("--max-frames", type=values.whole, metavar="N",
        help="end it at this many frames (default 1e7) or packets (default 1e4)")
    add("--workers", type=values.whole, metavar="N", help="threads (default: one a core)")
    sweeps.add_outputs(add)
    options.add_json(parser, "the rows")
    options.add_format(parser)
    air_flags.add_fading(parser)
    air_flags.add_faults(parser, ranges=True)
    loop.add_usrp_flags(parser)


def _packet_size(args: Namespace) -> Optional[int]:
    has_packets = args.packet_size or args.usrp is not None or args.fec not in (None, "none")
    return int(args.packet_size or PACKET_SIZE) if has_packets else None


def _refuse_misplaced(args: Namespace) -> None:
    whole_modem = ("sps", *air_flags.FAULT_FLAGS)
    if args.usrp is not None:
        air_flags.refuse(args, ("snr", "perfect_sync", "csi_error", *air_flags.FAULT_FLAGS),
                         "is for a simulation, and has no effect with --usrp")
        if air_flags.fading_of(args) != Fading():
            raise ValueError("the fading flags are for a simulation; a USRP has its own channel")
        return
    options.remark_unused(args, ("radio", "antenna switch", "packets"), "without --usrp")
    if not _packet_size(args):
        air_flags.refuse(args, ("code_rate", "passes", "perfect_sync", *whole_modem),
                         "is for packets; add --packet-size or --fec")
    elif args.perfect_sync:
        air_flags.refuse(args, whole_modem,
                         "is for the whole modem, and has no effect with --perfect-sync")
    else:
        air_flags.refuse(args, ["csi_error"],
                         "cannot be set for the whole modem; add --perfect-sync")
    if args.perfect_sync or not _packet_size(args):
        options.remark_unused(args, ["max_cfo"], "with perfect timing and carrier")


def _rules_of(args: Namespace, fmt: PacketFormat) -> Rules:
    kind, target = ("fer", 0.1) if _packet_size(args) else ("ber", 1e-4)
    for name, typed in options.given(args, ("target_ber", "target_fer")).items():
        kind, target = name[len("target_"):], typed
    switched = args.usrp is not None and options.switch_of(args) != "channels"
    return Rules(kind, target, args.fec == "best",
                 [args.plain_pulse or (fmt.pulse if switched else "rrc")], args.match, args.power,
                 args.detector)


def _contest_of(args: Namespace) -> Contest:
    """For a USRP, the contest only picks the links' settings, by a quick simulation."""
    fading, packet_size = air_flags.fading_of(args), _packet_size(args)
    sizes = air_flags.sizes_of(fading)
    fec = "ra" if args.fec == "best" else args.fec
    fmt = options.format_of(Namespace(**{**vars(args), "fec": fec}), sizes)
    n_rx = args.n_rx or sizes.get("n_rx", 4)
    settings: Dict[str, Any] = {"fading": fading, **options.given(args, _SETTINGS)}
    if args.usrp is not None:
        n_rx = args.n_rx or len(args.rx_channels or (0, 1))
        settings.update(packet_size=packet_size, perfect_sync=True)
    elif packet_size:
        settings.update(packet_size=packet_size, max_cfo=float(args.max_cfo),
                        air=air_flags.faults_of(args))
    channel_file.describe(fading.channels, fmt.scheme, n_rx)
    return Contest(fmt, n_rx, _rules_of(args, fmt), args.workers, **settings)


def _pick(contest: Contest, link: str) -> PacketFormat:
    fmt, count = contest.pick(link), len(contest.candidates(link))
    scheme = fmt.scheme
    report.remark(f"{link + ':':<5} {rivals.LINKS[link]} with n_tx = {scheme.n_tx}, "
                  f"{rivals.name_of(settings_of(fmt))}; {scheme.bits_per_frame} bits a frame"
                  + f" (the best of {count} that were tried)" * (count > 1))
    return fmt


def _db(value: Optional[float]) -> str:
    return "-" if value is None else f"{value:.1f}"


def _print_curves(rows: List[Point]) -> None:
    level = "tx_gain" if "tx_gain" in rows[0] else "peak_snr_db"
    packets = bool(rows[0].get("packet_size"))
    report.result(_CURVE_ROW.format(
        "link", "gain dB" if level == "tx_gain" else "peak dB", "SNR dB", "BER",
        *(("PER", "packets") if packets else ("FER", "frames"))))
    for row in rows:
        report.result(_CURVE_ROW.format(
            row["link"], _db(row[level]), _db(row["snr_db"]),
            f"{row['ber']:.2e}" if row["bit_errors"] else f"< {row['ber_high']:.1e}",
            f"{row['fer']:.3g}", row["frames"]))
    report.result("")


def _print_needs(rows: List[Point]) -> None:
    links, first = list({row["link"]: row for row in rows}.values()), rows[0]
    unit = ("bit" if first["target_of"] == "ber"
            else "packet" if first.get("packet_size") else "frame")
    report.result(f"For a {unit} error rate of {first['target']:g}, with n_rx = {first['n_rx']}:")
    report.result(_ROW.format(
        "link", "settings", "detector", "bits/use", "bit/s/Hz", "PAPR dB", "SNR dB",
        "at gain dB" if "tx_gain" in first else "95% interval", "Eb/N0 dB", "peak SNR dB"))
    for row in links:
        low, high = row["needed_snr_low"], row["needed_snr_high"]
        report.result(_ROW.format(
            row["link"], rivals.name_of(row), row["method"], f"{row['rate']:.3f}",
            f"{row['bits_per_hz']:.3f}", _db(row["papr_db"]), _db(row["needed_snr_db"]),
            _db(row.get("needed_tx_gain")) if low is None else f"{_db(low)} to {_db(high)}",
            _db(row["needed_ebn0_db"]), _db(row["needed_peak_snr_db"])))
    if missing := [row["link"] for row in links if row["needed_snr_db"] is None]:
        report.remark(f"{', '.join(missing)}: the error rate does not cross the target at the "
                      "levels that were tried")


def _simulate(args: Namespace, contest: Contest) -> List[Point]:
    rows: List[Point] = []
    links = contest.links()
    with report.progress(2 * len(links), "step", bar_format="{l_bar}{bar}| {elapsed}") as bar:
        for link in links:
            bar.set_description(link, refresh=False)
            fmt = _pick(contest, link)
            bar.update()
            found = contest.rows_at(link, fmt, args.snr) if args.snr else contest.rows(link, fmt)
            for row in found if args.json else []:
                report.result_json(row)
            rows += found
            bar.update()
    return rows


def _over_usrp(args: Namespace, contest: Contest) -> List[Point]:
    compare_usrp.check_radio(args, contest)
    formats = {link: _pick(contest, link) for link in contest.links()}
    rows = compare_usrp.measure(args, contest, formats, args.packet_size or PACKET_SIZE)
    for row in rows if args.json else []:
        report.result_json(row)
    return rows


def _deliver(args: Namespace, rows: List[Point]) -> None:
    if not args.json:
        if args.snr or args.usrp:
            _print_curves(rows)
        _print_needs(rows)
    for path in args.out:
        results.save(rows, path)
    if args.plot:
        plots.save(contest_plots.draw(rows), args.plot)


def run(args: Namespace) -> bool:
    _refuse_misplaced(args)
    contest = _contest_of(args)
    for link in contest.links():  # so that a rival that cannot run fails now
        contest.sweep(link, contest.candidates(link)[0])
    for path in args.out:
        results.check_path(path)
    if args.plot:
        plots.check_plot_path(args.plot)
    if args.usrp is None:
        with sweeps.resumable(contest.sweep("stim", contest.stim),
                              (contest.rules, contest.stim, args.snr)) as contest.journal:
            _deliver(args, _simulate(args, contest))
        return True
    rows = _over_usrp(args, contest)
    if rows:
        _deliver(args, rows)
    if all(row["fer"] == 1 for row in rows):
        report.problem("no packet came whole; gr_stim loop, with the same radio flags, says why")
        return False
    n_turns = len(args.tx_gain or [None]) * len(contest.links())
    return bool(sum(row["frames"] for row in rows) == n_turns * args.packets)
