# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim channel."""
import itertools
from argparse import Namespace

import numpy as np

from .._air import Air
from .._files import sigmf
from . import AddCommand, options, paths, report, values

_FAULTS = (
    ("--tap-spacing", "tap_spacing", "SYMBOLS", "from one tap to the next (default 1)"),
    ("--delay", "delay", "SAMPLES", "whole or not"),
    ("--cfo", "cfo", "SHARE", "carrier offset, as a fraction of the symbol rate"),
    ("--cfo-drift", "cfo_drift", "SHARE", "its change in each symbol"),
    ("--clock-ppm", "clock_ppm", "PPM", "by which the receiver's sample clock is fast"),
    ("--doppler", "doppler", "SHARE", "the largest shift, as a fraction of the symbol rate"),
    ("--dc", "dc", "LEVEL", "added at each receive antenna; full scale is 1"),
    ("--isolation", "isolation_db", "DB", "of the switch"),
    ("--switch-skew", "switch_skew", "SYMBOLS", "by which the switch is late, 0 to 1"),
)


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
    add("--channels", type=paths.InputFile, dest="taps", metavar="FILE.npy",
        help="taps, [snapshot][tap][rx][tx], of which the seed picks one (default: the paper's)")
    for flag, name, unit, meaning in _FAULTS:
        add(flag, dest=name, type=values.number_or_inf, metavar=unit, help=meaning)
    options.add_raw(parser)
    options.add_format(parser)


def run(args: Namespace) -> bool:
    with options.open_recording(args, args.n_tx) as recording:
        fmt = options.format_of(args, recording.settings)
        if recording.n_channels != fmt.scheme.n_tx:
            raise ValueError(f"the recording has {recording.n_channels} channels; it must have one "
                             f"for each transmit antenna, and --n-tx is {fmt.scheme.n_tx}")
        faults = options.given(args, ["taps"] + [fault[1] for fault in _FAULTS])
        air = Air(fmt, args.n_rx, args.snr, args.seed, **faults)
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
