# SPDX-License-Identifier: GPL-3.0-or-later
"""Why nothing decodes, from a receiver's counters."""
from typing import Dict


def cause_from(counters: Dict[str, int]) -> str:
    """What the receiver's counters alone can tell; empty if nothing."""
    if counters["other_format"]:
        return "the bursts have another format; check the scheme flags and --fec"
    if _sound_headers(counters):
        return (f"all {counters['bursts']} bursts are damaged or cut off: "
                "the signal is too weak, its echoes outlast --n-taps, or the switch is out of "
                "step; try --fec conv at both ends")
    if counters["bursts"]:
        return "no header is readable: the bursts have another format (check --n-tx and --n-taps)"
    return ""


def _sound_headers(counters: Dict[str, int]) -> int:
    return counters["bursts"] - counters["headers_failed"]
