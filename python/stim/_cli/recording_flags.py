# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that describe a recording to read, and the sample rates that follow from them."""
from argparse import ArgumentParser, Namespace
from fractions import Fraction
from typing import NamedTuple, Optional

from .._files import converter, formats
from .._files.recording import Recording
from .._files.source import rate_or_none
from .._scheme import PacketFormat
from . import report, values


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "recording", f"Formats, each also as .gz, .xz or .bz2: {formats.summary()}.").add_argument
    add("--datatype", metavar="TYPE", help="the type of raw samples whose file name does not say: "
        "cf32, cs16, cs8, cu8, or any complex SigMF type")
    add("--swap-iq", action="store_true", default=None, help="exchange I and Q")
    add("--recording-rate", type=values.number_from(1, 1e12), metavar="HZ",
        help="the recording's sample rate (default: from its metadata, header or name)")
    add("--recording-freq", type=values.number_from(0, 1e12), metavar="HZ",
        help="the recording's centre frequency (default: from the same places)")
    add("--member", action="append", metavar="NAME",
        help="which recording of an archive or collection to read; repeat it for more antennas")


def open_recording(args: Namespace, n_channels: Optional[int]) -> Recording:
    recording = Recording(args.recording, args.datatype, n_channels, bool(args.swap_iq),
                          args.member or ())
    for remark in recording.remarks:
        report.remark("note: " + remark)
    return recording


class Tuning(NamedTuple):
    """In Hz, or None where nothing says."""

    recording_rate: Optional[float]
    rate: Optional[float]  # the transmitter's
    ratio: Fraction  # of that to the recording's
    frequency: Optional[float]  # of the recording's centre

    @property
    def final_rate(self) -> Optional[float]:
        """Of the samples after any resampling."""
        return self.rate or self.recording_rate


def tuning_of(args: Namespace, recording: Recording, fmt: PacketFormat) -> Tuning:
    """Flags win over what the recording says. With only one rate known, the two are the same."""
    source, rate = recording.first, args.rate
    own = args.recording_rate or source.sample_rate
    frequency = source.frequency if args.recording_freq is None else args.recording_freq
    symbol_rate = rate_or_none(source.fields.get("stim:symbol_rate"))
    # An --sps that contradicts the metadata describes the samples as they are.
    if not rate and symbol_rate and fmt.sps == source.settings.get("sps", fmt.sps):
        rate = symbol_rate * fmt.sps
    if args.rate and not own:
        report.remark(f"note: {source.name} does not give its sample rate, so it is taken to be "
                      "--rate; if it is not, give --recording-rate")
    elif args.recording_rate and not rate:
        report.remark("note: the transmitter's sample rate is taken to be --recording-rate; "
                      "if it is not, give --rate")
    if not own or not rate:
        return Tuning(own, rate, Fraction(1), frequency)
    origin = "--recording-rate" if args.recording_rate else f"its {source.rate_from}"
    if not 1 / fmt.sps - 1e-9 <= own / rate <= converter.MOST_RATIO:
        raise ValueError(f"the recording's rate is {report.hertz(own, 'S/s')}, from {origin}; it "
                         f"must be at least the symbol rate, {report.hertz(rate / fmt.sps)}, and "
                         f"at most {converter.MOST_RATIO} times --rate")
    ratio = converter.fraction(rate / own)
    if ratio != 1:
        report.remark(f"resampling from {report.hertz(own, 'S/s')} (from {origin}) to the "
                      f"transmitter's {report.hertz(rate, 'S/s')}")
    return Tuning(own, rate, ratio, frequency)
