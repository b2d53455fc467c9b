# SPDX-License-Identifier: GPL-3.0-or-later
"""The link monitor's window, off screen. Qt gets a process of its own."""
import os
import sys

from support import command


def look_at_the_window():
    import numpy as np
    import pmt
    from faults import FAULTS, LINKS, Link
    from gnuradio import stim
    from PyQt5 import QtWidgets
    application = QtWidgets.QApplication([])

    for settings in ({"n_rx": 1}, LINKS["4 x 4, three taps"]):
        link, monitor = Link(1, **settings), stim.link_monitor("<b>Mine")
        window, receiver = monitor.widget, stim.Receiver(link.fmt, link.n_rx)
        window._timer.stop()  # the test keeps the time

        def show(message, now):
            monitor._inbox.append((now, message))
            window.refresh(now)
            application.processEvents()
            assert not window.grab().isNull()
            return [panel.stale for panel in window.of_samples + window.of_packets]

        def hear(samples, now):
            receiver.push(samples)
            receiver.flush()
            return show(receiver._native.status(), now)

        assert window.banner.text().startswith("<b>Mine: No status has come")
        for stranger in (pmt.PMT_T, pmt.cons(pmt.make_dict(), pmt.make_u8vector(3, 0))):
            assert all(show(stranger, 0)) and "not a receiver's status" in window.banner.text()
        assert hear(np.zeros((0, link.n_rx)), 1) == [False] * 3 + [True] * 3
        assert not any(hear(link.air(), 2)) and "Packets arrive" in window.banner.text()
        assert "10 good" in window.of_samples[2].detail
        assert hear(link.noise(), 10) == [False] * 3 + [True] * 3
        assert "no signal" in window.banner.text()
        assert "(8 s old)" in window.of_packets[1].getPlotItem().titleLabel.text
        for now, fault in enumerate(("clipping", "dead_antenna", "bad_samples"), 11):
            hear(np.tile(FAULTS[fault](link), (3, 1)), now)
            assert window.banner.text() == "<b>Mine: " + window.status["diagnosis"]
            assert window.status["cause"] == fault, (settings, window.banner.text())
            assert ("Clipped" in window.of_samples[0].detail) == (fault == "clipping")
        window.refresh(20)
        assert "no samples for 7 s" in window.banner.text()
        assert all(panel.stale for panel in window.of_samples + window.of_packets)


def test_the_window_follows_the_link_and_shows_what_is_stale():
    done = command(sys.executable, "-W", "error::RuntimeWarning", __file__,
                   env={"XDG_RUNTIME_DIR": os.getcwd()})
    assert "Warning" not in done.stderr


def test_without_qt_the_monitor_says_what_it_needs():
    done = command(sys.executable, "-c", """
import os
import sys
from gnuradio import stim
assert "PyQt5" not in sys.modules
try:
    stim.link_monitor()
except RuntimeError as error:
    print(error)
""")
    assert "Generate Options" in done.stdout


if __name__ == "__main__":
    look_at_the_window()
