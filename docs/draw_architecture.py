# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the picture of architecture.md.

    python3 docs/draw_architecture.py docs/images/architecture.png
"""
import sys
from typing import Any, Tuple

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

Point = Tuple[float, float]
C, CPP, PYTHON, PLAIN = "#d6e6f5", "#fbe3c8", "#dcefd6", "#f0f0f0"
LAYERS = [
    ("python/stim", "bindings, files, the lab, the monitor, gr_stim", PYTHON),
    ("lib/usrp", "the switch driver, the virtual USRP", CPP),
    ("lib/blocks", "streams, tags and messages", CPP),
    ("lib/simulate", "the air, Monte Carlo runs, theory", C),
    ("lib/receive", "sync, recovery, the loop, the diagnosis", C),
    ("lib/burst", "the air format, pulses, the transmitter", C),
    ("lib/code", "CRC, scrambler, codes and decoders", C),
    ("lib/detect", "detectors: priors in, soft bits out", C),
    ("lib/signal", "schemes, the mapper, framing, fading", C),
    ("lib/simd", "one vector type, random numbers", C),
    ("lib/base", "errors, memory", C)]


def box(axes: Any, middle: Point, width: float, colour: str, text: str = "") -> None:
    axes.add_patch(FancyBboxPatch((middle[0] - width / 2, middle[1] - 0.3), width, 0.6,
                                  boxstyle="round,pad=0.08", facecolor=colour, edgecolor="gray"))
    axes.text(*middle, text, ha="center", va="center")


def arrow(axes: Any, *points: Point) -> None:
    axes.plot(*zip(*points[:-1]), color="black", linewidth=1)
    axes.annotate("", points[-1], points[-2],
                  arrowprops={"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0})


def draw_layers(axes: Any) -> None:
    axes.set_title("Each layer uses only those below it\n(blue is C, orange C++, green Python)")
    for row, (folder, job, colour) in enumerate(LAYERS):
        box(axes, (5, row), 9.6, colour)
        axes.text(0.4, row, folder, va="center", weight="bold")
        axes.text(3.1, row, job, va="center")


def draw_flow(axes: Any) -> None:
    axes.set_title("A burst's way through the receiver\n(each step with its files in lib/receive)")
    steps = [(0, "samples", PLAIN), (1.25, "search (bands, search)", C),
             (2.5, "acquire (acquire, refine)", C), (3.75, "header (header_reader)", C),
             (5, "hard decisions (track, decoder)", C), (6.5, "whiten and track (recovery)", C),
             (7.75, "detect, decode (decoding_loop)", C), (10, "packet", PLAIN)]
    for (row, text, colour), after in zip(steps, [*steps[1:], None]):
        box(axes, (5, row), 5.4, colour, text)
        if after:
            arrow(axes, (5, row + 0.38), (5, after[0] - 0.38))
    arrow(axes, (2.2, 5), (1.5, 5), (1.5, 10), (2.2, 10))
    arrow(axes, (7.8, 7.75), (8.5, 7.75), (8.5, 6.5), (7.8, 6.5))
    axes.text(1.3, 7.5, "the CRC holds", rotation=90, ha="right", va="center")
    axes.text(5.2, 5.75, "it does not", va="center")
    axes.text(8.65, 7.1, "next\npass", va="center")
    axes.text(5.2, 8.9, "the CRC holds, or\nnothing improves", va="center")


def main(path: str) -> None:
    figure = Figure(figsize=(11, 5.6), layout="constrained")
    for axes, draw in zip(figure.subplots(1, 2), (draw_layers, draw_flow)):
        draw(axes)
        axes.set(xlim=(0, 10), ylim=(10.6, -0.6))
        axes.axis("off")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main(sys.argv[1])
