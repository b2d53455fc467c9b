# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags for a file of measured channels, and the account of how it was read."""
from argparse import Namespace, _ActionsContainer
from typing import Optional

import numpy as np

from .._fading import load_channels
from .._files.channels import ChannelFile
from .._scheme import Scheme, n_active
from . import paths, report


def add_flags(group: _ActionsContainer) -> None:
    add = group.add_argument
    add("--channels", type=paths.InputFile, metavar="FILE",
        help="measured channel taps, in a .npy, .npz or MATLAB .mat file")
    add("--channel-axes", metavar="ORDER",
        help="the order of that file's axes (default snapshot,tap,rx,tx); leave out any it lacks")
    add("--channel-variable", metavar="NAME", help="which array to take, if the file has several")


def read(args: Namespace) -> Optional[ChannelFile]:
    if args.channels is not None:
        return ChannelFile(args.channels, args.channel_axes, args.channel_variable)
    if args.channel_axes is not None or args.channel_variable is not None:
        raise ValueError("--channel-axes and --channel-variable describe a file; add --channels")
    return None


def describe(file: object, scheme: Scheme, n_rx: int,
             snapshot: Optional[int] = None) -> None:
    """Says what is used of a Fading's channels, if they are from a file.

    That is all its snapshots, or one, which is counted modulo their number.
    """
    if not isinstance(file, ChannelFile):
        return
    report.remark(file.reading())
    if doubt := file.doubtful_order():
        report.problem(f"warning: {doubt} Give the file's order, as in --channel-axes rx,tx,"
                       + "tap," * (len(file.axes) == 4) + "snapshot")
    if file.taps.dtype.kind != "c":
        report.remark("  its values are real, so every tap has a phase of 0 or 180 degrees")
    used = load_channels(file, n_rx, scheme.n_tx)[..., :n_active(scheme)]
    left_out = [f"{side} antennas after the first {kept}" for side, kept, count in zip(
        ("receive", "transmit"), used.shape[2:], file.taps.shape[2:]) if kept < count]
    if snapshot is not None and len(used) > 1:
        snapshot %= len(used)
        left_out.append(f"all snapshots but number {snapshot}, which --seed picks")
        used = used[snapshot:snapshot + 1]
    if file.others:
        left_out.append("the variables " + ", ".join(file.others)[:200])
    if left_out:
        report.remark("  left out: " + "; ".join(left_out))
    with np.errstate(all="ignore"):
        power_db = 10 * np.log10(np.mean(np.square(np.abs(used), dtype=float)) * used.shape[1])
    report.remark(f"  the SNR is relative to the mean gain of an antenna pair, {power_db:.1f} dB"
                  + "; snapshots keep their differences in level" * (len(used) > 1))
