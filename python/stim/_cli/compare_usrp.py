# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim compare over a USRP."""
import math
import statistics
from argparse import Namespace
from typing import Dict, List, Optional

from .._lab import rivals
from .._lab.contest import Contest, crossing, needs
from .._lab.results import Point
from .._radio.links import Link, carrier_of
from .._scheme import PacketFormat
from . import loop, options


def check_radio(args: Namespace, contest: Contest) -> None:
    """Refuses a set-up that cannot work, before the links' settings are picked."""
    scheme = contest.stim.scheme
    if scheme.n_used == scheme.n_slots:
        raise ValueError("--n-used equals --n-slots, so STIM is one of its own rivals, and a "
                         "receiver could not tell their bursts apart; leave a slot silent")
    links = [Link(contest.candidates(link)[0]) for link in contest.links()]
    options.radio_of(args, carrier_of(links), options.switch_of(args))


def _links(args: Namespace, contest: Contest, formats: Dict[str, PacketFormat]) -> List[Link]:
    """Each format scales its samples for its own worst peak. These scale them to the quietest."""
    powers = {link: rivals.mean_power(fmt) * 10 ** (contest.backoff_db(fmt) / 10)
              for link, fmt in formats.items()}
    return [Link(fmt, {"link": link}, math.sqrt(min(powers.values()) / powers[link]),
                 contest.detector(link), args.passes) for link, fmt in formats.items()]


def _snr_at(gain: float, rows: List[Point]) -> Optional[float]:
    """Only packets that come give an SNR, so it is taken from the next gains up, where most do."""
    offsets = [row["snr_db"] - row["tx_gain"] for row in rows
               if row["tx_gain"] >= gain and row["snr_db"] is not None]
    return round(gain + float(statistics.median(offsets[:3])), 2) if offsets else None


def measure(args: Namespace, contest: Contest, formats: Dict[str, PacketFormat],
            packet_size: int) -> List[Point]:
    """A row for each gain and link, with what the link needs for the target."""
    links, rules = _links(args, contest, formats), contest.rules
    rows = list(loop.usrp_rows(args, links, contest.n_rx, packet_size))
    for link in links:
        own = sorted((row for row in rows if row["link"] == link.labels["link"]),
                     key=lambda row: float(row["tx_gain"]))
        gain = crossing(own, "tx_gain", rules.kind, rules.target)
        snr_db = None if gain is None else _snr_at(gain, own)
        for row in own:
            row.update(contest.traits(row["link"], link.fmt, row["rate"]),
                       **needs(link.fmt, row["rate"], snr_db), needed_tx_gain=gain,
                       amplitude=round(link.amplitude, 4))
    return rows
