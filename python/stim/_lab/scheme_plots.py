# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots that need no sweep: a scheme's rates, and a format's spectrum and peaks."""
from __future__ import annotations

from typing import Any, List, Optional, Sequence, Union

import numpy as np

from .. import _checks, stim_python
from .._scheme import PacketFormat, Scheme
from . import rates
from .plots import Path, drawing, finish, n_curves, style

Formats = Union[PacketFormat, Sequence[PacketFormat]]


def _curve_with_peak(axes: Any, x: range, y: List[float], peak: int, label: str) -> None:
    axes.plot(x, y, label=label, markevery=[x.index(peak)] if peak in x else [],
              **style(n_curves(axes)))


def draw_rate_against_k(axes: Any, schemes: Sequence[Scheme]) -> None:
    n = schemes[0].n_slots
    used = range(1, n + 1)
    for scheme in schemes:
        rows = [stim_python.rates_for(scheme, n, k) for k in used]
        _curve_with_peak(axes, used, [row["r_k"] for row in rows], rows[0]["k_m"],
                         f"{scheme.modulation}: k_m = {rows[0]['k_m']}")
    finish(axes, "Used slots, k", "R(k) (bits per channel use)",
           f"N = {n}, n_tx = {schemes[0].n_tx}, L = {schemes[0].n_taps}", "upper left")


def draw_gain_against_n(axes: Any, schemes: Sequence[Scheme]) -> None:
    best = [stim_python.rates_for(scheme, 1, 1)["best_n"] for scheme in schemes]
    sizes = range(2, min(1024, max(32, 3 * max(best) // 2)) + 1)
    for scheme, best_n in zip(schemes, best):
        rows = [stim_python.rates_for(scheme, n, n - 1) for n in sizes]
        gains = [100 * (row["r_k"] / row["r_ofdm"] - 1) for row in rows]
        _curve_with_peak(axes, sizes, gains, best_n,
                         f"n_tx = {scheme.n_tx}, {scheme.modulation}: best N = {best_n}")
    finish(axes, "Slots in a frame, N", "Rate gain over OFDM (%)", "k = N - 1", "lower right")


def plot_rates(scheme: Scheme, path: Optional[Path] = None, ax: Any = None) -> Any:
    """Draws the rate against k, and the gain over OFDM against N. Returns the Matplotlib figure.

    `ax` is a pair of axes to draw on, or one for the first plot alone. It saves to `path` (.png,
    .svg, .pdf or .pgf) if given.
    """
    if _checks.instance("scheme", scheme, Scheme).waveform != "stim":
        raise ValueError("OFDM uses every slot, so it has no rate against k to draw")
    with drawing(path, ax, 2) as panels:
        for draw, axes in zip((draw_rate_against_k, draw_gain_against_n), panels):
            draw(axes, [scheme])
    return panels[0].figure


def _listed(formats: Formats) -> List[PacketFormat]:
    listed = list(formats) if isinstance(formats, (list, tuple)) and formats else [formats]
    return [_checks.instance("a format", fmt, PacketFormat) for fmt in listed]


def _name(fmt: PacketFormat, formats: Sequence[PacketFormat]) -> str:
    scheme = fmt.scheme
    rivals = [other.scheme for other in formats if other.scheme.waveform == scheme.waveform]
    sizes = [f"{short} = {getattr(scheme, key)}" for key, short in (
        ("n_tx", "n_tx"), ("n_slots", "N"), ("n_used", "k"), ("n_taps", "L"))
        if len({getattr(other, key) for other in rivals}) > 1]
    return ", ".join([scheme.waveform.upper(), scheme.modulation, *sizes, fmt.pulse])


def plot_spectrum(formats: Formats, path: Optional[Path] = None, ax: Any = None) -> Any:
    """Draws the power spectrum that one or more PacketFormats radiate, over all antennas.

    The legend gives the band that holds 99% of the power. The other arguments and the result are
    those of plot_ber.
    """
    listed = _listed(formats)
    with drawing(path, ax) as (axes,):
        for fmt in listed:
            frequency, density = rates.spectrum(fmt.scheme, fmt.pulse)
            shown = np.abs(frequency) <= 4
            axes.plot(frequency[shown], 10 * np.log10(np.maximum(density[shown], 1e-20)),
                      label=f"{_name(fmt, listed)}: {rates.width_of(frequency, density):.2f}",
                      **{**style(n_curves(axes)), "marker": None})
        axes.set(xlim=(-4, 4), ylim=(-65, 15))
        finish(axes, "Frequency (symbol rates)", "Power density (dB per symbol rate)",
               "Spectrum at a total power of 1; the legend gives the 99% bandwidth", "upper right")
    return axes.figure


def plot_papr(formats: Formats, path: Optional[Path] = None, ax: Any = None) -> Any:
    """Draws how often the power in an amplifier exceeds its mean, for one or more PacketFormats.

    The legend gives the peak-to-average power ratio (PAPR): the level that 0.1% of the samples
    exceed. The other arguments and the result are those of plot_ber.
    """
    listed = _listed(formats)
    shares = np.geomspace(1e-4, 1, 300)
    with drawing(path, ax) as (axes,):
        for fmt in listed:
            levels = rates.levels_db(fmt, np.append(shares, rates.PEAK_SHARE))
            axes.plot(levels[:-1], shares, label=f"{_name(fmt, listed)}: {levels[-1]:.1f} dB",
                      **{**style(n_curves(axes)), "marker": None})
        axes.set(yscale="log", ylim=(1e-4, 1), xlim=(0, max(14, axes.get_xlim()[1])))
        finish(axes, "Power over the mean (dB)", "Share of samples above that power",
               "Peak-to-average power ratio; the legend gives it at 0.1%", "upper right")
    return axes.figure
