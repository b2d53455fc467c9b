# SPDX-License-Identifier: GPL-3.0-or-later
"""What a display shows of received packets."""
from typing import Any

import numpy as np
import pmt
from gnuradio import gr


class packet_probe(gr.basic_block):
    """Takes a receiver's PDUs on 'in' and 'damaged', and gives two messages for each.

    'channel' is a PDU of the magnitudes of the taps, [tap][rx][tx]. 'summary' is a pair whose
    value is a dict: the counts `packets` and `crcs_failed`, and the packet's `snr_db` and `cfo`.
    """

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "packet_probe", None, None)
        self._counts = {"packets": 0, "crcs_failed": 0}
        for port in ("channel", "summary"):
            self.message_port_register_out(pmt.intern(port))
        for port, handler in (("in", self._take_good), ("damaged", self._take_damaged)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

    def _take_good(self, pdu: Any) -> None:
        self._show(pdu, "packets")

    def _take_damaged(self, pdu: Any) -> None:
        self._show(pdu, "crcs_failed")

    def _show(self, pdu: Any, count: str) -> None:
        meta = pmt.to_python(pmt.car(pdu)) if pmt.is_pair(pdu) else None
        if not isinstance(meta, dict) or not {"snr_db", "cfo", "csi"} <= set(meta):
            gr.logger(self.alias()).warn("dropped a message that is not a STIM receiver's PDU")
            return
        self._counts[count] += 1
        gains = np.abs(meta["csi"]).tolist()
        summary = {**self._counts, "snr_db": meta["snr_db"], "cfo": meta["cfo"]}
        self.message_port_pub(pmt.intern("channel"),
                              pmt.cons(pmt.make_dict(), pmt.init_f32vector(len(gains), gains)))
        self.message_port_pub(pmt.intern("summary"),
                              pmt.cons(pmt.intern("summary"), pmt.to_pmt(summary)))
