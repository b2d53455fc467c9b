# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the packet errors of each code, through the whole modem, beside STIM's limits.

Usage: python3 compare_codes.py [FILE.png [PACKETS]]. A point takes at most PACKETS packets. The
figure is that of docs/codes.md.
"""
import sys
from typing import Any, Dict, List

import numpy as np
from gnuradio import stim
from matplotlib.figure import Figure

N_RX = 2
LOWEST = 0.01  # error rate to draw
COLOURS = {"ra": "#d55e00", "conv": "#0072b2", "ldpc": "#00805e"}


def draw_limits(axes: Any, code_rate: str, snr_db: range, n_channels: int) -> None:
    rows = stim.information(stim.Scheme(), N_RX, snr_db, code_rate=code_rate, n_channels=n_channels)
    for key, label, dashes in (("joint_outage", "limit with a loop", "-"),
                               ("bitwise_outage", "limit of one pass", ":")):
        axes.plot(snr_db, [row[key] or np.nan for row in rows], dashes, color="black", label=label)


def draw_code(axes: Any, fmt: stim.PacketFormat, snr_db: range, one_pass: bool = False,
              **settings: Any) -> None:
    rows: List[Dict[str, Any]] = []
    while len(rows) < len(snr_db) and (not rows or rows[-1]["fer"] > LOWEST):
        rows += stim.ber(fmt, N_RX, snr_db=snr_db[len(rows)], min_errors=200,
                         passes=1 if one_pass else None, **settings)
    axes.plot(snr_db[:len(rows)], [row["fer"] or np.nan for row in rows],
              "x--" if one_pass else "o-", color=COLOURS[fmt.fec], markersize=4,
              label=fmt.fec + ", one pass" * one_pass)


def draw(most_packets: int) -> Figure:
    figure = Figure(figsize=(10, 4), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    for axes, rate, size, snr_db, codes in ((left, "1/2", 238, range(0, 11, 2), COLOURS),
                                            (right, "3/4", 360, range(3, 12, 2), ("ra", "ldpc"))):
        draw_limits(axes, rate, snr_db, most_packets)
        for fec in codes:
            fmt = stim.PacketFormat(fec=fec, code_rate=rate)
            for one_pass in (False, True) if fec == "conv" else (False,):
                draw_code(axes, fmt, snr_db, one_pass, packet_size=size, max_frames=most_packets)
        axes.set(title=f"Rate {rate}, {size} bytes, {N_RX} receive antennas", xlabel="SNR, dB",
                 yscale="log", ylim=(LOWEST, 1))
        axes.grid(which="both", alpha=0.3)
    left.set_ylabel("Packet error rate")
    right.legend(*left.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


if __name__ == "__main__":
    draw(int(sys.argv[2]) if sys.argv[2:] else 2000).savefig(
        sys.argv[1] if sys.argv[1:] else "codes.png", dpi=110)
