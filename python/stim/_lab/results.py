# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's points: their intervals, and the files that hold them."""
import math
import numbers
import os
import re
from typing import Any, Dict, List, Mapping, Optional, Sequence, Tuple

from .._files.errors import DamagedError
from .._files.output import check_writable
from . import tables
from .job import Tally

VERSION = 1
Point = Dict[str, Any]
_LEVELS = ("snr_db", "ebn0_db", "tx_gain")
_RATES = ("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high")
_COUNTS = ("version", "bit_errors", "frames", "frame_errors")
_MONTHS = "jan feb mar apr may jun"


def interval(tally: Tally) -> Tuple[float, float]:
    """95% bounds on the bit error rate.

    Frames are independent, but the errors within one are not. So the total is taken as a sum of
    bursts, with Fay and Feuer's gamma interval (Statistics in Medicine, 1997). With no errors, the
    bound is that on the frame error rate, with half of such a frame's bits wrong.
    """
    from scipy.special import gammaincinv
    errors = tally.bit_errors
    if errors == 0:
        return 0.0, 0.5 * (1 - 0.025 ** (1 / tally.frames))
    burst = tally.squared_errors / errors
    variance = max(tally.squared_errors - errors ** 2 / tally.frames,
                   errors * (1 - errors / tally.bits), 1e-9)
    burst = burst if tally.frame_errors > 3 else max(burst, tally.bits / tally.frames / 4)

    def bound(mean: float, spread: float, share: float) -> float:
        return float(gammaincinv(mean ** 2 / spread, share)) * spread / mean / tally.bits

    return (bound(errors, variance, 0.025),
            min(1.0, bound(errors + burst, variance + burst ** 2, 0.975)))


def ebn0_db(snr_db: Optional[float], rate: float) -> Optional[float]:
    """At each receive antenna. `rate` is in information bits per channel use."""
    return None if snr_db is None else round(snr_db - 10 * math.log10(rate), 4)


def point_from(detector: str, snr_db: float, tally: Tally, bits_by_kind: Sequence[int]) -> Point:
    low, high = interval(tally)
    point = {"detector": detector, "snr_db": snr_db, "bits": tally.bits,
             "bit_errors": tally.bit_errors, "ber": tally.bit_errors / tally.bits, "ber_low": low,
             "ber_high": high, "frames": tally.frames, "frame_errors": tally.frame_errors,
             "fer": tally.frame_errors / tally.frames}
    point["fer_low"], point["fer_high"] = fer_interval(tally.frame_errors, tally.frames)
    for kind, bits in zip(("antenna", "index", "symbol"), bits_by_kind):
        errors = getattr(tally, f"{kind}_errors")
        point[f"ber_{kind}"] = errors / (bits * tally.frames) if bits else None
    return point


def detector_of(point: Point) -> str:
    """With what 'auto' chose."""
    detector, method = point.get("detector"), point.get("method")
    return str(detector) if method in (None, detector) else f"{detector} ({method})"


def fer_interval(errors: int, frames: int) -> Tuple[float, float]:
    """Clopper and Pearson's 95% bounds on a frame error rate."""
    from scipy.special import betaincinv
    return (float(betaincinv(errors, frames - errors + 1, 0.025)) if errors else 0.0,
            float(betaincinv(errors + 1, frames - errors, 0.975)) if errors < frames else 1.0)


def check_path(path: str) -> None:
    """Fails now, not after a long run, if save() would."""
    tables.check_ending(path)
    check_writable(path)


def save(points: Sequence[Point], path: str) -> None:
    """As CSV, as a MATLAB file or as JSON lines, by the path's ending."""
    tables.write(points, path)


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and math.isfinite(value)


def check_point(number: int, point: Any) -> None:
    """A point to plot has a level and an error rate. A rate of None is one that was not found."""
    if not isinstance(point, Mapping):
        raise ValueError(f"point {number} is a {type(point).__name__}, not a dict of fields")
    if point.keys() & {"target_fer", "target_ber"}:
        raise ValueError(f"point {number} is the SNR for a target, and no point of a curve")
    for keys in (("snr_db", "ebn0_db"), ("ber", "fer")):
        if not point.keys() & keys:
            raise ValueError(f"point {number} has no {keys[0]}, nor {keys[1]}")
    for key in _LEVELS + _RATES + _COUNTS:
        value = point.get(key)
        if value is None:
            continue
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise ValueError(f"point {number} has no number for {key}, but {value!r:.40}")
        if key in _RATES and (value < 0 or (float(value) > 1 and not point.get("line"))):
            raise ValueError(f"point {number} has an error rate that is not 0 to 1")
        if abs(float(value)) > 1000 if key in _LEVELS else float(value) < 0:
            raise ValueError(f"point {number} has {value} for {key}, which is out of range")


def _code_rate(cell: str) -> str:
    """A spreadsheet takes 3/4 for a date, and saves it as 4-Mar, 03/04/2026 or the like."""
    parts = [int(part) if part.isdigit() else _MONTHS.find(part[:3]) // 4 + 1
             for part in re.findall(r"[0-9]{1,4}|[a-z]{3,}", cell.lower())]
    small = sorted(part for part in parts if 1 <= part <= 6)
    return f"{small[0]}/{small[1]}" if len(small) == 2 else cell


def _completed(point: Point) -> Point:
    """With the fields that gr-stim 1.0.0 left out, and its OFDM rows put right."""
    for key in _LEVELS[:1] + _RATES[:3] + ("bit_errors", "version"):
        if point.get(key) is None and not point.get("line") and "tx_gain" not in point:
            raise ValueError(f"a point has no number for {key}")
    if point.get("version", 0) > VERSION:
        raise ValueError(f"it is of version {point['version']}; upgrade gr-stim")
    if isinstance(point.get("code_rate"), str):
        point["code_rate"] = _code_rate(point["code_rate"])
    if point.get("waveform"):
        return point
    point["waveform"] = "stim"
    waveform, colon, modulation = str(point["detector"]).partition(":")
    if colon and waveform == "ofdm":
        point.update(waveform="ofdm", n_tx=1, n_used=point.get("n_slots"), modulation=modulation,
                     iterations=None, damping=None)
    if point.get("packet_size"):
        point.update(sync="receiver", code_rate="1/2" if point.get("fec") == "conv" else "1")
    elif all(_is_number(point.get(key)) and 1 <= point[key] < 1e30
             for key in ("bits", "frames", "n_slots", "n_taps")):
        point["rate"] = point["bits"] / point["frames"] / (point["n_slots"] + point["n_taps"] - 1)
        point["ebn0_db"] = ebn0_db(point["snr_db"], point["rate"])
    return point


def load(path: str) -> List[Point]:
    """The points of a file that save() wrote, or of a user's own table.

    Such a table has no version. If it has no label or detector either, its name is the label.
    """
    try:
        points = tables.read(path)
        if not points:
            raise ValueError("it has no points")
        for number, point in enumerate(points, 1):
            check_point(number, point)
            if point.get("version") is not None and point.get("detector"):
                _completed(point)
            elif not (point.get("label") or point.get("detector")):
                point["label"] = os.path.splitext(os.path.basename(path))[0]
    except (ValueError, RecursionError, OverflowError) as error:
        raise DamagedError(f"{path} is not a result file of gr_stim ber, or a table with snr_db "
                           f"and ber: {error}") from None
    return points
