# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_stim compare, and the survey that is made of it."""
import math
import pathlib

import numpy as np
import pytest
from gnuradio import stim
from gnuradio.stim._lab import contest, rivals, survey
from in_process import call

LINKS = ["stim", "sm", "sc", "ofdm"]
RADIO = "--usrp type=stim_virtual,model=b210,strict=1,realtime=0 --freq 2.4G --rate 1M --rx-gain 30"


def compare(flags):
    return call(f"compare --workers 1 --json {flags}").rows()


def by_link(rows):
    return {row["link"]: row for row in rows}


@pytest.mark.parametrize("link, fmt, fecs, match, expected", [
    ("sm", {}, ["none"], "symbol_rate", {"qam4 1"}),
    ("ofdm", {}, ["none"], "symbol_rate", {"qam8 1", "psk8 1"}),
    ("sc", {"fec": "ra"}, ["ldpc"], "symbol_rate", {"qam8 1/2", "psk8 1/2", "qam4 3/4"}),
    ("sc", {"pulse": "half_sine"}, ["none"], "bandwidth", {"qam4 1"}),
    ("sc", {"pulse": "half_sine", "fec": "ra"}, ["ra"], "bandwidth",
     {"bpsk 3/4", "bpsk 5/6", "qam4 1/2"}),
    ("sc", {"scheme": stim.Scheme(16, 8, 7, 2, "qam256")}, ["none"], "symbol_rate", {"qam256 1"}),
    ("sm", {"scheme": stim.Scheme(4, 16, 8, 3, "bpsk")}, ["none"], "symbol_rate", {"bpsk 1"})])
def test_the_rivals_are_nearest_in_rate(link, fmt, fecs, match, expected):
    fmt = stim.PacketFormat(**fmt)
    found = rivals.candidates(link, fmt, fecs, ["rrc"], match)
    assert {f"{one.scheme.modulation} {one.code_rate}" for one in found} == expected
    assert {one.scheme.frame_length for one in found} == {fmt.scheme.frame_length}


def test_the_needs_of_the_papers_scheme_are_those_of_the_reference_model():
    said = call("compare --workers 1 --json --min-errors 400 --out rows.csv --plot rows.svg")
    links = by_link(said.rows())
    assert list(links) == LINKS and "ofdm: OFDM with n_tx = 1, qam8" in said.err
    assert links["stim"]["needed_snr_db"] == pytest.approx(9.3, abs=0.35)
    assert links["ofdm"]["needed_snr_db"] == pytest.approx(14.7, abs=0.35)
    for row in links.values():
        assert row["needed_snr_db"] - row["needed_ebn0_db"] == pytest.approx(4.26, abs=0.01)
        assert row["ber"] < 1e-4 and row["snr_db"] > row["needed_snr_db"]
    # Hann's pulse peaks at 8/3 of its mean power, and STIM fills 7 slots of 8.
    assert links["stim"]["papr_db"] == pytest.approx(10 * math.log10(8 / 3 * 8 / 7), abs=0.2)
    assert links["ofdm"]["bits_per_hz"] > 2 * links["stim"]["bits_per_hz"]
    assert "Eb/N0 needed" in pathlib.Path("rows.svg").read_text()
    call("plot rows.csv --out again.png")


def test_the_rows_are_bers_on_the_same_channels():
    rows = compare("--snr 3 --n-rx 2 --max-frames 300 --seed 5")
    for row in rows:
        scheme = stim.Scheme(*(row[key] for key in ("n_tx", "n_slots", "n_used", "n_taps",
                                                    "modulation", "waveform")))
        (point,) = stim.ber(scheme, 2, snr_db=3, max_frames=300, seed=5, drawn_tx=2)
        assert row.items() >= point.items() and row["needed_snr_db"] is None
    # With one channel in two dead, the frames that a link loses show which channels it met.
    np.save("h.npy", np.array([np.eye(2), np.zeros((2, 2))], complex)[:, None])
    rows = compare("--channels h.npy --n-taps 2 --snr 40 --max-frames 200 --min-errors 1e6")
    assert len({row["frame_errors"] for row in rows}) == 1 and 70 < rows[0]["frame_errors"] < 130


def test_at_equal_peak_power_each_link_backs_off_by_its_own_ratio():
    for row in compare("--power peak --snr 10 --max-frames 50"):
        assert row["peak_snr_db"] == pytest.approx(10, abs=0.011)
        assert row["snr_db"] == pytest.approx(10 - row["papr_db"], abs=0.011)


