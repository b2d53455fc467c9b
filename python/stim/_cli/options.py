# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that several commands share."""
import math
from argparse import ArgumentParser, Namespace
from typing import Any, Dict, Iterable, Optional

from .. import stim_python
from .._files import sigmf
from .._radio.device import Radio, Side
from .._scheme import PacketFormat, Scheme
from . import paths, report, values

DETECTORS = ", ".join(stim_python.DETECTORS[:-1]) + " or auto"
OUT_RECORDING = "write NAME.sigmf-meta and NAME.sigmf-data, or one archive if NAME ends in .sigmf"
_WIRING = ("bank", "pins", "coding", "active_low", "rf_delay", "lead", "lead_in")
_REFERENCE_PPM = 5  # by which two free-running radios may differ


def given(args: Namespace, names: Iterable[str]) -> Dict[str, Any]:
    """Those of the flags that were typed."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def remark_unused(args: Namespace, names: Iterable[str], reason: str,
                  but: Iterable[str] = ()) -> None:
    """Says which typed flags do nothing in this call. A name may be a whole group's title."""
    wanted, spared = set(names), set(but)
    flags = [action.option_strings[0] for group in args.parser._action_groups
             for action in group._group_actions
             if wanted & {group.title, action.dest} and action.dest not in spared
             and action.option_strings
             and getattr(args, action.dest, action.default) != action.default]
    if flags:
        report.remark(f"note: {', '.join(flags)} {'has' if len(flags) == 1 else 'have'} no effect "
                      + reason)


def add_json(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--json", action="store_true",
                        help=f"print {what} as JSON, one object a line")


