# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for a paper: each curve has its own marker and dashes, so they read in grey."""
import io
import os
import textwrap
from typing import Any, Dict, List, Sequence, Tuple, Union

from .. import _checks, stim_python
from .._files.output import check_writable, write_whole
from .._scheme import Scheme
from .results import Point, detector_of

Path = Union[str, "os.PathLike[str]"]
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8c6d00", "#555555")
_MARKERS = "osD^P*Xh"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_SETTINGS = ("n_tx", "n_slots", "n_used", "n_taps", "modulation", "n_rx", "channel", "iterations",
             "damping", "fec", "code_rate", "pulse", "sps", "packet_size", "seed")
_SHORT = {"n_slots": "N", "n_used": "k", "n_taps": "L"}


def _kind_of(path: Path) -> str:
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in ("png", "svg", "pdf"):
        raise ValueError(f"the plot's name is {os.fspath(path)!r}; "
                         "it must end in .png, .svg or .pdf")
    return kind


def check_plot_path(path: str) -> None:
    _kind_of(path)
    check_writable(path)


def new_figure(columns: int = 1) -> Tuple[Any, List[Any]]:
    from matplotlib.figure import Figure
    figure = Figure(figsize=(5.8 * columns, 4.3), layout="constrained")
    panels = list(figure.subplots(1, columns, squeeze=False)[0])
    for axes in panels:
        axes.grid(which="major", color="0.8", linewidth=0.6)
    return figure, panels


def save(figure: Any, path: Path) -> None:
    data = io.BytesIO()
    figure.savefig(data, format=_kind_of(path), dpi=150)
    write_whole(os.fspath(path), data.getvalue())


def _style(index: int) -> Dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": _DASHES[index % len(_DASHES)], "markerfacecolor": "white",
            "markersize": 5, "linewidth": 1.2}


def _wrapped(text: str) -> str:
    return textwrap.fill(_checks.printable(text), 68, max_lines=5)


def _finish(axes: Any, x: str, y: str, title: str, corner: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    # Names from users must not be read as TeX.
    axes.set_title(_wrapped(title), fontsize=9, parse_math=False)
    handles, labels = axes.get_legend_handles_labels()
    labels = [_wrapped(label) for label in labels]
    place: Dict[str, Any] = {"loc": corner}
    if len(labels) > 8 or any(len(label) > 40 for label in labels):  # below, to hide no curve
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15)}
        n_lines = sum(1 + label.count("\n") for label in labels)
        axes.figure.set_figheight(min(100, axes.figure.get_figheight() + 0.16 * n_lines))
    for text in axes.legend(handles, labels, fontsize=8, handlelength=3.5, **place).get_texts():
        text.set_parse_math(False)


def _curve_with_peak(axes: Any, index: int, x: range, y: List[float], peak: int,
                     label: str) -> None:
    axes.plot(x, y, label=label, markevery=[x.index(peak)] if peak in x else [], **_style(index))


def draw_rate_against_k(axes: Any, schemes: Sequence[Scheme]) -> None:
    n = schemes[0].n_slots
    used = range(1, n + 1)
    for index, scheme in enumerate(schemes):
        rows = [stim_python.rates_for(scheme, n, k) for k in used]
        _curve_with_peak(axes, index, used, [row["r_k"] for row in rows], rows[0]["k_m"],
                         f"{scheme.modulation}: k_m = {rows[0]['k_m']}")
    _finish(axes, "Used slots, k", "R(k) (bits per channel use)",
            f"N = {n}, n_tx = {schemes[0].n_tx}, L = {schemes[0].n_taps}", "upper left")


def draw_gain_against_n(axes: Any, schemes: Sequence[Scheme]) -> None:
    best = [stim_python.rates_for(scheme, 1, 1)["best_n"] for scheme in schemes]
    sizes = range(2, min(1024, max(32, 3 * max(best) // 2)) + 1)
    for index, scheme in enumerate(schemes):
        rows = [stim_python.rates_for(scheme, n, n - 1) for n in sizes]
        gains = [100 * (row["r_k"] / row["r_ofdm"] - 1) for row in rows]
        _curve_with_peak(axes, index, sizes, gains, best[index],
                         f"n_tx = {scheme.n_tx}, {scheme.modulation}: best N = {best[index]}")
    _finish(axes, "Slots in a frame, N", "Rate gain over OFDM (%)", "k = N - 1", "lower right")


def plot_rates(scheme: Scheme, path: Path) -> None:
    """Draws the rate against k, and the gain over OFDM against N, as PNG, SVG or PDF."""
    _kind_of(path)
    figure, (left, right) = new_figure(2)
    draw_rate_against_k(left, [_checks.instance("scheme", scheme, Scheme)])
    draw_gain_against_n(right, [scheme])
    save(figure, path)


def _describe(point: Point, keys: Sequence[str]) -> List[str]:
    return [str(point[key]) if key == "modulation" else f"{_SHORT.get(key, key)} = {point[key]}"
            for key in keys if point.get(key) is not None]


def _draw_curve(axes: Any, index: int, label: str, points: List[Point]) -> None:
    style = _style(index)
    seen = [point for point in points if point["bit_errors"]]
    snr = [point["snr_db"] for point in seen]
    axes.plot(snr, [point["ber"] for point in seen], label=label, **style)
    axes.vlines(snr, [max(point["ber_low"], point["ber"] / 100) for point in seen],
                [point["ber_high"] for point in seen], color=style["color"], linewidth=0.7)
    for point in points:
        if not point["bit_errors"]:
            axes.errorbar(point["snr_db"], point["ber_high"], 0.4 * point["ber_high"], uplims=True,
                          **{**style, "linestyle": "none"})


def draw_ber(axes: Any, points: Sequence[Point]) -> None:
    varying = [key for key in _SETTINGS if len({str(point.get(key)) for point in points}) > 1]
    curves: Dict[str, List[Point]] = {}
    for point in sorted(points, key=lambda point: float(point["snr_db"])):
        label = ", ".join([detector_of(point)] + _describe(point, varying))
        curves.setdefault(label, []).append(point)
    axes.set_yscale("log")
    for index, (label, curve) in enumerate(curves.items()):
        _draw_curve(axes, index, label, curve)
    axes.grid(which="minor", color="0.93", linewidth=0.5)
    shared = _describe(points[0], [key for key in _SETTINGS if key not in varying + ["seed"]])
    bounded = any(not point["bit_errors"] for point in points)
    _finish(axes, "SNR (dB)", "Bit error rate" + (" (arrows: upper bounds)" if bounded else ""),
            ", ".join(shared), "lower left")


def plot_ber(points: Sequence[Point], path: Path) -> None:
    """Draws the points of stim.ber with their intervals, as PNG, SVG or PDF."""
    _kind_of(path)
    if not points:
        raise ValueError("points is empty; it must hold what stim.ber returns")
    figure, (axes,) = new_figure()
    draw_ber(axes, points)
    save(figure, path)
