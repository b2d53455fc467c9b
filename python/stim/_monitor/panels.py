# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's plots. Each draws one part of a status."""
import collections
import math
from typing import Any, Deque, List, Optional, Sequence, Tuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray

from .._status import Status

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_BLUE, _ORANGE, _GREEN, _RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
_ANTENNAS = [_BLUE, _ORANGE, _GREEN, "#cc79a7", "#56b4e9", _RED, "#b0a510", "#000000"]


def _colour(antenna: int) -> str:
    return _ANTENNAS[antenna % len(_ANTENNAS)]


def _decibels(power: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-20)))


class Panel(pg.PlotWidget):
    """A plot with a title, which fades and tells its age when it is stale."""

    def __init__(self, name: str, x_label: str, y_label: str) -> None:
        super().__init__(background="w", enableMenu=False)
        self._name, self._heading = name, ""
        self.detail = ""  # a second line of the title
        self.stale = True
        self.setMinimumSize(260, 200)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(4, 0, 10, 2)
        for side, label in (("bottom", x_label), ("left", y_label)):
            axis = self.getAxis(side)
            axis.setPen("k")
            axis.setTextPen("k")
            axis.enableAutoSIPrefix(False)
            axis.setLabel(label)

    def sizeHint(self) -> Any:
        """A flowgraph's window would scroll to give each plot pyqtgraph's usual size."""
        return self.minimumSize()

    def draw(self, status: Status, arrival: float) -> None:
        raise NotImplementedError

    def set_age(self, seconds: Optional[float]) -> None:
        """0 is fresh, and None means that there has been nothing to show."""
        self.stale = seconds != 0
        age = " (none yet)" if seconds is None else f" ({seconds:.0f} s old)" if seconds else ""
        heading = f"<center><b>{self._name}{age}</b><br>{self.detail or '&nbsp;'}</center>"
        if heading != self._heading:
            self._heading = heading
            plot, height = self.getPlotItem(), 2 * self.fontMetrics().lineSpacing() + 8
            plot.setTitle(heading, color="#888888" if self.stale else "k", size="9pt")
            plot.titleLabel.setMaximumHeight(height)
            plot.titleLabel.setMinimumWidth(0)
            plot.layout.setRowFixedHeight(0, height)
            plot.getViewBox().setOpacity(0.2 if self.stale else 1)

    def label_ticks(self, side: str, ticks: Sequence[Tuple[float, str]]) -> None:
        self.getAxis(side).setTicks([list(ticks[::math.ceil(len(ticks) / 16)])])

    def number_ticks(self, side: str, count: int) -> None:
        self.label_ticks(side, [(index, str(index)) for index in range(count)])

    def add(self, item: Any) -> Any:
        self.addItem(item)
        return item


class Levels(Panel):
    def __init__(self) -> None:
        super().__init__("Level", "Receive antenna", "dB relative to full scale")
        self._bars = self.add(pg.BarGraphItem(x=[], height=[], width=0.6))
        self._peaks = self.add(pg.PlotCurveItem(pen=pg.mkPen("k", width=2), connect="pairs"))
        self.add(pg.InfiniteLine(0, angle=0, pen=pg.mkPen(_RED, dash=[4, 4])))
        self.showGrid(y=True, alpha=0.15)

    def draw(self, status: Status, arrival: float) -> None:
        clipped, n_rx = status["clipped"], len(status["clipped"])
        peaks = _decibels(status["peak"] ** 2)
        top = max(10, 10 * math.ceil(peaks.max() / 10 + 0.3))
        floor = top - 90
        if any(status["peak"]):
            floor = min(floor, 10 * math.floor(peaks.max() / 10) - 30)
        clips = (clipped >= clipped.max() / 4) & (status["cause"] == "clipping")
        self._bars.setOpts(x=np.arange(n_rx), y0=floor, pen=None,
                           height=np.maximum(status["level_db"] - floor, 0),
                           brushes=[_RED if clips[rx] else _colour(rx) for rx in range(n_rx)])
        self._peaks.setData((np.arange(n_rx)[:, None] + [-0.3, 0.3]).ravel(), peaks.repeat(2))
        self.setRange(xRange=(-0.6, n_rx - 0.4), yRange=(floor, top), padding=0)
        self.number_ticks("bottom", n_rx)
        shares = ", ".join(f"{share:.1%}" for share in clipped) if n_rx <= 4 else \
            f"up to {clipped.max():.1%}"
        self.detail = f"Clipped: {shares}" if clips.any() else "Bar: mean power. Line: peak."


