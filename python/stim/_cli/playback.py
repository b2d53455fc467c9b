# SPDX-License-Identifier: GPL-3.0-or-later
"""What gr_stim rx needs for a recording: its receiver, and the words for what that found."""
import os
from argparse import Namespace

from .._files.excerpt import Excerpt
from .._files.listener import Listener
from .._files.recording import Recording
from .._modem import Receiver
from .._status import sentence
from . import options, report
from .recording_flags import Tuning

MOST_CORES = 4  # by default; more would wait for the search, which one thread does


def listener_of(args: Namespace, recording: Recording, tuning: Tuning) -> Listener:
    fmt, expected = options.format_of(args, recording.settings), 0.0
    if args.freq is not None:
        if tuning.frequency is None or not tuning.final_rate:
            options.remark_unused(args, ["freq"], "without the recording's centre and sample rate; "
                                  "give --recording-freq and --recording-rate")
        elif abs(args.freq - tuning.frequency) > tuning.final_rate / tuning.ratio / 2:
            options.remark_unused(args, ["freq"], "outside the recorded band, whose centre is "
                                  + report.hertz(tuning.frequency))
        else:
            expected = (args.freq - tuning.frequency) / tuning.final_rate * fmt.sps
    if fmt.fec == "none":
        options.remark_unused(args, ["workers"], "without --fec")

    def make_receiver(max_cfo: float) -> Receiver:
        receiver = Receiver(fmt, recording.n_channels, args.detector, max_cfo, True, args.passes)
        if fmt.fec != "none":
            receiver._use_threads(args.workers or min(len(os.sched_getaffinity(0)), MOST_CORES))
        return receiver

    return Listener(fmt, recording.n_channels, make_receiver, args.max_cfo, tuning.ratio, expected)


def place(centre: float, sps: int, tuning: Tuning, digits: int = 4) -> str:
    """Of a centre in symbol rates, in words."""
    side = f"{'above' if centre > 0 else 'below'} the recording's centre"
    if not tuning.final_rate:
        return f"{abs(centre):.{digits}g} symbol rates {side}"
    offset = float(f"{centre * tuning.final_rate / sps:.{digits}g}")
    return f"{report.hertz(abs(offset))} {side}" + (
        f", at {report.hertz(tuning.frequency + offset)}" if tuning.frequency else "")


def cause_of(args: Namespace, excerpt: Excerpt, listener: Listener, tuning: Tuning) -> str:
    """Why bursts do not decode; empty if nearly all do."""
    status, where = listener.receiver.status(), ""
    if status["working"]:
        return ""
    if 2 * status["packets"] <= status["bursts"] and (cause := excerpt.fault_of_file()):
        return cause
    if not status["bursts"] and (found := excerpt.status_off_centre()):
        centre, status = found
        if abs(centre) > 0.5:
            where = f"there are bursts about {place(centre, listener.fmt.sps, tuning, 2)}, but "
    if status["cause"] == "swapped_iq":
        return f"{where}I and Q are swapped; {'take away' if args.swap_iq else 'add'} --swap-iq"
    if status["cause"] == "carrier_offset":  # which the search of the band has ruled out
        return "there is a signal, but no burst of this format anywhere in the recorded band"
    if status["cause"] != "other_format" and (share := excerpt.clipping()):
        return (f"{where}the recording is clipping: {share:.1%} of its I and Q values are at their "
                "peak. Record again with less gain")
    return where + sentence(status)
