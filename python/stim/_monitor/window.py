# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's window: a sentence above six panels."""
import time
from typing import Any, Deque, Optional, Tuple

from PyQt5 import QtCore, QtWidgets

from .._status import Status, from_message
from . import panels

_REDRAW_MS = 250
_STALE_SECONDS = 3
_GOOD, _WARNING, _BAD, _STALE = "#c9ecd0", "#ffe9a8", "#f8c9c4", "#dddddd"
_NO_STATUS = ("No status has come yet. Connect the receiver's status port to this block, and check "
              "that the source gives samples.")
_STRANGER = ("These messages are not a receiver's status. Connect the status port of a STIM Packet "
             "Receiver to this block.")


class Window(QtWidgets.QWidget):
    """Draws the (time, message) pairs that another thread leaves in `inbox`."""

    def __init__(self, inbox: Deque[Tuple[float, Any]], title: str) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise RuntimeError("the link monitor needs a QApplication; in GNU Radio Companion, set "
                               "Generate Options to QT GUI")
        super().__init__()
        self._inbox, self._title = inbox, f"{title}: " if title else ""
        self._excuse = _NO_STATUS
        self.status: Optional[Status] = None
        self._status_time = 0.0
        self._packet_time: Optional[float] = None

        self.banner = QtWidgets.QLabel()
        self.banner.setWordWrap(True)
        self.banner.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.banner.setTextInteractionFlags(QtCore.Qt.TextInteractionFlag.TextSelectableByMouse)
        self.banner.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.of_samples = [panels.Levels(), panels.Spectrum(), panels.Counts()]
        self.of_packets = [panels.Decisions(), panels.Constellation(), panels.Channel()]
        policy = self.sizePolicy()
        policy.setVerticalStretch(1)  # spare room goes to the plots, and not to sliders beside them
        self.setSizePolicy(policy)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.banner, 0, 0, 1, 3)
        for row, shown in enumerate((self.of_samples, self.of_packets), 1):
            grid.setRowStretch(row, 1)
            for column, panel in enumerate(shown):
                grid.setColumnStretch(column, 1)
                grid.addWidget(panel, row, column)

        self._timer = QtCore.QTimer(self)
        # Not a lambda: if another thread's garbage collection frees this widget, the timer may fire
        # once more, and calling a collected closure crashes Python.
        self._timer.timeout.connect(self._tick)
        self._timer.start(_REDRAW_MS)
        self._tick()

    def _tick(self) -> None:
        self.refresh(time.monotonic())

    def refresh(self, now: float) -> None:
        """Takes the messages that wait, and marks what has grown old by `now`."""
        while self._inbox:
            self._take(*self._inbox.popleft())
        age = None if self.status is None else now - self._status_time
        packet_age = None if self._packet_time is None else now - self._packet_time
        for shown, seconds in ((self.of_samples, age), (self.of_packets, packet_age)):
            for panel in shown:
                panel.set_age(seconds if seconds is None or seconds > _STALE_SECONDS else 0)
        if self.status is None or age is None:
            self._announce(self._excuse, _STALE)
        elif age > _STALE_SECONDS:
            self._announce(f"The receiver has had no samples for {age:.0f} s. Before that: "
                           + self.status["diagnosis"], _STALE)
        else:
            colour = _GOOD if self.status["cause"] == "ok" else _WARNING
            self._announce(self.status["diagnosis"], colour if self.status["working"] else _BAD)

    def _take(self, arrival: float, message: Any) -> None:
        try:
            status = from_message(message)
        except ValueError:
            self._excuse = _STRANGER
            return
        self.status, self._status_time = status, arrival
        has_packet = len(status["decisions"]) > 0
        if has_packet:
            self._packet_time = arrival
        for panel in self.of_samples + (self.of_packets if has_packet else []):
            panel.draw(status, arrival)

    def _announce(self, text: str, colour: str) -> None:
        self.banner.setText(self._title + text)
        style = f"background: {colour}; color: black; font-weight: bold; padding: 0 10px"
        if style != self.banner.styleSheet():
            self.banner.setStyleSheet(style)
