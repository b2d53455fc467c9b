# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's five result figures, and its gains at a bit error rate of 1e-4."""
import math
from typing import Any, Callable, Dict, Iterator, List, NamedTuple, Optional

from .._scheme import Scheme
from . import plots, scheme_plots
from .results import Point
from .sweep import ber

TARGET = 1e-4
BASELINE = "ofdm:qam8"


class Study(NamedTuple):
    name: str
    n_slots: int
    paper_gains: Dict[str, Optional[float]]  # over the baseline, where the paper gives a number


STUDIES = (
    Study("ml_n6", 6, {"ml": 6.0, "ep": None, "ofdm:qam4": 4.8}),
    Study("ssd_n8", 8, {"2ssd": 3.7, "3ssd": 4.7, "ep": None, "ml": None}),
    Study("ssd_n12", 12, {"2ssd": None, "3ssd": None, "ep": None, "ml": None}),
)


def draw_rates(path_for: Callable[[str], str]) -> None:
    figure, (axes,) = plots.new_figure()
    scheme_plots.draw_rate_against_k(
        axes, [Scheme(2, 128, 114, 4, name) for name in ("bpsk", "qam4", "qam8", "qam16")])
    plots.save(figure, path_for("rate_against_k"))
    figure, (axes,) = plots.new_figure()
    scheme_plots.draw_gain_against_n(
        axes, [Scheme(n_tx, modulation=name)
               for n_tx, name in ((2, "bpsk"), (2, "qam4"), (2, "qam16"), (4, "qam4"))])
    plots.save(figure, path_for("gain_against_n"))


def measure(study: Study, seed: int) -> Iterator[Point]:
    """In steps of 1 dB, until each curve is well below the target."""
    scheme = Scheme(n_slots=study.n_slots, n_used=study.n_slots - 1)
    detectors = [*study.paper_gains, BASELINE]
    snr_db = 0
    while detectors:
        points = ber(scheme, 4, detectors, snr_db, seed=seed, min_errors=4000,
                     max_frames=50_000_000 // scheme.bits_per_frame)
        yield from points
        detectors = [point["detector"] for point in points if point["ber"] > 0.3 * TARGET]
        snr_db += 1


def snr_at_target(points: List[Point], detector: str) -> float:
    curve = [point for point in points if point["detector"] == detector]
    above, below = next(pair for pair in zip(curve, curve[1:]) if pair[1]["ber"] <= TARGET)
    share = math.log(above["ber"] / TARGET) / math.log(above["ber"] / below["ber"])
    return float(above["snr_db"] + share * (below["snr_db"] - above["snr_db"]))


def gains(study: Study, points: List[Point]) -> Iterator[Dict[str, Any]]:
    baseline = snr_at_target(points, BASELINE)
    for detector in (BASELINE, *study.paper_gains):
        snr_db = snr_at_target(points, detector)
        yield {"n_slots": study.n_slots, "n_used": study.n_slots - 1, "detector": detector,
               "snr_db": round(snr_db, 2), "gain_db": round(baseline - snr_db, 2),
               "paper_gain_db": study.paper_gains.get(detector)}
