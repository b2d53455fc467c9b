# SPDX-License-Identifier: GPL-3.0-or-later
"""The schemes that reach a wanted rate, ranked by the SNR that each needs."""
import math
from typing import Any, Iterable, List, Optional

from .._scheme import Scheme
from .job import scheme_settings
from .needed import needed_snr
from .results import Point

TARGET_BER = 1e-3
MODULATIONS = ("bpsk", "qam4", "psk8", "qam8", "qam16", "qam32", "qam64", "qam256")
_SIZES = (4, 8, 12, 16, 32)


def _reaching(rate: float, n_tx: int, n_slots: int, n_used: Optional[int], n_taps: int,
              modulation: str) -> List[Scheme]:
    """The scheme with the fewest used slots that reaches the rate, and that with no silent slot."""
    def at(used: int) -> Scheme:
        return Scheme(n_tx, n_slots, used, n_taps, modulation)

    def reaches(scheme: Scheme) -> bool:
        return scheme.rate >= rate - 5e-3  # 2.67 stands for 8/3

    if n_used is not None:
        return list(filter(reaches, [at(n_used)]))
    per_slot = Scheme(n_tx, 1, 1, 1, modulation).bits_per_frame
    least = next((used for used in range(1, n_slots + 1)
                  if used * per_slot + math.comb(n_slots, used).bit_length() - 1
                  >= (rate - 5e-3) * (n_slots + n_taps - 1)), n_slots)
    return list(filter(reaches, map(at, sorted({least, n_slots}))))


def candidates(rate: float, n_tx: int = 2, n_slots: Optional[int] = None,
               n_used: Optional[int] = None, n_taps: int = 2,
               modulation: Optional[str] = None) -> List[Scheme]:
    """What is None is searched. Each frame size gets the two smallest constellations that do."""
    sizes = [n_slots] if n_slots is not None else (
        [size for size in _SIZES if size >= max(n_taps, n_used or 1)]
        or [max(2 * n_taps, (n_used or 1) + 1)])
    found: List[Scheme] = []
    for size in sizes:
        families = [_reaching(rate, n_tx, size, n_used, n_taps, name)
                    for name in ([modulation] if modulation else MODULATIONS)]
        families = [family for family in families if family]
        orders = sorted({len(family[0].points) for family in families})[:2]
        # With the larger constellation, using every slot would carry far more than is wanted.
        found += [scheme for family in families for scheme in family
                  if len(scheme.points) == orders[0]
                  or (len(scheme.points) in orders and scheme is family[0])]
    return found


def ranked(schemes: Iterable[Scheme], n_rx: int, **settings: Any) -> List[Point]:
    """A row for each, best first: uncoded, with perfect knowledge and the detector `auto`."""
    rows = [{**scheme_settings(scheme), "bits_per_frame": scheme.bits_per_frame,
             **needed_snr(scheme, n_rx, ber=TARGET_BER, min_errors=600, **settings)[0]}
            for scheme in schemes]
    return sorted(rows, key=lambda row: math.inf if row["snr_db"] is None else row["snr_db"])