class Spectrum(Panel):
    _BINS = 128

    def __init__(self) -> None:
        super().__init__("Spectrum", "Frequency (symbol rates)", "dB relative to full scale")
        self._curves: List[Any] = []
        self._top = -math.inf
        self.showGrid(x=True, y=True, alpha=0.15)

    def draw(self, status: Status, arrival: float) -> None:
        samples, sps = status["excerpt"].T.astype(complex), status["sps"]
        if samples.shape[1] < self._BINS:
            return
        window = np.hanning(self._BINS)
        pieces = np.lib.stride_tricks.sliding_window_view(samples, self._BINS, axis=1)
        spectra = np.fft.fft(pieces[:, ::self._BINS // 2] * window / window.sum())
        levels = _decibels(np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=1), axes=1))
        while len(self._curves) < len(levels):
            self._curves.append(self.add(pg.PlotCurveItem(pen=_colour(len(self._curves)))))
        for curve, level in zip(self._curves, levels):
            curve.setData((np.arange(self._BINS) / self._BINS - 0.5) * sps, level)
        if not self._top - 25 < levels.max() < self._top:  # an axis that seldom jumps
            self._top = 10 * math.ceil(levels.max() / 10 + 0.5)
        self.setRange(xRange=(-sps / 2, sps / 2), yRange=(self._top - 70, self._top), padding=0)
        self.detail = ("" if math.isnan(status["cfo"])
                       else f"Carrier offset {round(status['cfo'], 4) + 0:+.4f} of the symbol rate")


class Counts(Panel):
    _SECONDS, _SMOOTHING = 60, 2
    _KINDS = (("packets", "good", _GREEN), ("crcs_failed", "damaged", _RED),
              ("headers_failed", "bad headers", "#555555"))

    def __init__(self) -> None:
        super().__init__("Packets", "Time (s)", "Packets per second")
        self._history: Deque[List[float]] = collections.deque(maxlen=20 * self._SECONDS)
        self._curves = [self.add(pg.PlotCurveItem(pen=pg.mkPen(colour, width=2)))
                        for _, _, colour in self._KINDS]
        self._curves[0].setZValue(1)
        self.setRange(xRange=(-self._SECONDS, 0), yRange=(0, 1), padding=0.02)
        self.showGrid(y=True, alpha=0.15)

    def draw(self, status: Status, arrival: float) -> None:
        self._history.append([arrival] + [status[key] for key, _, _ in self._KINDS])
        while self._history[0][0] < arrival - self._SECONDS - self._SMOOTHING:
            self._history.popleft()
        times, *totals = np.array(self._history).T
        earlier = np.searchsorted(times, times - self._SMOOTHING, "right") - 1
        ends, starts = np.flatnonzero(earlier >= 0), earlier[earlier >= 0]
        rates = [(total[ends] - total[starts]) / (times[ends] - times[starts]) for total in totals]
        if len(ends) > 1:  # pyqtgraph fails on a thick line of one point
            for curve, rate in zip(self._curves, rates):
                curve.setData(times[ends] - arrival, rate)
        self.setYRange(0, 1.1 * np.max(rates, initial=1), padding=0.02)
        self.detail = ", ".join(f"<span style='color: {colour}'>{status[key]} {name}</span>"
                                for key, name, colour in self._KINDS)


