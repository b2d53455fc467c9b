# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver's status, from the message that the C++ side makes of it."""
import re
from typing import Any, Dict

import pmt

Status = Dict[str, Any]


def from_message(message: Any) -> Status:
    """A message from packet_rx's status port, as the dict that Receiver.status describes."""
    status = pmt.to_python(message)
    if not isinstance(status, dict) or not {"cause", "diagnosis", "constellation"} <= set(status):
        raise ValueError("the message is not a STIM receiver's status")
    n_rx = len(status["level_db"])
    status["excerpt"] = status["excerpt"].reshape(n_rx, -1).T
    status["csi"] = status["csi"].reshape(-1, n_rx, status["n_tx"])
    for key in ("decisions", "constellation"):
        status[key] = status[key].reshape(-1, status["n_slots"])
    return status


def sentence(status: Status) -> str:
    """The diagnosis for the command line: its settings are flags, and it can follow a colon."""
    text = re.sub(r"\b([a-z_]+)=", lambda found: f"--{found[1].replace('_', '-')} ",
                  status["diagnosis"])
    return (text if text.startswith("I ") else text[0].lower() + text[1:]).rstrip(".")
