# SPDX-License-Identifier: GPL-3.0-or-later
"""The STIM Link Monitor. Qt is imported only when one is made."""
import collections
import time
from typing import Any, Deque, Tuple

import pmt
from gnuradio import gr


class link_monitor(gr.basic_block):
    """Shows the messages of packet_rx's status port. `widget` is the window, a QWidget.

    A QApplication must exist first, as it does in every QT GUI flowgraph.
    """

    def __init__(self, title: str = "") -> None:
        from .window import Window
        gr.basic_block.__init__(self, "link_monitor", None, None)
        # The window draws at its own pace, and skips what it has no time for.
        self._inbox: Deque[Tuple[float, Any]] = collections.deque(maxlen=8)
        self.widget = Window(self._inbox, str(title))
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._take)

    def _take(self, message: Any) -> None:
        self._inbox.append((time.monotonic(), message))
