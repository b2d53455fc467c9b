# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim channel."""
import itertools
from argparse import Namespace

import numpy as np

from .._air import Air
from .._files import sigmf
from . import AddCommand, air_flags, options, paths, report, values


def register(add_command: AddCommand) -> None:
    parser = add_command("channel",
                         "pass a recording of the transmit antennas through simulated air")
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("recording", type=paths.InputFile, nargs="+", metavar="RECORDING",
        help="with a channel, or a file, for each transmit antenna")
    add("--out", type=paths.OutputRecording, required=True, metavar="RECORDING",
        help="a SigMF pair; an archive if it ends in .sigmf")
    options.add_n_rx(parser, "receive antennas (default 2)", 2)
    add("--snr", type=values.number_or_inf, default=20, metavar="DB",
        help="default 20; inf for no noise")
    add("--seed", type=values.whole, default=0, metavar="N",
        help="of the taps and the noise (default 0)")
    air_flags.add_fading(parser)
    air_flags.add_faults(parser)
    options.add_raw(parser)
    options.add_format(parser)


def run(args: Namespace) -> bool:
    with options.open_recording(args, args.n_tx) as recording:
        fmt = options.format_of(args, recording.settings)
        if recording.n_channels != fmt.scheme.n_tx:
            raise ValueError(f"the recording has {recording.n_channels} channels; it must have one "
                             f"for each transmit antenna, and --n-tx is {fmt.scheme.n_tx}")
        air = Air(fmt, args.n_rx, args.snr, args.seed, **air_flags.air_of(args))
        tail = np.zeros((air._native.tail(), fmt.scheme.n_tx), np.complex64)
        with sigmf.Writer(args.out, fmt, args.n_rx, recording.sample_rate,
                          f"STIM bursts after simulated air at {args.snr:g} dB") as writer, \
                report.progress(recording.n_samples, " samples") as bar:
            for chunk in itertools.chain(recording.chunks(), [tail]):
                for piece in air._pieces(chunk):
                    writer.write(piece)
                bar.update(len(chunk))
            writer.commit()
            report.result(writer.summary())
    return True
