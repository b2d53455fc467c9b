# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's points: their intervals, and the files that hold them."""
import codecs
import csv
import io
import json
import math
from typing import Any, Dict, List, Optional, Sequence, Tuple

from .._files.errors import DamagedError
from .._files.output import write_whole
from .job import Tally

VERSION = 1
Point = Dict[str, Any]
_NUMBERS = ("version", "snr_db", "ber", "ber_low", "ber_high", "bit_errors")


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
    for kind, bits in zip(("antenna", "index", "symbol"), bits_by_kind):
        errors = getattr(tally, f"{kind}_errors")
        point[f"ber_{kind}"] = errors / (bits * tally.frames) if bits else None
    return point


def detector_of(point: Point) -> str:
    """With what 'auto' chose."""
    detector, method = point["detector"], point.get("method")
    return str(detector) if method in (None, detector) else f"{detector} ({method})"


def save(points: Sequence[Point], path: str) -> None:
    """CSV if the name says so, and else JSON lines. No text cell begins with the user's text."""
    text = io.StringIO()
    if path.lower().endswith(".csv"):
        writer = csv.DictWriter(text, list({key: None for point in points for key in point}))
        writer.writeheader()
        writer.writerows(points)
    else:
        text.writelines(json.dumps(point) + "\n" for point in points)
    write_whole(path, text.getvalue().encode(errors="replace"))


def _cell(text: str, decimal_mark: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text.replace(decimal_mark, "."))
        except ValueError:
            continue
    return text.strip() or None


def _parse(text: str) -> List[Point]:
    if text.lstrip().startswith("{"):
        return [json.loads(line) for line in text.splitlines() if line.strip()]
    lines = [line for line in text.splitlines(keepends=True) if line.strip(",; \t\r\n")]
    delimiter = max(",;\t", key=lines[0].count) if lines else ","
    # Spreadsheets put semicolons between cells where the comma is the decimal mark.
    decimal_mark = "," if delimiter == ";" else "."
    return [{key.strip().lower(): _cell(value, decimal_mark)
             for key, value in row.items() if key is not None and value is not None}
            for row in csv.DictReader(lines, delimiter=delimiter, skipinitialspace=True)]


def load(path: str) -> List[Point]:
    """The points of a file that save() wrote."""
    with open(path, "rb") as file:
        data = file.read((1 << 26) + 1)
    try:
        if len(data) > 1 << 26:
            raise ValueError("it is larger than 64 MiB")
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        points = _parse(data.decode("utf-16" if wide else "utf-8-sig", "replace"))
        if not points:
            raise ValueError("it has no points")
        for number, point in enumerate(points, 1):
            if not isinstance(point, dict) or not point.get("detector"):
                raise ValueError(f"point {number} has no detector")
            for key in _NUMBERS:
                if not isinstance(point.get(key), (int, float)) or not math.isfinite(point[key]):
                    raise ValueError(f"point {number} has no number for {key}")
            if not all(0 <= point[key] <= 1 for key in ("ber", "ber_low", "ber_high")):
                raise ValueError(f"point {number} has an error rate that is not 0 to 1")
            if point["version"] > VERSION:
                raise ValueError(f"it is of version {point['version']}; upgrade gr-stim")
    except (ValueError, csv.Error, RecursionError, OverflowError) as error:
        raise DamagedError(f"{path} is not a result file of gr_stim ber: {error}") from None
    return points