def add_scheme(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("scheme").add_argument
    add("--n-tx", type=values.whole, metavar="N", help="transmit antennas (default 2)")
    add("--n-slots", type=values.whole, metavar="N", help="time slots in a frame (default 8)")
    add("--n-used", type=values.whole, metavar="K",
        help="slots that carry a symbol; the others are silent (default 7, whatever "
        "--n-slots is)")
    add("--n-taps", type=values.whole, metavar="L",
        help="channel taps that the cyclic prefix covers (default 2)")
    add("--modulation", metavar="NAME",
        help="bpsk, qam4 (default), qam8, qam16, qam32, qam64, qam256, psk8 or psk16")
    add("--waveform", type=values.name, metavar="NAME",
        help="stim (default), or ofdm: --n-slots subcarriers from one antenna")


def add_format(parser: ArgumentParser) -> None:
    add_scheme(parser)
    add = parser.add_argument_group("packet format").add_argument
    add("--sps", type=values.whole, metavar="N", help="samples per symbol (default 4)")
    add("--pulse", type=values.name, metavar="NAME",
        help=f"pulse shape: {', '.join(stim_python.pulses())} (default hann)")
    add("--fec", type=values.name, metavar="NAME",
        help=f"error-correcting code: {', '.join(stim_python.codes())} (default none)")
    add("--code-rate", metavar="RATE",
        help=f"the rate of ra or ldpc: {', '.join(stim_python.codes()['ra'])} (default 1/2)")


def format_of(args: Namespace, recorded: Optional[sigmf.Json] = None) -> PacketFormat:
    """A flag that was typed wins over a recording's metadata."""
    settings = dict(recorded or {})
    typed = given(args, sigmf.SCHEME_KEYS + sigmf.FORMAT_KEYS)
    if len(stim_python.codes().get(typed.get("fec", ""), ())) == 1:
        settings.pop("code_rate", None)  # it belongs to the recording's code
    settings.update(typed)
    n_used = settings.get("n_used", Scheme().n_used)
    if ("n_used" not in typed and settings.get("waveform") != "ofdm" and isinstance(n_used, int)
            and 0 < typed.get("n_slots", n_used) < n_used):
        raise ValueError(f"--n-slots is {typed['n_slots']}, too few for {n_used} used slots; "
                         "give --n-used too")
    return sigmf.format_from(settings)


def add_n_rx(parser: ArgumentParser, meaning: str, default: Optional[int] = None) -> None:
    parser.add_argument("--n-rx", type=values.whole_from(1, 16), default=default, metavar="N",
                        help=meaning)


class _NotTyped(float):
    """A flag's default, which a command may replace."""


def add_max_cfo(parser: ArgumentParser) -> None:
    parser.add_argument("--max-cfo", type=values.relative_frequency,
                        default=_NotTyped(stim_python.DEFAULT_MAX_CFO), metavar="SHARE",
                        help="largest carrier offset, as a fraction of the symbol rate (default "
                        f"%(default)s; for a radio, at least {_REFERENCE_PPM} ppm of --freq)")


def max_cfo_of(args: Namespace, fmt: PacketFormat, radio: Radio) -> float:
    """For a radio. The default covers the error of its reference, as far as the samples can."""
    if not isinstance(args.max_cfo, _NotTyped):
        return float(args.max_cfo)
    assert radio.freq is not None and radio.rate
    hertz, limit = _REFERENCE_PPM * 1e-6 * radio.freq, max(0.25, fmt.sps / 2 - 1.5)
    if hertz > limit * radio.symbol_rate and radio.clock_source in (None, "internal"):
        room = 0.5 - hertz / radio.rate
        sps = math.ceil(1.5 / room) if room > 0.01 else None
        report.remark(
            f"--sps {fmt.sps} is too low to search {_REFERENCE_PPM} ppm of --freq ({hertz:.0f} Hz) "
            f"at this rate; the search covers {limit * radio.symbol_rate:.0f} Hz. For two radios "
            "with no common reference, "
            + (f"use --sps {sps} or more, or raise --rate" if sps else "raise --rate and --sps"))
    return min(max(float(args.max_cfo), hertz / radio.symbol_rate), limit)


def add_save_channels(parser: ArgumentParser) -> None:
    parser.add_argument("--save-channels", type=paths.OutputFile, metavar="FILE.npy",
                        help="save the channel that each packet measures, for ber --channels")


def add_receiver(parser: ArgumentParser) -> None:
    parser.add_argument("--detector", type=values.name, default="auto", metavar="METHOD",
                        help=f"the detection method: {DETECTORS} (default)")
    parser.add_argument("--passes", type=values.whole_from(1, 32), metavar="N",
                        help="the most passes of detection and decoding for a packet (default 20); "
                        "fewer are faster, and lose more packets")
    add_max_cfo(parser)


def add_packet_size(parser: ArgumentParser, least: int, default: Optional[int],
                    meaning: str) -> None:
    parser.add_argument("--packet-size", type=values.whole_from(least, stim_python.MAX_PAYLOAD),
                        default=default, metavar="BYTES", help=meaning)


def add_radio(parser: ArgumentParser, *prefixes: str, required: bool = False,
              sweep: bool = False) -> None:
    """A command with both directions has tx- and rx- flags; any other has plain ones. With
    `sweep`, --tx-gain takes a list."""
    add = parser.add_argument_group("radio").add_argument
    add("--usrp", metavar="ARGS", required=required,
        help="UHD's device arguments, which must name a type: type=b200, or type=stim_virtual for "
        "the virtual USRP")
    add("--freq", type=values.number_from(0, 1e12), metavar="HZ",
        help="the signal's carrier frequency, such as 2.4G")
    add("--rate", type=values.number_from(1, 1e10), metavar="HZ",
        help="the link's sample rate, such as 1M; the symbol rate is this over --sps")
    add("--clock-source", metavar="NAME",
        help="the frequency reference: internal, external or gpsdo")
    add("--lo-offset", type=values.number_from(-1e9, 1e9), metavar="HZ",
        help="tune the local oscillator this far from --freq, to keep the signal out of the "
        "receiver's DC notch (default 2M below 500,000 symbols a second, else 0)")
    for prefix in prefixes:
        way = {"tx-": "transmit ", "rx-": "receive "}.get(prefix, "")
        swept = sweep and prefix == "tx-"
        add(f"--{prefix}gain", type=values.numbers if swept else values.number, metavar="DB",
            help=f"{way}gain" + (", or START:STEP:STOP to sweep it" if swept else "")
            + " (default: the device's own)")
        add(f"--{prefix}antenna", metavar="PORT", help=f"{way}connector, such as TX/RX or RX2")
        add(f"--{prefix}channels", type=values.wholes, metavar="LIST",
            help=f"the device's {way}channels to use (default: from 0 up)")
        add(f"--{prefix}subdev", metavar="SPEC",
            help=f"UHD's {way}subdevice spec, such as 'A:0 B:0' on an X310")


def add_switch(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("antenna switch").add_argument
    add("--switch", type=values.name, choices=("gpio", "control", "channels"),
        help="how the antenna is chosen: by an RF switch on GPIO pins, by one on a control "
        "channel, or with a radio channel for each antenna (default channels; gpio for "
        "calibrate, or if the select lines or --rf-delay are given)")
    add("--bank", metavar="NAME", help="GPIO bank of the select lines (default FP0)")
    add("--pins", type=values.wholes, metavar="LIST",
        help="GPIO pins of the select lines (default: from 0 up)")
    add("--coding", type=values.name, choices=("binary", "one_hot"),
        help="how the select lines give the antenna's number (default binary)")
    add("--active-low", action="store_true", default=None, help="invert the select lines")
    add("--rf-delay", type=values.number, metavar="SECONDS",
        help="how much later the RF leaves than the switch moves, as gr_stim calibrate measures "
        "it (default 0)")
    add("--lead", type=values.number, metavar="SECONDS",
        help="how far ahead of the device's clock an idle radio's burst is timed (default 0.1)")
    add("--lead-in", type=values.number, metavar="SECONDS",
        help="zeros before each burst, while the transmitter turns on (default 50u)")
    add("--control-gain", type=values.number, metavar="DB",
        help="gain of the channel that carries the select line, if it feeds an envelope detector")


def wiring_of(args: Namespace) -> Dict[str, Any]:
    return {"lead_in": 50e-6, **given(args, _WIRING)}


def switch_of(args: Namespace) -> str:
    return str(args.switch or ("gpio" if wiring_of(args).keys() - {"lead", "lead_in"}
                               else "channels"))


def radio_of(args: Namespace, fmt: PacketFormat, mode: Optional[str] = None) -> Radio:
    def side(prefix: str) -> Side:
        channels, gain, antenna, subdev = (getattr(args, prefix + name, getattr(args, name, None))
                                           for name in ("channels", "gain", "antenna", "subdev"))
        return Side(channels, gain[0] if isinstance(gain, list) else gain, antenna, subdev,
                    "" if hasattr(args, "gain") else prefix.replace("_", "-"))

    radio = Radio(args.usrp, args.freq, args.rate, args.clock_source, side("tx_"), side("rx_"),
                  args.lo_offset, getattr(args, "control_gain", None))
    radio.plan(fmt, mode, wiring_of(args))
    return radio


def n_rx_of(args: Namespace, radio: Radio) -> int:
    return int(args.n_rx or len(radio.rx.channels or (0, 1)))
