# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files, plots, and what gr_stim rate says of a signal."""
import csv
import math
import pathlib
import shutil

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._lab import results
from in_process import call
from matplotlib.figure import Figure
from scipy.io import loadmat
from support import ROOT, command, gaussian

SCHEME = stim.Scheme()
DATA = ROOT / "python/tests/data"
QUICK = {"snr_db": [0, 3], "max_frames": 50, "workers": 1}


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def curves(figure):
    return [(list(line.get_xdata()), list(line.get_ydata()))
            for line in figure.axes[0].get_legend_handles_labels()[0]]


@pytest.mark.parametrize("ending", ["csv", "tsv", "mat", "jsonl", "MAT"])
def test_every_kind_of_file_gives_its_points_back(ending):
    points = (stim.ber(SCHEME, 2, "ml,ofdm:qam8", label="=1+1, \"é\"", **QUICK)
              + stim.ber(stim.PacketFormat(fec="ra"), 2, label="007", packet_size=9, snr_db=20,
                         max_frames=2))
    results.save(points, f"r.{ending}")

    def filled(rows):
        return [{key: value for key, value in row.items() if value is not None} for row in rows]

    assert filled(results.load(f"r.{ending}")) == filled(points)


def test_an_ending_is_honoured_or_refused():
    rows = call("ber --snr 0,3 --max-frames 50 --label=-cmd --json --out r.mat --out r.csv").rows()
    columns = loadmat("r.mat", simplify_cells=True)
    assert list(columns["ber"]) == [row["ber"] for row in rows]
    assert list(columns["method"]) == ["ml", "ml"] and np.isnan(columns["damping"]).all()
    assert next(csv.DictReader(open("r.csv")))["label"] == "'-cmd"
    for ending in ("xlsx", "npz", "png", "csv.gz"):
        said = call(f"ber --out r.{ending}", 2)
        assert "cannot be saved as" in said.err and not said.out
    pathlib.Path("r.mat").write_bytes(pathlib.Path("r.mat").read_bytes()[:700])
    assert "no MATLAB file" in call("plot r.mat --out r.png", 1).err


@pytest.mark.parametrize("first, mark", [("sep=;", ";"), ('"sep=|"', "|"), ("SEP=,,,,", ","),
                                         ("sep=\t", "\t")])
def test_a_spreadsheets_sep_line(first, mark):
    text = (DATA / "v1_results.csv").read_text().replace(",", mark)
    text = text if mark == "," else text.replace(".", ",")
    pathlib.Path("r.csv").write_text(f"{first}\n{text}", encoding="utf-8-sig", newline="\r\n")
    assert results.load("r.csv") == results.load(str(DATA / "v1_results.csv"))


@pytest.mark.parametrize("saved", ["4-Mar", "03/04/2026", "2026-03-04", "03. Apr"])
def test_a_code_rate_that_a_spreadsheet_took_for_a_date(saved):
    points = stim.ber(stim.PacketFormat(fec="ra", code_rate="3/4"), snr_db=20, max_frames=1)
    results.save([{**points[0], "code_rate": saved}], "r.csv")
    assert results.load("r.csv")[0]["code_rate"] == "3/4"


def test_the_ofdm_rows_of_version_1_0_0_are_put_right():
    old = results.load(str(DATA / "v1_results.csv"))
    figure = stim.plot_ber(old + stim.ber(SCHEME, 4, "3ssd,ofdm:qam8", **QUICK), x="ebn0_db")
    assert legend(figure) == ["3ssd, n_tx = 2, k = 7, qam4", "ofdm:qam8, n_tx = 1"]
    assert figure.axes[0].get_title() == "N = 8, L = 2, n_rx = 4, channel = paper"
    assert curves(figure)[1][0][-1] == pytest.approx(4 - 10 * math.log10(24 / 9), abs=1e-3)


def test_no_two_curves_are_merged():
    random = np.random.default_rng(1)
    packets = {"packet_size": 1, **QUICK, "max_frames": 4}
    fmt = stim.PacketFormat(fec="ldpc")
    pairs = [
        [stim.ber(stim.Scheme(modulation=points), **{**QUICK, "snr_db": snr})
         for points, snr in (([1, -1], 0), ([1, 1j], 1))],
        [stim.ber(SCHEME, 2, fading=stim.Fading(channels=gaussian(random, 2, 2, 2)),
                  **{**QUICK, "snr_db": snr}) for snr in (0, 1)],
        [stim.ber(fmt, max_cfo=cfo, **packets) for cfo in (0.01, 0.02)],
        [stim.ber(fmt, air={"interferer": gaussian(random, 9)}, **packets) for _ in range(2)],
        [stim.ber(fmt, perfect_sync=sync, **packets) for sync in (False, True)],
        [stim.ber(SCHEME, csi_error=error, label="same", **QUICK) for error in (0, 0.1)],
        [stim.ber(SCHEME, 1, snr_db=0, min_errors=errors) for errors in (1, 999)]]
    for first, second in pairs:
        assert len(set(legend(stim.plot_ber(first + second + first)))) == 2