class Decisions(Panel):
    _SLOTS = 32  # about as many as can be told apart

    def __init__(self) -> None:
        super().__init__("Decisions", "Slot", "Transmit antenna")
        self._cells = self.add(pg.BarGraphItem(x=[], height=[], width=1))
        self._edges = self.add(pg.PlotCurveItem(pen="#555555", connect="pairs"))
        self.detail = "An empty column is a silent slot."

    def draw(self, status: Status, arrival: float) -> None:
        n_slots, n_tx = status["n_slots"], status["n_tx"]
        antennas = status["decisions"][:max(self._SLOTS // n_slots, 1), :4 * self._SLOTS].ravel()
        used, starts = np.flatnonzero(antennas >= 0), np.arange(0, len(antennas), n_slots)
        self._cells.setOpts(x=used, y0=antennas[used] - 0.45, height=0.9, width=0.85, pen=None,
                            brushes=[_colour(antenna) for antenna in antennas[used]])
        self._edges.setData((starts - 0.5).repeat(2), np.tile([-0.5, n_tx - 0.5], len(starts)))
        self.setRange(xRange=(-0.5, len(antennas) - 0.5), yRange=(-0.5, n_tx - 0.5), padding=0)
        step = math.ceil(min(n_slots, len(antennas)) / (4 if len(starts) > 1 else 8))
        self.label_ticks("bottom", [(at, str(at % n_slots)) for at in range(len(antennas))
                                    if at % n_slots % step == 0])
        self.number_ticks("left", n_tx)
        self.getAxis("bottom").setLabel(f"Slot, in {len(starts)} frames" if len(starts) > 1
                                        else "Slot")


class Constellation(Panel):
    def __init__(self) -> None:
        super().__init__("Constellation", "In phase", "Quadrature")
        self._clouds = [self.add(pg.ScatterPlotItem(size=4, pen=None, brush=colour + "a0"))
                        for colour in _ANTENNAS]
        self.setAspectLocked()
        self.showGrid(x=True, y=True, alpha=0.15)

    def draw(self, status: Status, arrival: float) -> None:
        points, antennas = status["constellation"], status["decisions"]
        shown = (antennas >= 0) & np.isfinite(points)
        for index, cloud in enumerate(self._clouds):
            own = points[shown & (antennas % len(self._clouds) == index)]
            cloud.setData(own.real, own.imag)
        self.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6), padding=0)
        self.detail = "" if math.isnan(status["snr_db"]) else f"SNR {status['snr_db']:.1f} dB"


class Channel(Panel):
    _RANGE_DB = 30

    def __init__(self) -> None:
        super().__init__("Channel", "Transmit antenna (tx) and tap", "Receive antenna")
        self._image = self.add(pg.ImageItem(axisOrder="col-major"))
        self._image.setLookupTable(pg.ColorMap([0, 1], ["#ffffff", "#3d9bd6"]).getLookupTable())
        self._edges = self.add(pg.PlotCurveItem(pen="#555555", connect="pairs"))
        self._numbers: List[Any] = []
        self.detail = "Power gain in dB, against the strongest"

    def draw(self, status: Status, arrival: float) -> None:
        n_taps, n_rx, n_tx = status["csi"].shape
        gains = _decibels(np.abs(np.nan_to_num(status["csi"]).astype(complex)) ** 2)
        cells = np.maximum(gains - gains.max(), -99).transpose(2, 0, 1).reshape(-1, n_rx)
        self._image.setImage(cells, levels=(-self._RANGE_DB, 0))
        self._image.setRect(-0.5, -0.5, len(cells), n_rx)
        self._edges.setData((np.arange(n_tx) * n_taps - 0.5).repeat(2),
                            np.tile([-0.5, n_rx - 0.5], n_tx))
        self.setRange(xRange=(-0.5, len(cells) - 0.5), yRange=(-0.5, n_rx - 0.5), padding=0)
        self.number_ticks("left", n_rx)
        if len(cells) <= 4:
            ticks = [(float(at), f"tx {at // n_taps}, tap {at % n_taps}")
                     for at in range(len(cells))]
        else:
            ticks = [((tx + 0.5) * n_taps - 0.5, f"tx {tx}" if n_tx <= 4 else str(tx))
                     for tx in range(n_tx)]
        self.label_ticks("bottom", ticks)
        self.getAxis("bottom").setLabel("Transmit antenna (tx) and tap" if len(cells) <= 4 else
                                        f"Transmit antenna, each with taps 0 to {n_taps - 1}")
        if len(cells) <= 12 and n_rx <= 8:
            self._write(cells)

    def _write(self, cells: NDArray[Any]) -> None:
        while len(self._numbers) < cells.size:
            self._numbers.append(self.add(pg.TextItem(color="k", anchor=(0.5, 0.5))))
        for number, (place, gain) in zip(self._numbers, np.ndenumerate(cells)):
            number.setText(str(round(gain)))
            number.setPos(*place)
