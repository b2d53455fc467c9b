# SPDX-License-Identifier: GPL-3.0-or-later
"""What a display shows of received packets."""
from typing import Any

import numpy as np
import pmt
from gnuradio import gr


class packet_probe(gr.basic_block):
    """Takes a receiver's PDUs on 'in' and 'damaged', and keeps a summary for a label.

    For each one it gives the magnitudes of the channel, [tap][rx][tx], as a PDU on 'channel'.
    """

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "packet_probe", None, None)
        self._good = self._damaged = 0
        self._last = ""
        self.message_port_register_out(pmt.intern("channel"))
        for port, handler in (("in", self._take_good), ("damaged", self._take_damaged)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def summary(self) -> str:
        """The packet counts, and the last packet's SNR and carrier offset."""
        return f"{self._good} good, {self._damaged} damaged{self._last}"

    def _take_good(self, pdu: Any) -> None:
        self._good += 1
        self._show(pdu)

    def _take_damaged(self, pdu: Any) -> None:
        self._damaged += 1
        self._show(pdu)

    def _show(self, pdu: Any) -> None:
        meta = pmt.to_python(pmt.car(pdu)) if pmt.is_pair(pdu) else None
        if not isinstance(meta, dict) or not {"snr_db", "cfo", "csi"} <= set(meta):
            self._last = "; the last PDU was not from a STIM receiver"
            return
        self._last = f"; SNR {meta['snr_db']:.1f} dB; carrier offset {meta['cfo']:+.2%} of the symbol rate"
        gains = np.abs(meta["csi"]).tolist()
        self.message_port_pub(pmt.intern("channel"),
                              pmt.cons(pmt.make_dict(), pmt.init_f32vector(len(gains), gains)))
