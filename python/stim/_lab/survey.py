# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases of docs/comparison.md: the default scheme against its rivals, in many conditions."""
from typing import Any, Dict, Iterator, List, NamedTuple, Optional, Sequence

from .._fading import Fading
from .._scheme import PacketFormat, Scheme
from . import contest_plots, plots, rivals
from .contest import PACKET_SIZE, Contest, Rules
from .journal import Journal
from .results import Point

_PULSE = "half_sine"  # the narrowest that a switch can carry
_CHANNELS = (Fading(), Fading(profile="tdl-a", delay_spread=0.2))
_BIT_ERRORS_A_PACKET_ERROR = 10  # for intervals of about the same width


class Study(NamedTuple):
    name: str
    title: str
    code_rate: Optional[str]
    whole_modem: bool = False
    match: str = "symbol_rate"
    channels: Sequence[Fading] = _CHANNELS


STUDIES = (
    Study("uncoded", "Uncoded", None),
    Study("coded", "Rate 1/2", "1/2"),
    Study("high_rate", "Rate 3/4", "3/4", channels=_CHANNELS[:1]),
    Study("modem", "Rate 1/2, whole modems", "1/2", True),
    Study("uncoded_band", "Uncoded, equal bandwidth", None, False, "bandwidth", _CHANNELS[:1]),
    Study("modem_band", "Rate 1/2, whole modems, equal bandwidth", "1/2", True, "bandwidth",
          _CHANNELS[:1]),
)


class Case(NamedTuple):
    study: Study
    fading: Fading
    n_rx: int


CASES = tuple(Case(study, fading, n_rx) for study in STUDIES for fading in study.channels
              for n_rx in (1, 2, 4))


class Survey:
    """The cases share a journal, so what two of them have in common is measured once."""

    def __init__(self, seed: int, min_errors: int, workers: Optional[int]) -> None:
        self._seed, self._min_errors, self._workers = seed, min_errors, workers
        self.journal = Journal(None, "")

    def contest(self, case: Case, whole_modem: bool = False) -> Contest:
        study, errors = case.study, self._min_errors
        settings: Dict[str, Any] = {"min_errors": _BIT_ERRORS_A_PACKET_ERROR * errors,
                                    "max_frames": 10 ** 10}
        fmt, rules = PacketFormat(Scheme(), pulse=_PULSE), Rules("ber", 1e-4, match=study.match)
        if study.code_rate:
            settings.update(min_errors=errors, max_frames=100 * errors, packet_size=PACKET_SIZE,
                            perfect_sync=not whole_modem)
            fmt = PacketFormat(Scheme(), pulse=_PULSE, fec="ra", code_rate=study.code_rate)
            rules = Rules("fer", 0.1, True, match=study.match)
        contest = Contest(fmt, case.n_rx, rules, self._workers, seed=self._seed, fading=case.fading,
                          **settings)
        contest.journal = self.journal
        return contest

    def rows(self, case: Case) -> Iterator[Point]:
        """A whole modem takes the constellation and code that are best with perfect sync."""
        study = case.study
        ideal, contest = self.contest(case), self.contest(case, study.whole_modem)
        for link in contest.links():
            fmt = ideal.pick(link)
            if study.whole_modem and case.fading.profile and not fmt.switchable:
                # A wide pulse resolves echoes between the symbols, and a rival may use one too.
                wide = PacketFormat(fmt.scheme, fmt.sps, _PULSE, fmt.fec, fmt.code_rate)
                fmt = contest.pick(link, [fmt, wide])
            yield {"study": study.name, **contest.need(link, fmt)}


def channel_name(row: Point) -> str:
    return str(row["channel"]).split(";")[0]


def _draw_study(axes: Any, study: Study, rows: List[Point]) -> None:
    ours = [row for row in rows if row["link"] == "stim"]
    for link in list(rivals.LINKS)[1:]:
        pairs = zip(ours, (row for row in rows if row["link"] == link))
        gains = [None if None in (stim["needed_ebn0_db"], rival["needed_ebn0_db"])
                 else rival["needed_ebn0_db"] - stim["needed_ebn0_db"] for stim, rival in pairs]
        axes.plot(range(len(gains)), gains, label=rivals.LINKS[link],
                  **{**contest_plots.look_of(link), "linestyle": "none", "markersize": 7,
                     "markerfacecolor": "none", "markeredgewidth": 1.4})
    axes.axhline(0, color="black", linewidth=1)
    axes.set_xticks(range(len(ours)), [f"{row['n_rx']}\n{channel_name(row)}" for row in ours],
                    fontsize=8)
    axes.set_xlim(-0.5, len(ours) - 0.5)
    axes.set_title(study.title, fontsize=9)
    axes.grid(axis="y", color="0.85", linewidth=0.6)


def draw(rows: Sequence[Point]) -> Any:
    """The Eb/N0 that each rival needs, less STIM's."""
    figure = plots.new_figure()[0]
    figure.clear()
    figure.set_size_inches(10.5, 6.4)
    panels = figure.subplots(2, 3, sharey="row")
    measured = [study for study in STUDIES if any(row["study"] == study.name for row in rows)]
    for axes, study in zip(panels.ravel(), measured):
        _draw_study(axes, study, [row for row in rows if row["study"] == study.name])
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="upper right", fontsize=8,
                  bbox_to_anchor=(0.99, 0.95), title="Gain over", title_fontsize=8)
    figure.supxlabel("Receive antennas, and the channel", fontsize=10)
    figure.supylabel("STIM's gain in Eb/N0 (dB)", fontsize=10)
    return figure
