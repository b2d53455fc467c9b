# SPDX-License-Identifier: GPL-3.0-or-later
"""The figure of gr_stim compare."""
from typing import Any, Dict, List, Sequence

from . import curves, plots, rivals
from .results import Point


def look_of(link: str) -> Dict[str, Any]:
    return plots.style(list(rivals.LINKS).index(link))


def _draw_curves(axes: Any, rows: Sequence[Point], links: List[Point]) -> None:
    first = rows[0]
    x = ("tx_gain" if "tx_gain" in first
         else "peak_snr_db" if first["equal_power"] == "peak" else "snr_db")
    for link in links:
        label = f"{link['link']}: {rivals.name_of(link)}"
        plots.plot_ber([{**row, "label": label, "snr_db": row[x]} for row in rows
                        if row["link"] == link["link"]], ax=axes, y=first["target_of"],
                       title="Error rates")
    axes.axhline(first["target"], color="0.5", linewidth=0.8, zorder=1)
    axes.set_xlabel(plots.X_AXES.get(x, "SNR at the peak power (dB)"))


def _draw_efficiency(axes: Any, links: List[Point]) -> None:
    for link in links:
        axes.plot(link["needed_ebn0_db"], link["bits_per_hz"],
                  label=link["link"],
                  **{**look_of(link["link"]), "linestyle": "none", "markersize": 8,
                     "markerfacecolor": "none"})
    axes.margins(x=0.15)
    axes.set_ylim(0, 1.15 * max(link["bits_per_hz"] for link in links))
    plots.finish(axes, "Eb/N0 needed (dB)", "Bits per second per hertz",
                 "Energy against bandwidth", "lower right")


def _draw_powers(axes: Any, links: List[Point]) -> None:
    for x, link in enumerate(links):
        mean, peak = link["needed_snr_db"], link["needed_peak_snr_db"]
        axes.plot([x, x], [mean, peak], color="0.6")
        for level, marker, name in ((mean, "o", "at the mean power"), (peak, "^", "at the peak")):
            axes.plot(x, level, marker, color="black", label=None if x else name)
            axes.annotate(f"{level:.1f}", (x, level), (6, 0), textcoords="offset points",
                          va="center", fontsize=8)
    axes.set_xticks(range(len(links)), [f"{link['link']}\n{link['papr_db']:.1f}" for link in links])
    axes.grid(False, axis="x")
    axes.margins(0.2)
    plots.finish(axes, "Link, and its peak-to-average ratio (dB)", "SNR needed (dB)",
                 "Mean and peak power", "upper left")


def draw(rows: Sequence[Point]) -> Any:
    """The curves; and, for the links that reach the target, what they need for it."""
    links = list({row["link"]: row for row in rows}.values())
    reached = [link for link in links if link["needed_snr_db"] is not None]
    figure, panels = plots.new_figure(3 if reached else 1)
    _draw_curves(panels[0], rows, links)
    if reached:
        figure.set_size_inches(12.5, 4.2)
        _draw_efficiency(panels[1], reached)
        _draw_powers(panels[2], reached)
    figure.suptitle(curves.shared_settings(links), fontsize=9, parse_math=False, wrap=True)
    return figure