def test_a_users_points_and_labels_on_a_users_axes():
    figure = Figure(figsize=(3, 3))
    axes = figure.add_subplot(title="mine")
    ours = stim.ber(SCHEME, 1, "ml", label="_ours", **QUICK)
    theirs = [{"label": "from [3]", "ebn0_db": db, "fer": np.float32(0.5) / db} for db in (2, 1)]
    assert stim.plot_ber(ours, ax=axes, x="ebn0_db", y="fer") is figure
    stim.plot_ber(theirs, "both.pdf", axes, "ebn0_db", "fer")
    assert legend(figure) == [" _ours", "from [3]"] and axes.get_title() == "mine"
    assert curves(figure) == [([p["ebn0_db"] for p in ours], [p["fer"] for p in ours]),
                              ([1, 2], [0.5, 0.25])]
    assert len({line.get_color() for line in axes.lines}) == 2 and figure.get_figheight() == 3
    with pytest.raises(ValueError, match=r"from \[3\] have no snr_db"):
        stim.plot_ber(theirs)
    assert stim.plot_rates(SCHEME, ax=figure.subplots(1, 2)) is figure


def test_a_users_table_on_the_command_line():
    pathlib.Path("smith.csv").write_text("From Fig. 3\nSNR (dB);BER\n0;1,0E-01\n4;2%\nTotal;\n")
    assert results.load("smith.csv") == [{"snr_db": 0, "ber": 0.1, "label": "smith"},
                                         {"snr_db": 4, "ber": 0.02, "label": "smith"}]
    call(f"plot smith.csv {DATA}/v1_results.csv --label '' --label Old --title Mine --out r.svg")
    picture = pathlib.Path("r.svg").read_text()
    assert all(f"<!-- {words}" in picture for words in ("smith", "Old, ofdm:qam8", "Mine"))
    assert "once for each file" in call("plot smith.csv --label a --label b --out r.svg", 2).err


def test_a_label_in_a_windows_code_page(caplog):
    pathlib.Path("r.csv").write_text("label,Eb/N0,PER\nMüller,3,0.5\n", encoding="cp1252")
    assert results.load("r.csv") == [{"label": "Müller", "ebn0_db": 3, "fer": 0.5}]
    assert "Windows-1252" in caplog.text


def test_pgf_needs_latex(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "needs LaTeX" in call("ber --plot r.pgf", 2).err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_a_label_in_a_pgf_plot_stays_text():
    stim.plot_ber(stim.ber(SCHEME, label=r"\input{none} 5% $ & #_^~", **QUICK), "r.pgf")
    pathlib.Path("a.tex").write_text(r"\documentclass{article}\usepackage{pgf}\begin{document}"
                                     r"\input{r.pgf}\end{document}")
    command("pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex")
    assert r"\textbackslash{}input\{none\}" in pathlib.Path("r.pgf").read_text()


@pytest.mark.parametrize("scheme, pulse, ratio", [
    (stim.Scheme(1, 8, 8), "rect", 1), (SCHEME, "half_sine", 2 * 8 / 7),
    (SCHEME, "hann", 8 / 3 * 8 / 7),
    (stim.Scheme(n_slots=256, waveform="ofdm"), "rect", -math.log(1e-3))])
def test_the_peak_to_average_ratio_against_the_closed_form(scheme, pulse, ratio):
    assert stim.rates(scheme, pulse)["papr_db"] == pytest.approx(10 * math.log10(ratio), abs=0.3)


def test_the_spectrum_and_peak_plots_against_closed_forms():
    ((frequency, level_db),) = curves(stim.plot_spectrum(stim.PacketFormat(pulse="rect")))
    lobes = np.sinc(frequency) ** 2
    assert abs(np.mean((level_db - 10 * np.log10(lobes + 1e-9))[lobes > 0.01])) < 0.3
    ofdm = stim.PacketFormat(stim.Scheme(n_slots=256, waveform="ofdm"), pulse="rect")
    ((level_db, share),) = np.array(curves(stim.plot_papr([ofdm])))
    common = (share > 0.01) & (share < 0.5)
    assert share[common] == pytest.approx(np.exp(-10 ** (level_db[common] / 10)), rel=0.2)


def test_the_schemes_that_reach_a_rate():
    rows = call("rate --target-rate 2.67 --n-slots 8 --n-rx 2 --json").rows()
    assert {(7, "qam4"), (8, "qam4")} < {(row["n_used"], row["modulation"]) for row in rows}
    assert [row["snr_db"] for row in rows] == sorted(row["snr_db"] for row in rows)
    assert min(row["rate"] for row in rows) == 24 / 9
    best = stim.Scheme(2, 8, rows[0]["n_used"], 2, rows[0]["modulation"])
    (point,) = stim.ber(best, 2, "auto", rows[0]["snr_db"], seed=9, workers=1)
    assert point["ber"] == pytest.approx(1e-3, rel=0.35)
    assert "no scheme" in call("rate --target-rate 50", 2).err


def test_ofdm_has_a_rate_and_no_best_k():
    said = call("rate --waveform ofdm --modulation qam8 --pulse rrc").out
    assert "2.6667 bits per channel use" in said and "best k" not in said
