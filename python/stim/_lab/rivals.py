# SPDX-License-Identifier: GPL-3.0-or-later
"""The links that STIM is compared with, and the settings of each that match its rate."""
import functools
import math
from fractions import Fraction
from typing import Any, List, Mapping, Sequence

import numpy as np

from .. import stim_python
from .._modem import Transmitter
from .._scheme import PacketFormat, Scheme, n_active
from . import design, rates

LINKS = {"stim": "STIM", "sm": "spatial modulation", "sc": "single carrier", "ofdm": "OFDM"}
MATCHES = ("symbol_rate", "bandwidth")
# In the same band, a link that carries somewhat more than STIM is a fair rival too.
_MOST_SURPLUS = 1.4


@functools.lru_cache(maxsize=None)
def bandwidth(pulse: str) -> float:
    """In symbol rates. Every link's symbols are close to white, so the pulse alone sets it."""
    return rates.bandwidth(Scheme(), pulse)


def _efficiency(fmt: PacketFormat, match: str) -> float:
    """Of the data frames, in bits per channel use or in bit/s/Hz."""
    rate = fmt.scheme.rate * float(Fraction(fmt.code_rate))
    return rate / bandwidth(fmt.pulse) if match == "bandwidth" else rate


def _scheme_of(link: str, stim: Scheme, modulation: str) -> Scheme:
    return Scheme(stim.n_tx if link == "sm" else 1, stim.n_slots, stim.n_slots, stim.n_taps,
                  modulation, "ofdm" if link == "ofdm" else "stim")


def candidates(link: str, stim: PacketFormat, fecs: Sequence[str], plain_pulses: Sequence[str],
               match: str) -> List[PacketFormat]:
    """The formats of a link whose rate is nearest to STIM's.

    They keep its frame length and prefix. `plain_pulses` are for the links that have no switch.
    """
    code_rates = stim_python.codes()
    if link == "stim":
        return [PacketFormat(stim.scheme, stim.sps, stim.pulse, fec, stim.code_rate)
                for fec in fecs if stim.code_rate in code_rates[fec]]
    formats = [PacketFormat(_scheme_of(link, stim.scheme, modulation), stim.sps, pulse, fec, rate)
               for pulse in ([stim.pulse] if link == "sm" else plain_pulses)
               for modulation in design.MODULATIONS
               for fec in fecs for rate in code_rates[fec]]
    wanted = _efficiency(stim, match)
    nearest = min((_efficiency(fmt, match) for fmt in formats),
                  key=lambda efficiency: abs(math.log(efficiency / wanted)))
    most = max(nearest, _MOST_SURPLUS * wanted if match == "bandwidth" else 0)
    return [fmt for fmt in formats if 0.999 * nearest < _efficiency(fmt, match) < 1.001 * most]


def name_of(settings: Mapping[str, Any]) -> str:
    """What the choice among a link's candidates settles, from a row or a format's settings."""
    fec = settings.get("fec", "none")
    code = "uncoded" if fec == "none" else f"{fec} {settings.get('code_rate', '1/2')}"
    return f"{settings['modulation']}, {code}, {settings['pulse']}"


@functools.lru_cache(maxsize=None)
def _papr_db(scheme: Scheme, pulse: str) -> float:
    return rates.papr_db(PacketFormat(scheme, pulse=pulse))


def papr_db(fmt: PacketFormat) -> float:
    return _papr_db(fmt.scheme, fmt.pulse)


def mean_power(fmt: PacketFormat) -> float:
    """Of the data frames' samples, over all antennas. Full scale is 1."""
    burst = Transmitter(fmt).streams(np.random.default_rng(1).bytes(stim_python.MAX_PAYLOAD))
    return float(np.mean(np.sum(np.abs(burst[len(burst) // 4:]) ** 2, axis=1)))


def peak_db(fmt: PacketFormat) -> float:
    """An amplifier's peak power over the whole transmitter's mean power."""
    return papr_db(fmt) - (0 if fmt.switchable else 10 * math.log10(n_active(fmt.scheme)))
