# SPDX-License-Identifier: GPL-3.0-or-later
"""What a scheme can do with perfect timing and channel knowledge. The sums are libstimphy's."""
from __future__ import annotations

import math
import threading
from fractions import Fraction
from typing import Any, Dict, Iterator, List, Literal, Optional, Sequence, Tuple, Union, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, stim_python
from .._checks import Bits
from .._fading import CheckedFading, Fading
from .._scheme import Scheme
from . import results
from .job import scheme_settings
from .sweep import checked_levels
from .workers import workers_for

Row = Dict[str, Any]
KINDS = ("joint", "bitwise")
_BRANCHES_A_POINT = 1e10  # sets the default number of channels: a few seconds at most
_BRANCHES_A_BATCH = 2e8


def _link(scheme: Scheme, n_rx: int, fading: Fading) -> Tuple[Scheme, int, stim_python.fading]:
    _checks.instance("scheme", scheme, Scheme)
    n_rx = _checks.integer("n_rx", n_rx, 1, 16)
    return scheme, n_rx, CheckedFading(fading, n_rx, scheme.n_tx).within_prefix(scheme)


def is_beyond_reach(error: ValueError) -> bool:
    """Whether libstimphy refused a valid scheme and channel that a method does not cover."""
    return "is out of reach" in str(error) or "is for Rayleigh fading" in str(error)


def union_bound(scheme: Scheme, n_rx: int, snr_db: ArrayLike, *, fading: Fading = Fading(),
                seed: int = 0, n_pairs: Optional[int] = None) -> List[Row]:
    """An upper bound on the bit error rate of ML detection in Rayleigh fading.

    Returns a dict for each SNR, with snr_db, ber and ber_error. The bound is a sum over all pairs
    of frames. Up to 12 bits a frame that sum is exact, and ber_error is 0. For larger frames, or if
    `n_pairs` is given, it is estimated from a random sample of pairs, and ber_error is the standard
    error. The bound is tight at a high SNR; at a low one it can exceed 1.
    """
    snr = checked_levels("snr_db", snr_db)
    size = 0 if n_pairs is None else _checks.integer("n_pairs", n_pairs, 100, 2 ** 31 - 1)
    with workers_for(1, None) as (submit, _):  # so that Ctrl-C works meanwhile
        bounds = submit(stim_python.union_bound, *_link(scheme, n_rx, fading), snr,
                        _checks.seed(seed), size).result()
    return [{"snr_db": value, "ber": ber, "ber_error": error}
            for value, (ber, error) in zip(snr, bounds.tolist())]


def line_settings(scheme: Scheme, n_rx: int, fading: Fading) -> Row:
    """The fields with which plot_ber draws a bound as a line, and names it."""
    return {"detector": "union bound", "line": True, **scheme_settings(scheme), "n_rx": n_rx,
            "channel": str(fading), "rate": scheme.rate, "version": results.VERSION}


def bound_line(scheme: Scheme, n_rx: int, fading: Fading, levels_db: Sequence[float],
               per_bit: bool) -> List[Row]:
    """Points for plot_ber that span these SNRs, or these values of Eb/N0."""
    snr_db = (np.linspace(min(levels_db) - 0.25, max(levels_db) + 0.25, 16)
              + per_bit * 10 * math.log10(scheme.rate))
    return [{**row, "ebn0_db": results.ebn0_db(row["snr_db"], scheme.rate),
             **line_settings(scheme, n_rx, fading)}
            for row in union_bound(scheme, n_rx, np.clip(snr_db, -200, 200), fading=fading)]


@overload
def diversity(scheme: Scheme, n_rx: int, return_pair: Literal[False] = False) -> int: ...


@overload
def diversity(scheme: Scheme, n_rx: int, return_pair: Literal[True]) -> Tuple[int, Bits]: ...


def diversity(scheme: Scheme, n_rx: int, return_pair: bool = False) -> Union[int, Tuple[int, Bits]]:
    """The diversity order d of ML detection: at a high enough SNR, errors fall as SNR^-d.

    It is exact, for n_taps Rayleigh taps that fade independently. With `return_pair`, it also
    returns the bits of two frames that are confused at that rate, as an array (2, bits_per_frame).
    A scheme whose frames are too many to search raises ValueError.
    """
    n_rx = _checks.integer("n_rx", n_rx, 1, 16)
    rank, pair = stim_python.least_rank(_checks.instance("scheme", scheme, Scheme))
    return (n_rx * rank, pair) if return_pair else n_rx * rank


