# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures for a paper: each curve has its own marker and dashes, so they read in grey."""
from __future__ import annotations

import contextlib
import io
import os
import shutil
import textwrap
from typing import Any, Dict, Iterator, List, Mapping, Optional, Sequence, Tuple, Union

from .. import _checks
from .._files.output import check_writable, write_whole
from . import curves
from .results import Point, check_point, fer_interval

Path = Union[str, "os.PathLike[str]"]
KINDS = ("png", "svg", "pdf", "pgf")
ENDINGS = ".png, .svg, .pdf or .pgf"
X_AXES = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)", "tx_gain": "Transmit gain (dB)"}
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#8c6d00", "#555555")
_MARKERS = "osD^P*Xh"
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_TEX_ESCAPES = str.maketrans({
    **{c: "\\" + c for c in "{}$&#%_"}, "\\": r"\textbackslash{}", "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"})


def _latex() -> Optional[str]:
    return next(filter(shutil.which, ("pdflatex", "xelatex", "lualatex")), None)


def kind_of(path: Path) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise ValueError(f"path is {path!r}; it must be a file's name. Give axes as ax=")
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in KINDS:
        raise ValueError(f"the plot's name is {os.fspath(path)!r}; it must end in {ENDINGS}")
    if kind == "pgf" and not _latex():
        raise ValueError("a .pgf plot needs LaTeX, to measure its text; install "
                         "texlive-latex-recommended and texlive-pictures, or save a .pdf")
    return kind


def check_plot_path(path: str) -> None:
    kind_of(path)
    check_writable(path)


def new_figure(columns: int = 1) -> Tuple[Any, List[Any]]:
    from matplotlib.figure import Figure
    figure = Figure(figsize=(5.8 * columns, 4.3), layout="constrained")
    figure.gr_stim_may_resize = True
    panels = list(figure.subplots(1, columns, squeeze=False)[0])
    for axes in panels:
        axes.grid(which="major", color="0.8", linewidth=0.6)
    return figure, panels


@contextlib.contextmanager
def drawing(path: Optional[Path], ax: Any, columns: int = 1) -> Iterator[List[Any]]:
    """The caller's axes, or new ones. Afterwards their figure is saved, if there is a path."""
    from matplotlib.axes import Axes
    if path is not None:
        kind_of(path)
    panels = (new_figure(columns)[1] if ax is None
              else list(ax) if hasattr(ax, "__iter__") else [ax])
    if not 1 <= len(panels) <= columns or not all(isinstance(axes, Axes) for axes in panels):
        raise ValueError(f"ax is {ax!r}; it must be Matplotlib axes"
                         + f", or a list of up to {columns}" * (columns > 1))
    yield panels
    if path is not None:
        save(panels[0].figure, path)


def _save_pgf(figure: Any, data: io.BytesIO) -> None:
    """Our titles and legends hold users' text, which LaTeX must print and not run."""
    import matplotlib
    from matplotlib.backends.backend_pgf import LatexError
    from matplotlib.text import Text
    plain = {text: text.get_text() for text in figure.findobj(Text) if not text.get_parse_math()}
    chosen = matplotlib.rcParams["pgf.texsystem"]
    try:
        for text, words in plain.items():
            text.set_text(words.translate(_TEX_ESCAPES))
        with matplotlib.rc_context({"pgf.texsystem": chosen if shutil.which(chosen) else _latex()}):
            figure.savefig(data, format="pgf")
    except (LatexError, ValueError) as error:
        raise ValueError("LaTeX could not set the plot's text; a package may be missing, or a "
                         "label may have a character that LaTeX lacks. Save a .pdf instead."
                         ) from error
    finally:
        for text, words in plain.items():
            text.set_text(words)


def save(figure: Any, path: Path) -> None:
    data = io.BytesIO()
    if (kind := kind_of(path)) == "pgf":
        _save_pgf(figure, data)
    else:
        figure.savefig(data, format=kind, dpi=150)
    write_whole(os.fspath(path), data.getvalue())


def style(index: int) -> Dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)],
            "linestyle": _DASHES[index % len(_DASHES)], "markerfacecolor": "white",
            "markersize": 5, "linewidth": 1.2}


def n_curves(axes: Any) -> int:
    """Those in the legend so far. New curves take the styles that follow."""
    return len(axes.get_legend_handles_labels()[0])


