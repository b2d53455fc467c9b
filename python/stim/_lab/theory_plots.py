# SPDX-License-Identifier: GPL-3.0-or-later
"""The figure of gr_stim theory."""
from typing import Any, Sequence

from . import plots
from .theory import KINDS, Row


def _curve(axes: Any, rows: Sequence[Row], key: str, label: str, index: int,
           **changes: Any) -> None:
    shown = [row for row in rows if row.get(key)]
    if shown:
        axes.plot([row["snr_db"] for row in shown], [row[key] for row in shown], label=label,
                  **{**plots.style(index), "markersize": 3.5, **changes})


def _draw_bound(axes: Any, rows: Sequence[Row]) -> None:
    axes.set_yscale("log")
    _curve(axes, rows, "ber", "union bound", 0)
    axes.set_ylim(top=min(1, axes.get_ylim()[1]), bottom=min(0.1, axes.get_ylim()[0]))
    plots.finish(axes, "SNR (dB)", "Bit error rate", "ML detection, uncoded", "lower left")


def _draw_information(axes: Any, rows: Sequence[Row]) -> None:
    for index, kind in enumerate(KINDS, 1):
        _curve(axes, rows, kind, f"{kind}, mean", index, linestyle="-")
        _curve(axes, rows, f"{kind}_outage_rate",
               f"{kind}, at {100 * rows[0]['outage']:g}% outage", index, linestyle=":", marker="")
    axes.set_ylim(0, 1.04 * rows[0]["rate"])
    plots.finish(axes, "SNR (dB)", "Bits per channel use", "Mutual information", "lower right")


def _draw_outage(axes: Any, rows: Sequence[Row]) -> None:
    axes.set_yscale("log")
    for index, kind in enumerate(KINDS, 1):
        _curve(axes, rows, f"{kind}_outage", kind, index, linestyle="-")
    plots.finish(axes, "SNR (dB)", "Outage probability",
                 f"A code of rate {rows[0]['code_rate']:.3g}", "lower left")


def draw(rows: Sequence[Row]) -> Any:
    """A panel for each quantity that the rows have."""
    painters = [painter for key, painter in (("ber", _draw_bound), ("joint", _draw_information),
                                             ("joint_outage", _draw_outage))
                if any(row.get(key) for row in rows)] or [_draw_information]
    figure, panels = plots.new_figure(len(painters))
    figure.set_size_inches(max(5.8, 3.9 * len(painters)), 3.9)
    for painter, axes in zip(painters, panels):
        painter(axes, sorted(rows, key=lambda row: float(row["snr_db"])))
    figure.suptitle(plots.title_of(rows[0]), fontsize=9, parse_math=False)
    return figure
