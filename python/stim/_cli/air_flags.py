# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a channel and its impairments, for every command that simulates one."""
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from typing import Any, Callable, Dict, Iterable, Tuple, Union, cast

from .._fading import DEFAULT_DELAY_SPREAD, PROFILES, CheckedFading, Fading, open_channels
from .._files.channels import ChannelFile
from . import channel_file, options, paths, values

_DRAWN = ("profile", "delay_spread", "tap_powers", "tap_delays", "rician_k", "tx_correlation",
          "rx_correlation")
# Each flag, its setting of stim.Air, its unit and its help.
_IMPAIRMENTS = (
    ("--tap-spacing", "tap_spacing", "SYMBOLS", "the time from one tap to the next (default 1)"),
    ("--delay", "delay", "SAMPLES", "the time before the signal arrives; it may be fractional"),
    ("--cfo", "cfo", "SHARE", "carrier offset, as a fraction of the symbol rate"),
    ("--cfo-drift", "cfo_drift", "SHARE", "the carrier offset's change in each symbol"),
    ("--clock-ppm", "clock_ppm", "PPM", "how much too fast the receiver's sample clock runs"),
    ("--phase-noise", "phase_noise", "SHARE",
     "the phase noise's 3 dB linewidth, as a fraction of the symbol rate"),
    ("--dc", "dc", "LEVEL", "DC offset at each receive antenna; full scale is 1"),
    ("--iq-gain", "iq_gain_db", "DB", "the receiver's IQ imbalance in gain"),
    ("--iq-phase", "iq_phase_deg", "DEGREES", "the receiver's IQ imbalance in phase"),
    ("--compression", "compression_db", "DB",
     "gain that the transmit amplifier loses at a burst's peak level"),
    ("--isolation", "isolation_db", "DB", "the antenna switch's isolation (default: perfect)"),
    ("--switch-skew", "switch_skew", "SYMBOLS", "how late the antenna switch moves, 0 to 1"),
)
_INTERFERENCE = (
    ("--tone", "tone_db", "DB", "add a tone at this level"),
    ("--tone-freq", "tone_freq", "SHARE",
     "the tone's frequency, as a fraction of the symbol rate (default 0)"),
    ("--jammer", "jammer_db", "DB", "add white noise from one direction at this level"),
    ("--interferer-level", "interferer_db", "DB", "the level of --interferer (default 0)"),
    ("--interference-start", "interference_start", "SAMPLE", "where all interference starts"),
    ("--interference-stop", "interference_stop", "SAMPLE", "where it stops"),
)
FAULT_FLAGS = {name: flag for flag, name, _, _ in _IMPAIRMENTS + _INTERFERENCE}
FAULT_FLAGS["interferer"] = "--interferer"


def add_fading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "fading", "The default is the paper's: Rayleigh taps a symbol apart, of power e^-delay.")
    add = group.add_argument
    add("--profile", metavar="NAME", help="a 3GPP profile: " + ", ".join(PROFILES))
    add("--delay-spread", type=values.number, metavar="SYMBOLS",
        help=f"the profile's root-mean-square delay (default {DEFAULT_DELAY_SPREAD})")
    add("--tap-powers", type=values.numbers, metavar="DB",
        help="a power-delay profile of your own, such as 0,-3,-6")
    add("--tap-delays", type=values.numbers, metavar="SYMBOLS",
        help="the taps' delays, such as 0,0.5 or 0:0.125:1 (default 0,1,2,...)")
    add("--rician-k", type=values.number, metavar="K", help="the first tap's Rician factor, linear")
    add("--tx-correlation", type=values.number, metavar="R",
        help="the correlation of neighbouring transmit antennas, 0 to 1")
    add("--rx-correlation", type=values.number, metavar="R",
        help="the correlation of neighbouring receive antennas, 0 to 1")
    add("--doppler", type=values.relative_frequency, metavar="SHARE",
        help="the largest Doppler shift, as a fraction of the symbol rate")
    channel_file.add_flags(group)


def fading_of(args: Namespace) -> Fading:
    settings = options.given(args, _DRAWN + ("doppler",))
    if args.tap_powers:
        settings["tap_powers"] = [10 ** (min(db, 300) / 10) for db in args.tap_powers]
    return Fading(channels=channel_file.read(args), **settings)


def sizes_of(fading: Fading) -> Dict[str, int]:
    """The n_taps and n_rx that the fading calls for, to stand where no flag sets them."""
    if fading.channels is not None:
        shape = open_channels(cast(ChannelFile, fading.channels)).shape
        return {"n_taps": shape[1], "n_rx": min(shape[2], 16)}
    n_taps = CheckedFading(fading, 1, 1).n_taps()
    if n_taps is None:
        return {}
    # A short profile keeps the default prefix, so that the scheme's rate stays the same.
    return {"n_taps": max(n_taps, 2) if fading.profile or fading.tap_delays else n_taps}


def _number_or_range(read: Callable[[str], float], text: str) -> Union[float, Tuple[float, float]]:
    if ":" in text:
        raise ArgumentTypeError(f"{text!r} is not a number or a range, such as 0..20")
    low, dots, high = text.partition("..")
    if dots and "inf" in text.lower():
        raise ArgumentTypeError(f"{text!r} is not a finite range, such as 0..20")
    return (read(low), read(high)) if dots else read(text)


def add_faults(parser: ArgumentParser, ranges: bool = False) -> None:
    """With `ranges`, each number may be LOW..HIGH."""
    note = "For the whole modem. LOW..HIGH in place of a number draws it anew for each packet."
    impairments = parser.add_argument_group("impairments", note if ranges else None)
    interference = parser.add_argument_group(
        "interference", "Levels are in dB over the signal's mean power at a receive antenna.")
    interference.add_argument("--interferer", type=paths.InputFile, metavar="RECORDING",
                              help="add this recording, from one direction")
    for group, rows in ((impairments, _IMPAIRMENTS), (interference, _INTERFERENCE)):
        for flag, name, unit, meaning in rows:
            read = values.relative_frequency if unit == "SHARE" else values.number_or_inf
            group.add_argument(flag, dest=name, metavar=unit, help=meaning,
                               type=partial(_number_or_range, read) if ranges else read)


def refuse(args: Namespace, names: Iterable[str], why: str) -> None:
    """Fails if any of these flags was typed."""
    flags = {**FAULT_FLAGS, "target_fer": "--target-per"}
    for name in options.given(args, names):
        raise ValueError(f"{flags.get(name, '--' + name.replace('_', '-'))} {why}")


def faults_of(args: Namespace) -> Dict[str, Any]:
    """The settings of stim.Air that add_faults' flags give."""
    for flag, needed in (("tone_freq", "tone_db"), ("interferer_db", "interferer")):
        if getattr(args, flag) is not None and getattr(args, needed) is None:
            raise ValueError(f"{FAULT_FLAGS[flag]} has no effect without {FAULT_FLAGS[needed]}")
    return options.given(args, FAULT_FLAGS)


def air_of(args: Namespace) -> Dict[str, Any]:
    """All the settings of one stim.Air. Its SNR refers to the one snapshot that it picks."""
    if options.given(args, _DRAWN):
        return {"fading": fading_of(args), **faults_of(args)}
    return {"taps": channel_file.read(args), "doppler": args.doppler or 0, **faults_of(args)}