def _share(name: str, value: Union[str, float]) -> float:
    try:
        share = float(Fraction(value)) if isinstance(value, str) else _checks.real(name, value)
    except (ValueError, ZeroDivisionError, OverflowError):
        share = math.nan
    if not 0 < share < 1:
        raise ValueError(f"{name} is {value!r}; it must lie between 0 and 1, as 0.1 and '3/4' do")
    return share


class Information:
    """The arguments are those of information()."""

    def __init__(self, scheme: Scheme, n_rx: int, *, fading: Fading = Fading(),
                 code_rate: Union[str, float] = "1/2", outage: float = 0.1, seed: int = 0,
                 n_channels: Optional[int] = None, n_frames: int = 64) -> None:
        self._link, self._local = _link(scheme, n_rx, fading), threading.local()
        self.code_rate, self.outage = _share("code_rate", code_rate), _share("outage", outage)
        self._seed = _checks.seed(seed)
        self._n_frames = _checks.integer("n_frames", n_frames, 1, 10 ** 6)
        cost = self._native().cost() * self._n_frames
        self.n_channels = (int(np.clip(_BRANCHES_A_POINT / cost, 100, 2000)) if n_channels is None
                           else _checks.integer("n_channels", n_channels, 2, 10 ** 7))
        self._batch = math.ceil(_BRANCHES_A_BATCH / cost)

    def _native(self) -> stim_python.information:
        """Made once in each thread."""
        if not hasattr(self._local, "native"):
            self._local.native = stim_python.information(*self._link)
        return self._local.native  # type: ignore[no-any-return]

    def _measure(self, snr_db: float, first: int) -> NDArray[Any]:
        count = min(self._batch, self.n_channels - first)
        return self._native().measure(self._seed, first, count, snr_db, self._n_frames)

    def _summary(self, kind: str, bits: NDArray[Any]) -> Row:
        """`bits` has a channel's bits per frame in each entry; NaN where out of reach."""
        scheme = self._link[0]
        rates = bits * scheme.rate / scheme.bits_per_frame
        found = {kind: max(0, rates.mean()),
                 f"{kind}_error": rates.std(ddof=1) / math.sqrt(len(rates)),
                 f"{kind}_outage": np.mean(rates < self.code_rate * scheme.rate),
                 f"{kind}_outage_rate": max(0, np.quantile(rates, self.outage))}
        return {key: None if np.isnan(bits[0]) else float(value) for key, value in found.items()}

    def rows(self, snr_db: ArrayLike, workers: Optional[int] = None) -> Iterator[Row]:
        with workers_for(workers, None) as (submit, _):
            for snr in checked_levels("snr_db", snr_db):
                batches = [submit(self._measure, snr, first)
                           for first in range(0, self.n_channels, self._batch)]
                joint, bitwise = np.concatenate([batch.result() for batch in batches]).T
                yield {"snr_db": snr, **self._summary("joint", joint),
                       **self._summary("bitwise", bitwise)}


def information(scheme: Scheme, n_rx: int, snr_db: ArrayLike, *, workers: Optional[int] = None,
                **settings: Any) -> List[Row]:
    """Mutual information, in bits per channel use with the prefix counted.

    Returns a dict for each SNR, with snr_db and these:

    joint              the mean over the fading. It limits a receiver that detects and decodes
                       together, or in a loop.
    joint_error        the standard error of that mean
    joint_outage       the share of channels that cannot carry code_rate x scheme.rate: the least
                       error rate of long packets, each of which meets one channel
    joint_outage_rate  what all but the share `outage` of channels can carry
    bitwise, ...       the same four for a receiver that detects once and then decodes (BICM).
                       They are None where the slot patterns are too many to sum over.

    The settings are `fading`, a stim.Fading; `code_rate` ("1/2"); `outage` (0.1); `seed`;
    `n_channels`, the draws of the fading (2000, or fewer for a large trellis); and `n_frames` for
    each draw (64). It runs on `workers` threads, by default one a core.
    """
    return list(Information(scheme, n_rx, **settings).rows(snr_db, workers))
