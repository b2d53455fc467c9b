# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends the paper's example frame through gr-stim's blocks, and draws each step.

Usage: python3 one_frame.py [FOLDER]. The figures are those of docs/stim.md.
"""
import pathlib
import sys
from typing import Any, Dict, NamedTuple, Sequence

import numpy as np
import pmt
from gnuradio import blocks, gr, stim
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

BITS = [int(bit) for bit in "0110101" "001" "01001111000110"]
SCHEME = stim.Scheme(n_tx=2, n_slots=8, n_used=7, n_taps=2, modulation="qam4")
N, PREFIX, SPS, N_RX, SNR_DB = SCHEME.n_slots, SCHEME.n_taps - 1, 32, 2, 12
COLOURS = {"antenna": "#0072b2", "index": "#d55e00", "symbol": "#00805e"}
TINTS = {"antenna": "#d6e9f5", "index": "#fae0cc", "symbol": "#d3efe5"}


class Steps(NamedTuple):
    """What the blocks put out. An array with two axes is [antenna][time]."""

    grid: NDArray[Any]  # with the prefix
    chain: NDArray[Any]
    select: NDArray[Any]
    radiated: NDArray[Any]
    received: NDArray[Any]
    estimates: NDArray[Any]
    llr: NDArray[Any]


def run_link() -> Steps:
    graph = gr.top_block()

    def record(block: Any, n_ports: int, kind: Any = blocks.vector_sink_c) -> Any:
        sinks = [kind() for _ in range(n_ports)]
        for port, sink in enumerate(sinks):
            graph.connect((block, port), sink)
        return sinks

    def join(source: Any, sink: Any, n_ports: int) -> Any:
        for port in range(n_ports):
            graph.connect((source, port), (sink, port))
        return sink

    framer = stim.cpsc_framer_cc(SCHEME)
    graph.connect(blocks.vector_source_b(BITS), stim.mapper_bc(SCHEME), framer)
    shaper = join(framer, stim.pulse_shaper_cc(stim.PacketFormat(SCHEME, SPS)), 1)
    rf_switch = join(shaper, stim.antenna_switch_cc(SCHEME, SPS), 1)
    switch = join(framer, stim.antenna_switch_cc(SCHEME), 1)
    channel = join(switch, stim.channel_cc(SCHEME, N_RX, SNR_DB, seed=1), SCHEME.n_tx)
    deframer = join(channel, stim.cpsc_deframer_cc(SCHEME, N_RX), N_RX)
    sinks = [record(switch, SCHEME.n_tx), record(shaper, 1), record(rf_switch, SCHEME.n_tx),
             record(deframer, N_RX),
             record(join(deframer, stim.equalizer_cc(SCHEME, N_RX), N_RX), SCHEME.n_tx),
             record(join(deframer, stim.detector_cf(SCHEME, N_RX, "ml"), N_RX), 1,
                    blocks.vector_sink_f)]
    graph.run()
    grid, chain, radiated, received, estimates, llr = (
        np.array([sink.data() for sink in group]) for group in sinks)
    (tag,) = (tag for tag in sinks[1][0].tags() if str(tag.key) == "antenna_switch")
    return Steps(grid, chain[0], pmt.to_python(tag.value), radiated, received, estimates, llr[0])


def fields() -> Dict[str, slice]:
    """Where each kind of bit stands in the frame."""
    sizes = stim.rates(SCHEME)
    ends = np.cumsum([0] + [sizes[f"{kind}_bits"] for kind in COLOURS])
    return {kind: slice(start, end) for kind, start, end in zip(COLOURS, ends, ends[1:])}


def digits(bits: Sequence[int]) -> str:
    return "".join(map(str, bits))


def qam4_name(symbol: complex) -> str:
    return f"{np.sign(symbol.real):.0f}{'+' if symbol.imag > 0 else '-'}j".replace("-", "−")


def write(axes: Any, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, **{"ha": "center", "va": "center", "fontsize": 10, **style})


def cell(axes: Any, x: float, y: float, text: str, fill: str, width: float = 1,
         height: float = 0.6) -> None:
    axes.add_patch(Rectangle((x - width / 2, y - height / 2), width, height, facecolor=fill,
                             edgecolor="0.35", linewidth=0.8))
    write(axes, x, y, text, fontsize=11)


def draw_mapping(steps: Steps) -> Figure:
    figure = Figure(figsize=(8.4, 4.3), layout="constrained")
    axes = figure.add_subplot(xlim=(-3.7, N - 0.4), ylim=(-1.75, 4.35))
    axes.axis("off")
    left, step = -PREFIX - 0.5, (N + PREFIX) / len(BITS)
    for kind, field in fields().items():
        for i in range(field.start, field.stop):
            cell(axes, left + (i + 0.5) * step, 3.6, str(BITS[i]), TINTS[kind], step, 0.5)
        write(axes, left + (field.start + field.stop) / 2 * step, 4.1,
              f"{field.stop - field.start} {kind} bits", color=COLOURS[kind])

    antenna_bits, index_bits, symbol_bits = (BITS[field] for field in fields().values())
    used = np.flatnonzero(steps.grid[:, PREFIX:].any(axis=0)).tolist()
    for slot in range(N):
        write(axes, slot, 2.7, "used" if slot in used else "silent", color=COLOURS["index"],
              weight="normal" if slot in used else "bold")
        write(axes, slot, 0.95, f"slot {slot}", color="0.3", fontsize=9)
    for place, slot in enumerate(used):
        write(axes, slot, 2.15, str(antenna_bits[place]), color=COLOURS["antenna"], fontsize=11)
        write(axes, slot, 1.6, digits(symbol_bits[2 * place:2 * place + 2]),
              color=COLOURS["symbol"], fontsize=11)
    for (antenna, column), symbol in np.ndenumerate(steps.grid):
        fill = "white" if not symbol else TINTS["symbol"] if column >= PREFIX else "0.88"
        cell(axes, column - PREFIX, 0.4 - 0.6 * antenna, qam4_name(symbol) if symbol else "", fill)

    write(axes, -1, 0.95, "prefix", color="0.3", fontsize=9)
    axes.annotate("", (-1, -0.52), (N - 1, -0.52), arrowprops={
        "arrowstyle": "->", "color": "0.3", "connectionstyle": "bar,fraction=-0.045"})
    write(axes, N / 2 - 1, -1.35, "The cyclic prefix is a copy of the last slot, and is sent first",
          color="0.3")
    for y, text, colour in ((3.6, f"{len(BITS)} bits", "black"),
                            (2.7, f"Which slots? Pattern {digits(index_bits)}", COLOURS["index"]),
                            (2.15, "Which antenna?", COLOURS["antenna"]),
                            (1.6, "Which symbol?", COLOURS["symbol"]),
                            (0.4, "Antenna 0", "black"), (-0.2, "Antenna 1", "black")):
        write(axes, -3.65, y, text, ha="left", color=colour)
    return figure


def draw_switching(steps: Steps) -> Figure:
    figure = Figure(figsize=(8.4, 5.4), layout="constrained")
    diagram, *rows = figure.subplots(5, 1, height_ratios=[2.1, 1, 0.7, 1, 1])
    diagram.set(xlim=(0, 10), ylim=(-1.35, 0.95))
    diagram.axis("off")
    arrow: Dict[str, Any] = {"arrowstyle": "->", "color": "0.2", "shrinkA": 0, "shrinkB": 0}
    for i, name in enumerate(("Mapper,\nprefix", "Pulse\nshaper", "One RF\nchain", "RF\nswitch")):
        cell(diagram, 1.4 + 2 * i, 0.2, name, "0.95", 1.4, 1.1)
        diagram.annotate("", (0.7 + 2 * i, 0.2), (0.1 + 2 * i, 0.2), arrowprops=arrow)
    write(diagram, 0.3, 0.45, "bits")
    for antenna, y in enumerate((0.5, -0.1)):
        diagram.annotate("", (8.7, y), (8.1, y), arrowprops=arrow)
        write(diagram, 8.8, y, f"Antenna {antenna}", ha="left")
    diagram.plot([1.4, 1.4, 7.4], [-0.35, -0.8, -0.8], color=COLOURS["antenna"], linewidth=1)
    diagram.annotate("", (7.4, -0.35), (7.4, -0.8),
                     arrowprops={**arrow, "color": COLOURS["antenna"]})
    write(diagram, 4.4, -1.05, "select line", color=COLOURS["antenna"])

    time = (np.arange(len(steps.chain)) + 0.5) / SPS - PREFIX - 0.5
    edges = np.arange(-PREFIX, N + 1) - 0.5
    for axes, samples in zip(rows[:1] + rows[2:], (steps.chain, *steps.radiated)):
        axes.plot(time, samples.real, color="black", linewidth=1.2, label="I")
        axes.plot(time, samples.imag, "--", color=COLOURS["symbol"], linewidth=1.2, label="Q")
        axes.set(yticks=[], ylim=1.2 * np.abs(steps.chain.real).max() * np.array([-1, 1]))
    rows[0].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    rows[1].stairs(steps.select, edges, baseline=None, color=COLOURS["antenna"], linewidth=1.6)
    rows[1].set(yticks=[0, 1], ylim=(-0.3, 1.3))
    for axes, name in zip(rows, ("RF chain", "Select line", "Antenna 0", "Antenna 1")):
        axes.set(xlim=edges[[0, -1]], xticks=[])
        axes.set_ylabel(name, rotation=0, ha="right", va="center")
        for edge in edges:
            axes.axvline(edge, color="0.85", linewidth=0.7, zorder=0)
    rows[-1].set_xticks(range(-PREFIX, N), ["prefix"] * PREFIX + [f"slot {t}" for t in range(N)])
    return figure


def draw_detection(steps: Steps) -> Figure:
    figure = Figure(figsize=(8.4, 6), layout="constrained")
    *grids, bars = figure.subplots(4, 1, height_ratios=[1, 1, 1, 2.2])
    for axes, values, side, title in zip(
            grids, (steps.grid[:, PREFIX:], steps.received, steps.estimates), ("Tx", "Rx", "Tx"),
            ("Magnitudes sent", f"Received through {SCHEME.n_taps} taps at {SNR_DB} dB",
             "The linear MMSE estimate of what was sent")):
        sizes = np.abs(values)
        axes.imshow(sizes, cmap="Greys", vmin=0, vmax=2 * sizes.max(), aspect="auto")
        for (antenna, slot), size in np.ndenumerate(sizes):
            write(axes, slot, antenna, f"{size:.1f}")
        axes.set_yticks(range(len(sizes)), [f"{side} antenna {i}" for i in range(len(sizes))])
        axes.set_xticks([])
        axes.set_title(title, loc="left", fontsize=10)
    grids[-1].set_xticks(range(N), [f"slot {t}" for t in range(N)])
    for kind, field in fields().items():
        bars.bar(range(len(BITS))[field], steps.llr[field], color=COLOURS[kind],
                 label=f"{kind} bits")
    bars.axhline(0, color="black", linewidth=0.8)
    bars.set_xticks(range(len(BITS)), [str(int(value > 0)) for value in steps.llr])
    bars.set(xlim=(-0.6, len(BITS) - 0.4), ylabel="ln P(1) / P(0)", xlabel="The bits decided")
    bars.set_title("The ML detector's soft bits", loc="left", fontsize=10)
    bars.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncol=3, frameon=False, fontsize=9)
    return figure


def main(folder: pathlib.Path) -> None:
    steps = run_link()
    folder.mkdir(parents=True, exist_ok=True)
    for name, draw in (("mapping", draw_mapping), ("switching", draw_switching),
                       ("detection", draw_detection)):
        draw(steps).savefig(folder / f"stim_{name}.png", dpi=110)
    print("sent    ", digits(BITS))
    print("detected", digits((steps.llr > 0).astype(int).tolist()))


if __name__ == "__main__":
    main(pathlib.Path(sys.argv[1] if len(sys.argv) > 1 else "."))
