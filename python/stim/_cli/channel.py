# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim channel."""
import itertools
from argparse import Namespace
from typing import Iterator

import numpy as np

from .._air import Air
from .._checks import Samples
from .._files import sample_types, sigmf
from .._files.converter import Converter
from .._files.errors import DamagedError
from .._files.recording import Recording
from .._files.timeline import Timeline
from .._scheme import PacketFormat
from . import (AddCommand, air_flags, channel_file, options, paths, recording_flags, report,
               values)
from .recording_flags import Tuning


def register(add_command: AddCommand) -> None:
    parser = add_command("channel",
                         "pass a recording of the transmit antennas through simulated air")
    parser.set_defaults(run=run)
    parser.description = (
        "Turn a recording of the transmit antennas, as gr_stim tx writes it, into one of what the "
        "receive antennas would hear, with fading, noise and any impairments that you add.")
    parser.epilog = "Example: gr_stim channel sent --out heard --snr 15 --profile tdl-a --cfo 2%"
    add = parser.add_argument
    add("recording", type=paths.InputFile, nargs="+", metavar="RECORDING",
        help="what the transmit antennas send: one recording of them all, or a file for each")
    add("--out", type=paths.OutputRecording, required=True, metavar="RECORDING",
        help=options.OUT_RECORDING)
    options.add_n_rx(parser, "receive antennas (default 2)", 2)
    add("--snr", type=values.number_or_inf, default=20, metavar="DB",
        help="signal-to-noise ratio at each receive antenna (default 20); inf for no noise")
    add("--seed", type=values.whole, default=0, metavar="N",
        help="seed of the random taps and noise (default 0)")
    add("--rate", type=values.number_from(1, 1e10), metavar="HZ",
        help="the transmitter's sample rate, to which a recording at another rate is resampled")
    air_flags.add_fading(parser)
    air_flags.add_faults(parser)
    recording_flags.add_flags(parser)
    options.add_format(parser)


def _sent(recording: Recording, fmt: PacketFormat, tuning: Tuning) -> Iterator[Samples]:
    """The samples at the transmitter's rate. Their type is checked on the first that are not 0."""
    converter, source = Converter(recording.n_channels, tuning.ratio), recording.first
    checked = False
    with report.progress(recording.n_samples, " samples") as bar:
        for chunk in recording.chunks():
            if not checked and chunk.view(np.uint32).any():
                checked = True
                if advice := sample_types.wrong_type(source, source.latest_bytes, fmt,
                                                     float(fmt.sps / tuning.ratio), False):
                    if source.type_from == "guess":
                        raise DamagedError(advice)
                    report.problem("warning: " + advice)
            yield converter.push(chunk)
            bar.update(len(chunk))
    yield converter.flush()


def run(args: Namespace) -> bool:
    with recording_flags.open_recording(args, args.n_tx) as recording:
        fmt, source = options.format_of(args, recording.settings), recording.first
        if recording.n_channels != fmt.scheme.n_tx:
            raise ValueError(f"the recording has {recording.n_channels} channels, and the scheme "
                             f"has {fmt.scheme.n_tx} transmit antennas; give a file for each, or "
                             "--n-tx for a raw file in which they are interleaved")
        tuning = recording_flags.tuning_of(args, recording, fmt)
        settings = air_flags.air_of(args)
        air = Air(fmt, args.n_rx, args.snr, args.seed, **settings)
        channel_file.describe(settings.get("taps"), fmt.scheme, args.n_rx, args.seed)
        tail = np.zeros((air._native.tail(), fmt.scheme.n_tx), np.complex64)
        timeline = Timeline(source, float(tuning.ratio), args.delay or 0, args.clock_ppm or 0,
                            (args.cfo or 0) * (tuning.final_rate or 0) / fmt.sps)
        description = (f"{source.fields.get('core:description') or 'STIM bursts'}; "
                       f"then simulated air at {args.snr:g} dB")
        with sigmf.Writer(args.out, fmt, args.n_rx, tuning.final_rate, description) as writer:
            writer.inherit(source.fields)
            writer.captures = timeline.captures(tuning.frequency)
            for chunk in itertools.chain(_sent(recording, fmt, tuning), [tail]):
                for piece in air._pieces(chunk):
                    writer.write(piece)
            writer.commit(timeline.annotations())
            report.result(writer.summary())
    return True