def test_each_link_gets_the_code_that_suits_it():
    links = by_link(compare("--fec best --perfect-sync --n-rx 2 --min-errors 60 --snr 1,4,7"))
    assert links["stim"]["fec"] == "ra" and links["ofdm"]["fec"] == "ldpc"
    assert links["stim"]["needed_snr_db"] == pytest.approx(3.2, abs=0.7)
    assert links["ofdm"]["needed_snr_db"] == pytest.approx(5.6, abs=0.7)


def test_whole_modems_are_printed_as_a_table():
    said = call("compare --n-tx 1 --n-used 6 --packet-size 20 --snr -5,30 --max-frames 4 --tone 0")
    lines = [line.split() for line in said.out.splitlines()]
    assert [(line[0], line[-2]) for line in lines[1:7]] == [
        (link, per) for link in ("stim", "sc", "ofdm") for per in ("1", "0")]
    assert "bit/s/Hz" in lines[-4] and lines[-1][:4] == ["ofdm", "qam4,", "uncoded,", "rrc"]


def test_a_crossing_is_read_on_a_log_scale():
    points = [{"x": x, "fer": fer, "frames": 500} for x, fer in ((4, 0), (0, 1), (2, 0.1))]
    found = [contest.crossing(points, "x", "fer", target) for target in (0.1, 0.01, 1)]
    assert found == [2, 3, None]


@pytest.mark.parametrize("flags", ["--power mean", "--power peak", "--switch control"])
def test_links_leave_a_radio_at_equal_power(flags):
    """Links that use the same antennas meet the same channel, so their SNRs show their powers."""
    wiring = ",switch=control" * ("control" in flags)
    rows = compare(f"{RADIO.replace('=0', '=0' + wiring)} --tx-gain 10,55 --packets 4 "
                   f"--packet-size 60 --min-errors 12 --plot radio.png {flags}")
    assert [(row["link"], row["per"]) for row in rows] == [
        (link, per) for per in (1, 0) for link in LINKS]
    levels = [row["snr_db"] + ("peak" in flags) * row["papr_db"] for row in rows[4:]]
    assert levels[0::2] == pytest.approx(levels[1::2], abs=1)
    assert levels[0] == pytest.approx(levels[2], abs=3)
    assert all(10 < row["needed_tx_gain"] <= 55 for row in rows)


@pytest.mark.parametrize("flags, words", [
    ("--waveform ofdm", "give the STIM scheme"), ("--perfect-sync", "--packet-size"),
    ("--target-ber 0", "target"), ("--plain-pulse sinc", "pulse"),
    ("--fec ra --csi-error 0.1", "--perfect-sync"), ("--out rows.xlsx", ".csv"),
    (f"{RADIO} --snr 3", "--snr"), (f"{RADIO} --profile epa", "fading"),
    (f"{RADIO} --n-used 8", "--n-used"), (f"{RADIO} --switch gpio", "timed GPIO")])
def test_a_bad_call_is_refused_before_any_link_runs(flags, words):
    said = call(f"compare {flags}", 2)
    assert words in said.err and "stim: STIM" not in said.err and not said.out


def test_an_interrupted_comparison_resumes_with_the_same_rows(monkeypatch):
    flags = "--n-rx 1 --target-ber 0.02 --min-errors 100"
    whole, pick = compare(flags), contest.Contest.pick

    def stop_at_ofdm(self, link):
        if link == "ofdm":
            raise KeyboardInterrupt
        return pick(self, link)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(contest.Contest, "pick", stop_at_ofdm)
        compare(flags)
    said = call(f"compare --workers 2 --json {flags}")
    assert "resuming" in said.err and said.rows() == whole


def test_the_survey_runs_each_kind_of_case(monkeypatch):
    cases = {case.study.name: case for case in survey.CASES if case.n_rx == 2}
    monkeypatch.setattr(survey, "CASES", [cases["uncoded"], cases["modem"], cases["modem_band"]])
    said = call("survey --min-errors 4 --workers 1 --out rows.jsonl --plot rows.png")
    rows = [line.split() for line in said.out.splitlines() if line.startswith(("paper", "tdl-a"))]
    assert [row[2] for row in rows] == LINKS * 3
    assert all(0 < float(row[-3]) < 30 for row in rows[:4])
    assert all(float(row[-5]) < 0.7 for row in rows[8:])
