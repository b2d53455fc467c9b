# SPDX-License-Identifier: GPL-3.0-or-later
"""Which points form a curve, and the words that tell it from the others."""
from typing import Dict, List, Optional, Sequence, Tuple

from .results import Point, detector_of

# Points that differ in one of these belong to different curves.
_SETTINGS = ("waveform", "n_tx", "n_slots", "n_used", "n_taps", "modulation", "constellation_id",
             "n_rx", "channel", "channel_id", "csi_error", "iterations", "damping", "fec",
             "code_rate", "passes", "pulse", "sps", "packet_size", "sync", "max_cfo", "air", "seed")
_SHORT = {"n_slots": "N", "n_used": "k", "n_taps": "L"}
_IDS = {"constellation_id": "modulation", "channel_id": "channel"}  # and what each refines
_USUAL = (("waveform", "stim"), ("code_rate", "1"))  # left out of titles and legends
_NOT_IN_TITLES = ("seed", "max_cfo", *_IDS)


def _value(point: Point, key: str) -> Optional[str]:
    value = point.get(key)
    if value is None or (point.get("line") and key in ("seed", "code_rate")):
        return None
    if isinstance(value, float):  # a spreadsheet saves 2.0 as 2
        return f"{value:.12g}"
    return str(value)


def _varying(points: Sequence[Point]) -> List[str]:
    """A bound or a user's own point lacks most settings, which is no difference."""
    def values(key: str, among: Sequence[Point]) -> int:
        return len({_value(point, key) for point in among if _value(point, key) is not None
                    or ("n_slots" in point and not point.get("line"))})

    def is_needed(key: str) -> bool:
        """An id is needed only to tell apart constellations or channels of the same name."""
        return key not in _IDS or any(
            values(key, [point for point in points if _value(point, _IDS[key]) == name]) > 1
            for name in {_value(point, _IDS[key]) for point in points})

    return [key for key in _SETTINGS if values(key, points) > 1 and is_needed(key)]


def _words(point: Point, keys: Sequence[str]) -> List[str]:
    baseline = str(point.get("detector")).startswith("ofdm:")
    words = []
    for key in keys:
        value = _value(point, key)
        if value is None or (key, value) in _USUAL or value == point.get("link"):
            continue
        if key in ("waveform", "modulation"):
            words += [] if baseline else [value]
        elif key != "n_used" or point.get("waveform") != "ofdm":
            words.append(f"{_SHORT.get(key, key)} = {value}")
    return words


def _kind(point: Point) -> Tuple[str, ...]:
    names = (point.get("link"), point.get("detector") and detector_of(point))
    return tuple(str(name) for name in names if name)


def name_of(point: Point) -> str:
    return str(point.get("label") or ", ".join(_kind(point)) or "no label")


def shared_settings(points: Sequence[Point]) -> str:
    """Those that all the points have in common, for a title."""
    keys = [key for key in _SETTINGS if key not in _varying(points) and key not in _NOT_IN_TITLES]
    fullest = max(points, key=lambda point: len(_words(point, keys)))
    return ", ".join(_words({**fullest, "detector": None, "link": None}, keys))


def _add(curves: Dict[str, List[Point]], label: str, point: Point, x: str) -> None:
    """A second result for the same level starts another curve. The same result is passed over."""
    for number in range(1, len(curves) + 2):
        curve = curves.setdefault(label if number == 1 else f"{label} ({number})", [])
        twins = [other for other in curve if other[x] == point[x]]
        if not twins:
            curve.append(point)
        if not twins or all(_value(twins[0], key) == _value(point, key) for key in ("ber", "fer")):
            return


def labelled(points: Sequence[Point], x: str) -> Dict[str, List[Point]]:
    """The curves, each in the order of `x`. A user's label gets only the words that it needs."""
    groups: Dict[Optional[str], List[Point]] = {}
    for point in points:
        groups.setdefault(_value(point, "label") or None, []).append(point)
    curves: Dict[str, List[Point]] = {}
    for label, group in groups.items():
        varying = _varying(group if label else points)
        several = len(set(map(_kind, group))) > 1
        for point in group:
            head = [label, *_kind(point) * several] if label else [name_of(point)]
            _add(curves, ", ".join(head + _words(point, varying)), point, x)
    return {label: sorted(curve, key=lambda point: float(point[x]))
            for label, curve in curves.items()}