def _wrapped(text: str) -> str:
    """No line ends inside a 'name = value'. printable() has left no NUL to be mistaken."""
    joined = _checks.printable(text).replace(" = ", "\0=\0")
    return textwrap.fill(joined, 68, max_lines=8).replace("\0", " ")


def title_of(point: Point) -> str:
    """All its settings."""
    return _wrapped(curves.shared_settings([point]))


def finish(axes: Any, x: str, y: str, title: str, corner: str) -> None:
    """Labels the axes, and adds the title and the legend. Neither is read as TeX."""
    axes.set(xlabel=x, ylabel=y)
    if not axes.get_title():
        axes.set_title(_wrapped(title), fontsize=9, parse_math=False)
    handles, labels = axes.get_legend_handles_labels()
    labels = [_wrapped(label) for label in labels]
    place: Dict[str, Any] = {"loc": corner}
    crowded = len(labels) > 8 or any(len(label) > 40 for label in labels)
    if crowded and hasattr(axes.figure, "gr_stim_may_resize"):  # below, to hide no curve
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15)}
        n_lines = sum(1 + label.count("\n") for label in labels)
        axes.figure.set_figheight(min(100, 4.3 + 0.16 * n_lines))
    for text in axes.legend(handles, labels, fontsize=8, handlelength=3.5, **place).get_texts():
        text.set_parse_math(False)


def _interval(point: Point, y: str) -> Tuple[float, float]:
    """Of no width, for a point that states none."""
    low, high = point.get(f"{y}_low"), point.get(f"{y}_high")
    if low is not None and high is not None:
        return low, high
    errors, frames = point.get("frame_errors"), point.get("frames")
    if y == "fer" and errors is not None and frames and errors <= frames:
        return fer_interval(errors, frames)
    return point[y], point[y]


def _draw_curve(axes: Any, label: str, points: List[Point], x: str, y: str) -> None:
    look = style(n_curves(axes))
    if points[0].get("line"):
        look["marker"] = None
    seen = [point for point in points if 0 < point[y] <= 1]
    # Matplotlib leaves out of the legend a label that starts with an underscore.
    axes.plot([point[x] for point in seen], [point[y] for point in seen],
              label=" " * label.startswith("_") + label, **look)
    for point in points:
        low, high = _interval(point, y)
        if point[y] and low < high:
            axes.vlines(point[x], max(low, point[y] / 100), high, color=look["color"],
                        linewidth=0.7)
        elif high > point[y]:
            axes.errorbar(point[x], high, 0.4 * high, uplims=True, **{**look, "linestyle": "none"})


def plot_ber(points: Sequence[Point], path: Optional[Path] = None, ax: Any = None,
             x: str = "snr_db", y: str = "ber", title: Optional[str] = None) -> Any:
    """Draws error rates with their 95% intervals, and returns the Matplotlib figure.

    `points` are what stim.ber returns. A point of your own is a dict with label, snr_db and ber;
    with line=True its curve has no markers. `x` is snr_db or ebn0_db, and `y` is ber or fer.
    It draws on the axes `ax` if given, and saves to `path` (.png, .svg, .pdf or .pgf) if given.
    """
    if x not in tuple(X_AXES) or y not in ("ber", "fer"):
        raise ValueError(f"x is {x!r} and y is {y!r}; x must be snr_db or ebn0_db, and y ber or "
                         "fer")
    points = [] if isinstance(points, (str, Mapping)) else list(points)
    if not points:
        raise ValueError("points is empty; it must be a list, such as stim.ber returns")
    for number, point in enumerate(points, 1):
        check_point(number, point)
        for key in (x, y):
            if key not in point:
                raise ValueError(f"the points of {curves.name_of(point)} have no {key} to draw")
    points = [point for point in points if point[x] is not None and point[y] is not None]
    if not points:
        raise ValueError(f"no point has a value for both {x} and {y}")
    with drawing(path, ax) as (axes,):
        axes.set_yscale("log")
        for label, curve in curves.labelled(points, x).items():
            _draw_curve(axes, label, curve, x, y)
        axes.grid(which="minor", color="0.93", linewidth=0.5)
        unit = ("Bit" if y == "ber" else
                "Packet" if any(point.get("packet_size") for point in points) else "Frame")
        bounded = any(not point[y] and _interval(point, y)[1] for point in points)
        finish(axes, X_AXES[x], f"{unit} error rate" + " (arrows: upper bounds)" * bounded,
               curves.shared_settings(points) if title is None else str(title), "lower left")
    return axes.figure
